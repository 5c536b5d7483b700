import { damaged } from '../../reader/errors.ts'
import type { IndexDefinition, Json, Root, SectionEntry } from '../../reader/format/root.ts'
import { metaField } from '../../reader/format/section.ts'
import type { Definitions } from './definitions.ts'

/** What other writers remember between runs, each under a name of its own. It is part of the root, so keep it small. */
export type State = { [name: string]: Json }

const metaOf = (root: Root | undefined, kind: string): Json =>
  root?.sections.find((section) => section.kind === kind)?.meta ?? null

export function readState(root: Root | undefined): State {
  const meta = metaOf(root, 'state')
  return typeof meta === 'object' && !Array.isArray(meta) ? { ...meta } : {}
}

export function readDormant(root: Root | undefined): Definitions {
  const meta = metaOf(root, 'dormant')
  const [indexes, stored, latest] = ['indexes', 'stored', 'latest'].map((name) => metaField(meta, name))
  if (meta === null) return { indexes: [], stored: [] }
  const isText = (value: unknown): boolean => typeof value === 'string'
  const hasTexts = (value: Json, ...names: string[]): boolean => names.every((name) => isText(metaField(value, name)))
  const isIndex = (index: Json): boolean =>
    hasTexts(index, 'id', 'kind', 'expression') && isText(metaField(index, 'alias') ?? '')
  const isSound = Array.isArray(indexes) && indexes.every(isIndex) && Array.isArray(stored) && stored.every(isText)
  if (!isSound || (latest !== undefined && !hasTexts(latest, 'key', 'time'))) {
    throw damaged('its dormant definitions are not valid')
  }
  return {
    indexes: indexes as unknown as IndexDefinition[],
    stored: stored as string[],
    latest: latest as Definitions['latest'],
  }
}

/** The root's sections but for `skipped`. These two have no parts; those of a later release are carried over. */
export function rootSections(base: Root | undefined, dormant: Definitions, state: State): SectionEntry[] {
  const sections = base?.sections.filter(({ kind }) => !['skipped', 'dormant', 'state'].includes(kind)) ?? []
  if (dormant.indexes.length + dormant.stored.length > 0 || dormant.latest) {
    sections.push({ kind: 'dormant', parts: [], meta: dormant as unknown as Json })
  }
  if (Object.keys(state).length > 0) sections.push({ kind: 'state', parts: [], meta: state })
  return sections
}

import { damaged } from '../../reader/errors.ts'
import type { IndexDefinition, Json, Root, SectionEntry } from '../../reader/format/root.ts'
import { metaField } from '../../reader/format/section.ts'
import type { Definitions } from './definitions/definitions.ts'

const metaOf = (root: Root | undefined, kind: string): Json =>
  root?.sections.find((section) => section.kind === kind)?.meta ?? null

/** The root's definitions, with what its `sources` section adds to them. */
export function readActive(root: Root): Definitions {
  const meta = metaOf(root, 'sources')
  const sourceOf = (name: string): string | undefined => {
    const source = metaField(meta, name)
    if (source === undefined || typeof source === 'string') return source
    throw damaged(`the source of ${name} is not valid`)
  }
  return {
    indexes: root.indexes.map((index) => ({ ...index, source: sourceOf(index.id) })),
    stored: root.stored,
    latest: root.latest && { ...root.latest, keySource: sourceOf('latest:key'), timeSource: sourceOf('latest:time') },
  }
}

export function readDormant(root: Root | undefined): Definitions {
  const meta = metaOf(root, 'dormant')
  const [indexes, stored, latest] = ['indexes', 'stored', 'latest'].map((name) => metaField(meta, name))
  if (meta === null) return { indexes: [], stored: [] }
  const isText = (value: unknown): boolean => typeof value === 'string'
  const hasTexts = (value: Json, ...names: string[]): boolean => names.every((name) => isText(metaField(value, name)))
  const mayHave = (value: Json, ...names: string[]): boolean =>
    names.every((name) => isText(metaField(value, name) ?? ''))
  const isIndex = (index: Json): boolean =>
    hasTexts(index, 'id', 'kind', 'expression') && mayHave(index, 'alias', 'source')
  const isSound = Array.isArray(indexes) && indexes.every(isIndex) && Array.isArray(stored) && stored.every(isText)
  if (
    !isSound ||
    (latest !== undefined && !(hasTexts(latest, 'key', 'time') && mayHave(latest, 'keySource', 'timeSource')))
  ) {
    throw damaged('its dormant definitions are not valid')
  }
  return {
    indexes: indexes as unknown as IndexDefinition[],
    stored: stored as string[],
    latest: latest as Definitions['latest'],
  }
}

/** The root's sections but for `skipped`. These have no parts; those of a later release are carried over. */
export function rootSections(
  base: Root | undefined,
  { active, dormant }: { active: Definitions; dormant: Definitions },
): SectionEntry[] {
  const sections = base?.sections.filter(({ kind }) => !['skipped', 'sources', 'dormant'].includes(kind)) ?? []
  const sources = [
    ...active.indexes.map(({ id, source }) => [id, source]),
    ['latest:key', active.latest?.keySource],
    ['latest:time', active.latest?.timeSource],
  ].filter(([, source]) => source !== undefined)
  if (sources.length > 0) sections.push({ kind: 'sources', parts: [], meta: Object.fromEntries(sources) })
  if (dormant.indexes.length + dormant.stored.length > 0 || dormant.latest) {
    sections.push({ kind: 'dormant', parts: [], meta: dormant as unknown as Json })
  }
  return sections
}

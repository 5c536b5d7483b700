import { isDeepStrictEqual } from 'node:util'
import type { Root, SkippedFile } from '../../reader/format/root.ts'
import type { Indexed, Skipped } from './files/indexed.ts'
import { mergeReadOptions } from './options/read-flags.ts'
import type { Request } from './options/request.ts'
import type { Plan } from './plan.ts'
import { rootSections } from './root-sections.ts'
import { sum } from './weights.ts'

/** The root names this many of the skipped files, and every result warns of those; its `skipped` section has them all. */
export const SKIPPED_IN_ROOT = 50
/** Every reader fetches the root, so the reasons in it share this many characters. */
const REASONS_IN_ROOT = 6000

/** What a root says besides its segments and its place in the history. */
export type Head = Omit<Root, 'format' | 'version' | 'created' | 'operation' | 'transaction' | 'segments'>

export function settingsOf(base: Root | undefined, request: Request): Root['settings'] {
  const read = mergeReadOptions(base?.settings.read, request.read)
  const globs = (name: 'include' | 'exclude'): string[] | undefined => {
    const list = request[name] ?? base?.settings[name]
    return list?.length ? list : undefined
  }
  return {
    ...base?.settings,
    read: Object.keys(read).length > 0 ? read : undefined,
    include: globs('include'),
    exclude: globs('exclude'),
  }
}

export function headOf(plan: Plan, base: Root | undefined, settings: Root['settings'], warnings: string[]): Head {
  const { known, fresh, skipped } = plan
  const { latest } = plan.active
  return {
    totals: {
      files: known.length + fresh.length,
      rows: sum(known, (file) => file.rows) + sum(fresh, (file) => file.survey.rows),
      zones: sum(known, (file) => file.zones),
      bytes: sum([...known, ...fresh], (file) => file.size),
    },
    columns: plan.schema.columns,
    partitions: plan.schema.partitions,
    indexes: plan.active.indexes.map(({ source: _, ...index }) => index),
    stored: plan.active.stored,
    latest: latest && { key: latest.key, time: latest.time },
    skipped: { count: skipped.length, files: namedInRoot(skipped) },
    warnings,
    sections: rootSections(base, plan),
    settings,
  }
}

function namedInRoot(skipped: readonly Skipped[]): SkippedFile[] {
  const named = skipped.slice(0, SKIPPED_IN_ROOT)
  const room = Math.floor(REASONS_IN_ROOT / named.length)
  return named.map(({ path, reason }) => ({
    path,
    reason: reason.length > room ? `${reason.slice(0, room)}…` : reason,
  }))
}

export function isSameHead(root: Root, head: Head): boolean {
  const held: Head = { ...root, sections: root.sections.filter(({ kind }) => kind !== 'skipped') }
  const stored = (value: unknown): unknown => JSON.parse(JSON.stringify(value ?? null))
  return (Object.keys(head) as (keyof Head)[]).every((name) =>
    isDeepStrictEqual(stored(held[name]), stored(head[name])),
  )
}

/** A file that was not tried again still has its count. */
export function isSameSkipped(skipped: readonly Skipped[], indexed: Indexed): boolean {
  return (
    skipped.length === indexed.skipped.size &&
    skipped.every(({ path, attempts }) => indexed.skipped.get(path)?.attempts === attempts)
  )
}

import { sectionBytes } from '../format/parts.ts'
import { metaNumber, type Section } from '../format/section.ts'
import { EVERY_KEY, findLeaves } from '../indexes/dictionary/tree.ts'
import { openTable, pageRef } from '../indexes/key/table.ts'
import { headRef } from '../indexes/stats/tree.ts'
import type { QueryContext } from '../plan/context.ts'
import type { Params } from '../sql/expr.ts'
import { sqlJob } from './job.ts'

/** The most index that is fetched with no query to go by: half of what the memory cache holds of it by default. */
export const PREWARM_BYTES = 16 << 20

/** Fetches, and so caches, all that a query reads; or without one, the parts of the index that every query needs. */
export async function prewarm(
  sql: string | undefined,
  params: Params | undefined,
  context: QueryContext,
): Promise<void> {
  if (sql !== undefined) {
    const { batches } = await (await sqlJob(sql, params, context)).start()
    for await (const _ of batches);
    return
  }
  const { root, segments, options } = context
  let room = Math.min(PREWARM_BYTES, (options.maxBytes ?? Number.POSITIVE_INFINITY) / 2)
  const fits = (bytes: number): boolean => {
    if (bytes > room) return false
    room -= bytes
    return true
  }
  const sectionsOf = (kind: string): Section[] =>
    root.indexes
      .filter((index) => index.kind === kind)
      .flatMap(({ id }) => segments.flatMap((view) => view.section(id) ?? []))
  await Promise.all([
    ...segments.map(async ({ segment, layout }) => {
      const whole = segment.sections.some((entry) => entry.kind === 'layout' && fits(sectionBytes(entry)))
      await Promise.all([layout.prefetch(), layout.zoneRows()])
      if (whole) for await (const _ of layout.all());
    }),
    ...segments.map(
      ({ stats }) => stats && metaNumber(stats.entry.meta, 'heads') === 1 && stats.read([headRef(stats, 0)]),
    ),
    ...sectionsOf('values').map((section) => findLeaves(section, 'keys', EVERY_KEY)),
    ...sectionsOf('key').map((section) => {
      const table = openTable(section.entry.meta)
      return (
        fits(table.pages * Math.max(64, table.page[1])) &&
        section.read(Array.from({ length: table.pages }, (_, page) => pageRef(table, page)))
      )
    }),
  ])
}

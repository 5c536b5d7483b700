import { compareBytes } from '../columns/utf8.ts'
import { ALL } from '../indexes/index-kind.ts'
import { zoneSummaries } from '../indexes/stats/summary.ts'
import type { SortKey } from '../sql/expr.ts'
import type { QueryContext } from './context.ts'
import { statsOn } from './routes.ts'
import { candidates, type Selection } from './selection.ts'

/** A point in a sort key's order: a key, a NULL, or the very start, where nothing is known. */
export type Bound = Uint8Array | null | 'start'

export interface RankedZone {
  segment: number
  zone: number
  /** No row of the zone sorts before this. */
  best: Bound
}

export function boundOrder({ descending, nullsFirst }: SortKey): (a: Bound, b: Bound) => number {
  const rank = (bound: Bound): number => (bound === 'start' ? -2 : bound === null ? (nullsFirst ? -1 : 1) : 0)
  return (a, b) =>
    a instanceof Uint8Array && b instanceof Uint8Array ? compareBytes(a, b) * (descending ? -1 : 1) : rank(a) - rank(b)
}

/**
 * The selected zones that can hold one of the first `keep` rows, best first, and whether the stats alone vouch that
 * they hold that many. Nothing if the key has no stats.
 */
export async function rankZones(
  key: SortKey,
  keep: number,
  selections: readonly Selection[],
  context: QueryContext,
): Promise<{ zones: RankedZone[]; enough: boolean } | undefined> {
  const access = await statsOn(key.expr, context)
  if (!access) return undefined
  const order = boundOrder(key)
  const zones: RankedZone[] = []
  /** So many matching rows sort no later than the bound. */
  const promises: [bound: Bound, rows: number][] = []
  await Promise.all(
    context.segments.map(async (view, segment) => {
      const { verdicts } = selections[segment]
      const selected = candidates(verdicts)
      const section = selected.length > 0 ? access.sectionIn(view) : undefined
      const summaries = section ? await zoneSummaries(section, access.expression, verdicts) : []
      for (const zone of selected) {
        const summary = summaries[zone]
        if (!summary) {
          zones.push({ segment, zone, best: 'start' })
          continue
        }
        const { values, nulls, min, max, minExact, maxExact } = summary
        const [first, last, exact] = key.descending ? [max, min, maxExact] : [min, max, minExact]
        zones.push({ segment, zone, best: values === 0 || (key.nullsFirst && nulls !== 0) ? null : (first ?? 'start') })
        if (verdicts[zone] !== ALL) continue
        const known = values > 0 && first && exact ? 1 : 0
        if (first && known) promises.push([first, 1])
        if (last && values > known) promises.push([last, values - known])
        if (nulls > 0) promises.push([null, nulls])
      }
    }),
  )
  let promised = 0
  let worst: Bound | undefined
  for (const [bound, rows] of promises.sort(([a], [b]) => order(a, b))) {
    promised += rows
    if (promised < keep) continue
    worst = bound
    break
  }
  return {
    zones: zones
      .filter(({ best }) => worst === undefined || order(best, worst) <= 0)
      .sort((a, b) => order(a.best, b.best) || a.segment - b.segment || a.zone - b.zone),
    enough: worst !== undefined,
  }
}

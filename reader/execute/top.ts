import { hasKeys, toKey } from '../columns/keys.ts'
import { takeBatch } from '../columns/rearrange.ts'
import { type Batch, valueAt } from '../columns/vector.ts'
import { MAX_ZONE_ROWS } from '../format/layout.ts'
import { boundOrder, type RankedZone, rankZones } from '../plan/bounds.ts'
import type { QueryContext } from '../plan/context.ts'
import { columnsNeeded } from '../plan/paths.ts'
import { locate } from '../plan/picks.ts'
import { prune } from '../plan/prune.ts'
import { allFields, type ScanRequest, scannedColumns } from '../plan/scan-request.ts'
import { candidates, restrict, type Selection } from '../plan/selection.ts'
import type { BoundQuery } from '../sql/expr.ts'
import { comparePlaces, placesIn, rowsAt } from './places.ts'
import { concatBatches, type Rows } from './rows.ts'
import { scan, scanRows } from './scan.ts'
import { describeOrder, openSorter, type Sorter } from './sort.ts'
import { fromKeyIndex, prefetchLayouts } from './table.ts'

/** Beyond this many rows, a plain sort is as good. */
const MAX_KEEP = 100_000
/** With no more zones than this, ranking them would take longer than reading them. */
const FEW_ZONES = 1

/**
 * The first `keep` rows in order, ties in lake order. Zones are visited best first, in growing rounds, until the rest
 * cannot win; only the sort keys are read until the winners are known.
 */
export async function topRows(query: BoundQuery, keep: number, context: QueryContext): Promise<Rows | undefined> {
  const { where, orderBy } = query
  const columns = scannedColumns(query, context)
  if (keep > MAX_KEEP || (await fromKeyIndex(where, columns, context))) return undefined
  prefetchLayouts(context)
  const { selections, probes } = await prune(where, context)
  const selected = selections.flatMap(({ verdicts }, segment) =>
    candidates(verdicts).map((zone): RankedZone => ({ segment, zone, best: 'start' })),
  )
  const ranked = selected.length > FEW_ZONES ? await rankZones(orderBy[0], keep, selections, context) : undefined
  const zones = ranked?.zones ?? selected
  const keyColumns = columnsNeeded(
    orderBy.map(({ expr }) => expr),
    allFields(context),
  )
  // If nearly every zone holds a winner, a second pass would only add a round trip.
  const oneRound = !ranked || (ranked.enough && zones.length <= 2 * keep)
  const late =
    zones.length > (ranked?.enough ? keep : FEW_ZONES) && JSON.stringify(keyColumns) !== JSON.stringify(columns)
  const only = (some: readonly RankedZone[]): Selection[] =>
    selections.map((selection, i) => {
      const numbers = new Set(some.flatMap(({ segment, zone }) => (segment === i ? [zone] : [])))
      return restrict(selection, (zone) => numbers.has(zone))
    })
  const over = (some: readonly RankedZone[]): ScanRequest => ({
    selections: only(some),
    probes,
    where,
    columns: late ? keyColumns : columns,
    places: true,
  })

  return {
    stopsEarly: ranked !== undefined,
    steps: [
      `keep the first ${keep} by ${describeOrder(orderBy)}${ranked ? ', visiting zones best first until the rest cannot win' : ''}`,
      ...(late ? ["read the winners' other columns"] : []),
    ],
    async describe() {
      const requests = [over(zones), ...(late ? [{ selections: only(zones.slice(0, keep)), columns }] : [])]
      return (await Promise.all(requests.map((request) => scanRows(request, context).describe()))).flat()
    },
    async *batches() {
      const sorter = await openSorter(orderBy, keep, context, (a, b) => {
        const [x, y] = [placesIn(a), placesIn(b)]
        return (i, j) => comparePlaces(x[i], y[j], context)
      })
      for (let left = zones, round = oneRound ? zones.length : 1; left.length > 0; round *= 4) {
        for await (const batch of scan(over(left.slice(0, round)), context)) sorter.add(batch)
        left = await stillInRace(left.slice(round), sorter, query, keep, context)
      }
      const { batch: winners } = sorter.sorted() ?? {}
      if (!winners) return
      if (!late) return yield winners
      const parts: Batch[] = []
      for await (const part of rowsAt(placesIn(winners), columns, context)) parts.push(concatBatches([part]))
      const rows = concatBatches(parts)
      const rowOf = new Map(Array.from(placesIn(rows), (place, row) => [place, row]))
      yield takeBatch(
        rows,
        Uint32Array.from(placesIn(winners), (place) => rowOf.get(place) as number),
      )
    },
  }
}

/** The zones that can still displace the last of the rows kept. */
async function stillInRace(
  zones: RankedZone[],
  sorter: Sorter,
  { orderBy }: BoundQuery,
  keep: number,
  context: QueryContext,
): Promise<RankedZone[]> {
  const kept = sorter.sorted()
  if (kept?.batch.length !== keep || !hasKeys(kept.keys[0].type)) return zones
  const value = valueAt(kept.keys[0], keep - 1)
  const [last, order] = [value === null ? null : toKey(value, kept.keys[0].type), boundOrder(orderBy[0])]
  const racing = zones.filter(({ best }) => order(best, last) <= 0)
  if (orderBy.length > 1) return racing
  // A zone that can at best tie wins only if it comes earlier in the lake.
  const tied = new Set(racing.filter(({ best }) => order(best, last) === 0))
  const { segments } = context
  if (segments.length > 1) {
    await Promise.all(
      segments.map((view, i) =>
        locate(
          [...tied].flatMap(({ segment, zone }) => (segment === i ? [zone] : [])),
          view,
          context,
        ),
      ),
    )
  }
  const lastPlace = placesIn(kept.batch)[keep - 1]
  return racing.filter(
    (each) =>
      !tied.has(each) ||
      comparePlaces((segments[each.segment].base + each.zone) * MAX_ZONE_ROWS, lastPlace, context) < 0,
  )
}

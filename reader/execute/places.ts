import type { Field } from '../columns/types.ts'
import type { Batch, NumberVector } from '../columns/vector.ts'
import { MAX_ZONE_ROWS, type Zone } from '../format/layout.ts'
import { MAYBE } from '../indexes/index-kind.ts'
import type { QueryContext } from '../plan/context.ts'
import { compareZones } from '../plan/picks.ts'
import type { Selection } from '../plan/selection.ts'
import { columnIn } from './rows.ts'
import { scan } from './scan.ts'
import { PLACE } from './scan-unit.ts'

export const zoneOf = (place: number): number => Math.floor(place / MAX_ZONE_ROWS)

export function placesIn(batch: Batch): NumberVector['values'] {
  return (columnIn(batch, PLACE.name) as NumberVector).values
}

/** Lake order. The zones of both places must have been located, as those of scanned rows are. */
export function comparePlaces(a: number, b: number, { segments, located }: QueryContext): number {
  if (segments.length === 1 || zoneOf(a) === zoneOf(b)) return a - b
  return compareZones(located.get(zoneOf(a)) as Zone, located.get(zoneOf(b)) as Zone)
}

/** Selects exactly these rows, which must be distinct. */
export function selectPlaces(places: ArrayLike<number>, { segments }: QueryContext): Selection[] {
  const sorted = Float64Array.from(places).sort()
  const rows = Uint32Array.from(sorted, (place) => place % MAX_ZONE_ROWS)
  let at = 0
  return segments.map(({ base, segment: { zones } }) => {
    const verdicts = new Uint8Array(zones)
    const counts = new Int32Array(zones)
    const starts = new Uint32Array(zones)
    for (; at < sorted.length && zoneOf(sorted[at]) < base + zones; at++) {
      const zone = zoneOf(sorted[at]) - base
      verdicts[zone] = MAYBE
      if (counts[zone]++ === 0) starts[zone] = at
    }
    return { verdicts, counts, sharp: true, rows: (zone) => rows.subarray(starts[zone], starts[zone] + counts[zone]) }
  })
}

/** The rows at these places, in lake order, with `PLACE`. */
export function rowsAt(
  places: ArrayLike<number>,
  columns: readonly Field[],
  context: QueryContext,
): AsyncIterable<Batch> {
  return scan({ selections: selectPlaces(places, context), columns, places: true }, context)
}

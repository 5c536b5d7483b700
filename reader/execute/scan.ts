import { takeBatch } from '../columns/rearrange.ts'
import type { Batch } from '../columns/vector.ts'
import { throwIfAborted } from '../errors.ts'
import type { QueryContext } from '../plan/context.ts'
import { type Pick, picksInOrder, sameGroup } from '../plan/picks.ts'
import { type ScanRequest, strategyOf } from '../plan/scan-request.ts'
import { gathering } from './gather.ts'
import { type Rows, rowRange } from './rows.ts'
import { type RunningUnit, unitReader } from './scan-unit.ts'

/** A unit is the zones of one group that are fetched and decoded together. */
const UNIT_BYTES = 8 << 20
const UNIT_ROWS = 1 << 17
const UNITS_AHEAD = 128
const BYTES_AHEAD = { node: 32 << 20, browser: 32 << 20, worker: 8 << 20 }

export function scanRows(request: ScanRequest, context: QueryContext): Rows {
  return {
    steps: [],
    describe: async () => [await (await import('../plan/describe.ts')).describeScan(request, context)],
    batches: () => scan(request, context),
  }
}

/** The matching rows in lake order. It reads ahead in parallel, but no further than the limit is likely to need. */
export async function* scan(request: ScanRequest, context: QueryContext): AsyncGenerator<Batch> {
  const { limit = Number.POSITIVE_INFINITY } = request
  let { skip = 0 } = request
  const { totals } = context.root
  const unitRows = Math.min(UNIT_ROWS, (UNIT_BYTES * totals.rows) / totals.bytes)
  const fetcher = gathering(context.fetcher)
  const start = await unitReader(request, strategyOf(request, context), { ...context, fetcher })
  // Lookups have their layout read at once; the first rows of a large selection need only its first block.
  const lookup = request.selections.some((selection) => selection.sharp) && limit + skip > 100
  const picks = picksInOrder(request.selections, context, limit + skip < 10_000 && !lookup ? 16 : undefined)
  let next = await picks.next()
  for (; !next.done && next.value.count >= 0 && next.value.count <= skip; next = await picks.next())
    skip -= next.value.count

  const running: (RunningUnit & { rows: number; expected: number })[] = []
  const seen = { rows: 0, matches: 0 }
  let wanted = limit + skip
  let bytesAhead = 0
  const expect = ({ count, sharp, rows, zone }: Pick): number =>
    count >= 0 ? count : sharp ? (rows?.length ?? 1) : (zone.rows * (seen.matches + 1)) / (seen.rows + 1)
  const hasRoom = (): boolean => running.length < UNITS_AHEAD && bytesAhead < BYTES_AHEAD[context.platform.name]
  const readAhead = async (): Promise<void> => {
    while (!next.done && (running.length === 0 || (wanted > 0 && hasRoom()))) {
      const unit: Pick[] = []
      let [rows, expected] = [0, 0]
      do {
        unit.push(next.value)
        rows += next.value.zone.rows
        expected += expect(next.value)
        next = await picks.next()
      } while (!next.done && sameGroup(next.value.zone, unit[0].zone) && rows < unitRows && expected < wanted)
      const started = await start(unit)
      running.push({ ...started, rows, expected })
      bytesAhead += started.bytes
      wanted -= expected
    }
  }
  for (;;) {
    throwIfAborted(context.options.signal)
    // Small units are started many at a time, so that their reads can be merged.
    if (running.length <= UNITS_AHEAD / 2) await fetcher.during(readAhead)
    const unit = running.shift()
    if (!unit) return
    const batch = await unit.batch
    unit.release()
    bytesAhead -= unit.bytes
    wanted += unit.expected - batch.length
    seen.rows += unit.rows
    seen.matches += batch.length
    if (batch.length > skip) yield skip > 0 ? takeBatch(batch, rowRange(skip, batch.length)) : batch
    skip = Math.max(0, skip - batch.length)
  }
}

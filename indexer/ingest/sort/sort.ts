import { setImmediate } from 'node:timers/promises'
import { take } from '../../../reader/columns/rearrange.ts'
import type { Field } from '../../../reader/columns/types.ts'
import type { BytesVector } from '../../../reader/columns/vector.ts'
import { throwIfAborted } from '../../../reader/errors.ts'
import { batchOf, compileAll } from '../../../reader/execute/rows.ts'
import type { ByteRange } from '../../../reader/io/source.ts'
import type { SortKey } from '../../../reader/sql/expr.ts'
import { type Columns, inSlices, joinRows, lengthOf, sizeOf } from '../batches.ts'
import { Scratch } from '../scratch.ts'
import { rowKeys } from './keys.ts'
import { mergeRuns } from './merge.ts'
import { orderOf } from './order.ts'

/** Sizes that only tests have reason to change. */
export const SORT_TUNING = {
  /** Rows are sorted in memory in runs of this size. For a moment, twice as much is held. */
  runBytes: 32 << 20,
  /** A merge holds one block of each run. */
  blockBytes: 256 << 10,
  /** More runs than this are merged in steps. */
  mergeRuns: 256,
}

export interface SortSetting {
  tempDir: string
  signal?: AbortSignal
}

/** A stable merge sort of any number of rows, in bounded memory and at most two open files. */
export async function* sortRows(
  input: AsyncIterable<Columns>,
  fields: readonly Field[],
  orderBy: readonly SortKey[],
  { tempDir, signal }: SortSetting,
  tuning = SORT_TUNING,
): AsyncIterable<Columns> {
  const evaluate = await compileAll(orderBy.map(({ expr }) => expr))
  const opened: Scratch[] = []
  const current = (): Scratch => opened.at(-1) ?? opened[opened.push(new Scratch(tempDir)) - 1]
  // Reads and writes here are synchronous, and a lease has to be renewed meanwhile.
  const breathe = (): Promise<void> => setImmediate().then(() => throwIfAborted(signal))
  const spill = async (batches: Iterable<Columns>): Promise<Iterable<Columns>> => {
    const scratch = current()
    const ranges: ByteRange[] = []
    for (const batch of batches) {
      for (const block of inSlices(batch, tuning.blockBytes)) ranges.push(scratch.saveRows(joinRows([block])))
      await breathe()
    }
    return loaded(scratch, ranges)
  }
  try {
    let runs: Iterable<Columns>[] = []
    const held: Columns[] = []
    let heldBytes = 0
    for await (const batch of input) {
      for (const part of inSlices(batch, tuning.runBytes / 4)) {
        const keys = rowKeys(evaluate(batchOf(fields, part, lengthOf(part))), orderBy)
        const copy = joinRows([[keys, ...part]])
        held.push(copy)
        heldBytes += sizeOf(copy)
        if (heldBytes < tuning.runBytes) continue
        runs.push(await spill(sortedRun(held.splice(0))))
        heldBytes = 0
      }
    }
    if (held.length > 0)
      runs.push(runs.length === 0 ? sortedRun(held.splice(0)) : await spill(sortedRun(held.splice(0))))
    while (runs.length > tuning.mergeRuns) {
      opened.push(new Scratch(tempDir))
      const fewer: Iterable<Columns>[] = []
      while (runs.length > 0) fewer.push(await spill(mergeRuns(runs.splice(0, tuning.mergeRuns))))
      opened.shift()?.close()
      runs = fewer
    }
    for (const batch of runs.length === 1 ? runs[0] : mergeRuns(runs)) {
      yield batch.slice(1)
      await breathe()
    }
  } finally {
    for (const scratch of opened) scratch.close()
  }
}

function* loaded(scratch: Scratch, ranges: readonly ByteRange[]): Iterable<Columns> {
  for (const range of ranges) yield scratch.loadRows(range)
}

const STEP_ROWS = 16_384

/** Empties `parts`, so that their memory is free while the run is being written. */
function* sortedRun(parts: Columns[]): Iterable<Columns> {
  const all = joinRows(parts.splice(0))
  const order = orderOf(all[0] as BytesVector)
  for (let at = 0; at < order.length; at += STEP_ROWS) {
    yield all.map((vector) => take(vector, order.subarray(at, at + STEP_ROWS)))
  }
}

import { takeBatch } from '../columns/rearrange.ts'
import type { Batch, Vector } from '../columns/vector.ts'
import type { QueryContext } from '../plan/context.ts'
import { brief } from '../plan/prune.ts'
import type { SortKey } from '../sql/expr.ts'
import { batchSize, checkMemory } from './memory.ts'
import { type RowOrder, rowOrder } from './order.ts'
import { andThen, columnIn, compileAll, concatBatches, type Rows, rowRange } from './rows.ts'

export interface Sorter {
  add(batch: Batch): void
  /** The rows so far, in order and cut to `keep`, with the values of the keys; nothing if there are none. */
  sorted(): { batch: Batch; keys: Vector[] } | undefined
}

const OUTPUT_ROWS = 1 << 16

/**
 * Sorts what it is given, holding little more than the first `keep` rows. Ties stay in the order of arrival, unless
 * `tieOrder` gives another.
 */
export async function openSorter(
  orderBy: readonly SortKey[],
  keep: number | undefined,
  context: QueryContext,
  tieOrder?: (a: Batch, b: Batch) => RowOrder,
): Promise<Sorter> {
  const evaluate = await compileAll(orderBy.map(({ expr }) => expr))
  // A key that is a column is not held twice.
  const names = orderBy.map(({ expr }, i) => (expr.kind === 'column' ? expr.name : `\0key${i}`))
  const keysOf = (batch: Batch): Vector[] => names.map((name) => columnIn(batch, name))
  const orderOf = (a: Batch, b: Batch): RowOrder => {
    const [order, tie] = [rowOrder(orderBy, keysOf(a), keysOf(b)), tieOrder?.(a, b)]
    return tie ? (i, j) => order(i, j) || tie(i, j) : order
  }
  let best: Batch | undefined
  let waiting: Batch[] = []
  let [rows, bytes] = [0, 0]

  function settle(): void {
    if (waiting.length === 0) return
    const all = concatBatches(best ? [best, ...waiting] : waiting)
    waiting = []
    // Array's sort is stable, and quick on runs that are already in order.
    const order = Array.from(rowRange(0, all.length)).sort(orderOf(all, all))
    best = takeBatch(all, Uint32Array.from(order.slice(0, keep)))
    if (best.length < all.length) best = concatBatches([best])
    rows = 0
    bytes = batchSize(best)
  }

  return {
    add(input) {
      const keys = evaluate(input).map((vector, i) => [names[i], vector] as const)
      let batch: Batch = { length: input.length, columns: new Map([...input.columns, ...keys]) }
      if (best && best.length === keep) {
        const [order, last] = [orderOf(batch, best), keep - 1]
        batch = takeBatch(
          batch,
          rowRange(0, batch.length).filter((row) => order(row, last) < 0),
        )
      }
      if (batch.length === 0) return
      batch = concatBatches([batch])
      waiting.push(batch)
      rows += batch.length
      bytes += batchSize(batch)
      if (keep !== undefined && rows >= keep) settle()
      // Sorting makes a second copy.
      checkMemory('The sort', 2 * bytes, context)
    },
    sorted() {
      settle()
      return best && { batch: best, keys: keysOf(best) }
    },
  }
}

export function describeOrder(orderBy: readonly SortKey[]): string {
  return orderBy.map(({ expr, descending }) => brief(expr) + (descending ? ' DESC' : '')).join(', ')
}

export function sortedRows(
  rows: Rows,
  orderBy: readonly SortKey[],
  keep: number | undefined,
  context: QueryContext,
): Rows {
  return andThen(rows, `sort by ${describeOrder(orderBy)}`, async function* (input) {
    const sorter = await openSorter(orderBy, keep, context)
    for await (const batch of input) if (batch.length > 0) sorter.add(batch)
    const { batch } = sorter.sorted() ?? {}
    for (let at = 0; batch && at < batch.length; at += OUTPUT_ROWS) {
      yield takeBatch(batch, rowRange(at, Math.min(batch.length, at + OUTPUT_ROWS)))
    }
  })
}

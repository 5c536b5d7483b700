import { take } from '../../../reader/columns/rearrange.ts'
import { compareSpans } from '../../../reader/columns/utf8.ts'
import type { BytesVector } from '../../../reader/columns/vector.ts'
import { type Columns, joinRows, lengthOf, sizeOf, sliceRows } from '../batches.ts'

/** Where a run has got to. */
interface Cursor {
  run: number
  blocks: Iterator<Columns>
  block: Columns
  keys: BytesVector
  rowBytes: number
  row: number
  /** The place among the pieces of the rows that the block is giving to the next batch, or -1. */
  piece: number
}

const BATCH_ROWS = 16_384
const BATCH_BYTES = 4 << 20

/** Merges sorted runs of blocks, whose first vector is the key. Ties go to the earlier run. */
export function* mergeRuns(runs: readonly Iterable<Columns>[]): Iterable<Columns> {
  const heap: Cursor[] = []
  for (const [run, blocks] of runs.entries()) {
    const cursor = { run, blocks: blocks[Symbol.iterator]() } as Cursor
    if (advance(cursor)) heap.push(cursor)
  }
  for (let at = heap.length >> 1; at >= 0; at--) sink(heap, at)
  const sources = new Uint32Array(BATCH_ROWS)
  while (heap.length > 0) {
    const pieces: { block: Columns; from: number; to: number }[] = []
    let [count, bytes] = [0, 0]
    for (const cursor of heap) cursor.piece = -1
    while (heap.length > 0 && count < BATCH_ROWS && bytes < BATCH_BYTES) {
      const cursor = heap[0]
      if (cursor.piece < 0) cursor.piece = pieces.push({ block: cursor.block, from: cursor.row, to: 0 }) - 1
      pieces[cursor.piece].to = ++cursor.row
      sources[count++] = cursor.piece
      bytes += cursor.rowBytes
      if (cursor.row === cursor.keys.length && !advance(cursor)) {
        const last = heap.pop() as Cursor
        if (last !== cursor) heap[0] = last
      }
      sink(heap, 0)
    }
    const next = [0]
    for (const { from, to } of pieces) next.push(next[next.length - 1] + to - from)
    const order = new Uint32Array(count)
    for (let i = 0; i < count; i++) order[i] = next[sources[i]]++
    const joined = joinRows(pieces.map(({ block, from, to }) => sliceRows(block, from, to)))
    yield joined.map((vector) => take(vector, order))
  }
}

function advance(cursor: Cursor): boolean {
  const { done, value: block } = cursor.blocks.next()
  if (done) return false
  Object.assign(cursor, { block, keys: block[0], rowBytes: sizeOf(block) / lengthOf(block), row: 0, piece: -1 })
  return true
}

function precedes({ keys: a, row: i, run }: Cursor, { keys: b, row: j, run: other }: Cursor): boolean {
  return (compareSpans(a.data, a.starts[i], a.ends[i], b.data, b.starts[j], b.ends[j]) || run - other) < 0
}

function sink(heap: Cursor[], from: number): void {
  for (let at = from, child = 2 * at + 1; child < heap.length; at = child, child = 2 * at + 1) {
    if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++
    const parent = heap[at]
    if (!precedes(heap[child], parent)) return
    heap[at] = heap[child]
    heap[child] = parent
  }
}

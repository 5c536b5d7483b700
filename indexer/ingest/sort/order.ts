import { compareSpans } from '../../../reader/columns/utf8.ts'
import type { BytesVector } from '../../../reader/columns/vector.ts'

/** Fewer rows than this are sorted by insertion. */
const FEW = 24

/** The rows in the order of their keys, of which none is the start of another. Ties keep their order. */
export function orderOf({ data, starts, ends, length }: BytesVector): Uint32Array {
  const rows = new Uint32Array(length)
  for (let row = 0; row < length; row++) rows[row] = row
  const moved = new Uint32Array(length)
  const digits = new Uint8Array(length)
  const places = new Uint32Array(257)
  const compare = (a: number, b: number, depth: number): number =>
    compareSpans(data, starts[a] + depth, ends[a], data, starts[b] + depth, ends[b])

  // A radix sort from the first byte. Each range's keys agree in their first `depth` bytes.
  const ranges = [[0, length, 0]]
  for (let range = ranges.pop(); range; range = ranges.pop()) {
    const [from, to, depth] = range
    let ordered = from + 1
    while (ordered < to && compare(rows[ordered - 1], rows[ordered], depth) <= 0) ordered++
    if (ordered >= to) continue
    if (to - from < FEW) {
      for (let i = ordered; i < to; i++) {
        const row = rows[i]
        let at = i
        for (; at > from && compare(rows[at - 1], row, depth) > 0; at--) rows[at] = rows[at - 1]
        rows[at] = row
      }
      continue
    }
    // The keys are not all equal, so they part at some byte that all of them have.
    const first = starts[rows[from]]
    let shared = ends[rows[from]] - first
    for (let i = from + 1; i < to && shared > depth; i++) {
      const start = starts[rows[i]]
      let at = depth
      while (at < shared && data[start + at] === data[first + at]) at++
      shared = at
    }
    places.fill(0)
    for (let i = from; i < to; i++) {
      digits[i] = data[starts[rows[i]] + shared]
      places[digits[i] + 1]++
    }
    for (let digit = 0; digit < 256; digit++) {
      const start = from + places[digit]
      if (places[digit + 1] > 1) ranges.push([start, start + places[digit + 1], shared + 1])
      places[digit + 1] += places[digit]
    }
    for (let i = from; i < to; i++) moved[from + places[digits[i]]++] = rows[i]
    rows.set(moved.subarray(from, to), from)
  }
  return rows
}

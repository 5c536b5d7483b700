import { keyAfter } from '../../columns/keys.ts'
import { compareBytes } from '../../columns/utf8.ts'
import { ALL, type IndexReader, type KeyRange, MAYBE, NONE } from '../index-kind.ts'
import { type Entry, findColumn, walkColumn } from './tree.ts'

export const statsReader: IndexReader = {
  async probe({ section, expression, exploded, within }, probe) {
    const verdicts = new Uint8Array(section.zones).fill(MAYBE)
    if (probe.op === 'contains' || !within.some(Boolean)) return { verdicts }
    const column = await findColumn(section, expression)
    // The path came to the lake after these files, so it is NULL in every row; how many elements there are is not known.
    if (!column) return { verdicts: exploded ? verdicts : verdicts.fill(probe.op === 'null' ? ALL : NONE) }

    const counts = new Int32Array(section.zones).fill(-1)
    const ranges =
      probe.op === 'in'
        ? probe.keys.map((low) => ({ low, high: keyAfter(low) }))
        : probe.op === 'ranges' && probe.ranges
    await walkColumn(section, column, within, (entry, first, end) => {
      if (entry.unknown) return false
      const count = ranges ? countWithin(ranges, entry) : entry.nullRows
      if (count === 0 || end - first === 1) counts.fill(count, first, end)
      if (count === 0 || count === entry.rows) {
        verdicts.fill(count === 0 ? NONE : ALL, first, end)
        return true
      }
      // Ranges that cut the core cut every zone of the run. This is what spares an unsorted column's leaves.
      return ranges && entry.core ? coverage(ranges, ...entry.core) === MAYBE : false
    })
    return { verdicts, counts }
  },
}

/** The rows with a value in the ranges, or -1 if the bounds do not tell. */
function countWithin(ranges: readonly KeyRange[], { values, valueRows, min, max }: Entry): number {
  const covered = values === 0 ? NONE : coverage(ranges, min ?? new Uint8Array(), max)
  return covered === NONE ? 0 : covered === ALL ? valueRows : -1
}

/** How much of `min` to `max`, both included, the ranges hold. */
function coverage(ranges: readonly KeyRange[], min: Uint8Array, max: Uint8Array | undefined): number {
  let first = 0
  for (let end = ranges.length; first < end; ) {
    const middle = (first + end) >>> 1
    const { high } = ranges[middle]
    if (high && compareBytes(high, min) <= 0) first = middle + 1
    else end = middle
  }
  if (first === ranges.length) return NONE
  const { low, high } = ranges[first]
  if (low && max && compareBytes(low, max) > 0) return NONE
  return (!low || compareBytes(low, min) <= 0) && (!high || (max && compareBytes(max, high) < 0)) ? ALL : MAYBE
}

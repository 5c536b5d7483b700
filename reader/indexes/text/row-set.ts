import { reduceInPairs } from './lookup.ts'

/** Rows of a segment by their ids, ascending; or, if `others` is set, every row but those. */
export interface RowSet {
  ids: Uint32Array
  others: boolean
}

export const NO_ROWS: RowSet = { ids: new Uint32Array(0), others: false }
const EVERY_ROW: RowSet = { ids: new Uint32Array(0), others: true }

export function complement({ ids, others }: RowSet): RowSet {
  return { ids, others: !others }
}

export function intersection(sets: readonly RowSet[]): RowSet {
  return sets.length === 0 ? EVERY_ROW : reduceInPairs(sets, intersect)
}

export function union(sets: readonly RowSet[]): RowSet {
  return complement(intersection(sets.map(complement)))
}

function intersect(a: RowSet, b: RowSet): RowSet {
  if (a.ids.length === 0) return a.others ? b : a
  if (b.ids.length === 0) return b.others ? a : b
  const [x, y] = [a.ids, b.ids]
  // An id of one side alone stays listed when the other side holds what it does not list.
  const keepBoth = a.others === b.others
  const room = (b.others ? x.length : 0) + (a.others ? y.length : 0)
  const ids = new Uint32Array(room || Math.min(x.length, y.length))
  let length = 0
  let i = 0
  let j = 0
  while (i < x.length && j < y.length) {
    if (x[i] < y[j]) {
      if (b.others) ids[length++] = x[i]
      i++
    } else if (x[i] > y[j]) {
      if (a.others) ids[length++] = y[j]
      j++
    } else {
      if (keepBoth) ids[length++] = x[i]
      i++
      j++
    }
  }
  while (b.others && i < x.length) ids[length++] = x[i++]
  while (a.others && j < y.length) ids[length++] = y[j++]
  return { ids: ids.subarray(0, length), others: a.others && b.others }
}

/** The place of the first of the ascending `ids` that is at least `id`. */
export function firstAtLeast(ids: Uint32Array, id: number, length = ids.length): number {
  let low = 0
  for (let high = length; low < high; ) {
    const middle = (low + high) >>> 1
    if (ids[middle] < id) low = middle + 1
    else high = middle
  }
  return low
}

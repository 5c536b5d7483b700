import { keyAfter, keyAfterPrefix } from '../columns/keys.ts'
import { compareBytes, compareSpans, concatBytes } from '../columns/utf8.ts'
import type { KeyRange } from '../indexes/index-kind.ts'
import type { Comparison } from '../sql/expr.ts'

// Sets of keys as ascending ranges that do not touch. NULL is in none of them.

export const EVERY_KEY: readonly KeyRange[] = [{}]

export function comparing(op: Comparison, key: Uint8Array): KeyRange[] {
  const after = keyAfter(key)
  const ranges = {
    '=': [{ low: key, high: after }],
    '<>': [{ high: key }, { low: after }],
    '<': [{ high: key }],
    '<=': [{ high: after }],
    '>': [{ low: after }],
    '>=': [{ low: key }],
  }
  return ranges[op]
}

export function startingWith(prefix: Uint8Array): KeyRange[] {
  return [{ low: prefix, high: keyAfterPrefix(prefix) }]
}

/** Takes ranges in any order, empty and overlapping ones too. */
export function union(ranges: readonly KeyRange[]): KeyRange[] {
  const empty = new Uint8Array()
  const merged: KeyRange[] = []
  for (const { low, high } of ranges.toSorted((a, b) => compareBytes(a.low ?? empty, b.low ?? empty))) {
    if (high && compareBytes(low ?? empty, high) >= 0) continue
    const last = merged.at(-1)
    if (!last || (last.high && compareBytes(last.high, low ?? empty) < 0)) merged.push({ low, high })
    else if (last.high && (!high || compareBytes(high, last.high) > 0)) last.high = high
  }
  return merged
}

export function complement(ranges: readonly KeyRange[]): KeyRange[] {
  const gaps: KeyRange[] = []
  let low: Uint8Array | undefined
  for (const range of ranges) {
    if (range.low?.length) gaps.push({ low, high: range.low })
    if (!range.high) return gaps
    low = range.high
  }
  return [...gaps, { low }]
}

export function intersection(sets: readonly (readonly KeyRange[])[]): KeyRange[] {
  return complement(union(sets.flatMap(complement)))
}

/** The keys, if the ranges hold only single ones. */
export function pointsOf(ranges: readonly KeyRange[]): Uint8Array[] | undefined {
  const keys: Uint8Array[] = []
  for (const { low = new Uint8Array(), high } of ranges) {
    if (high?.length !== low.length + 1 || high[low.length] !== 0) return undefined
    if (compareSpans(low, 0, low.length, high, 0, low.length) !== 0) return undefined
    keys.push(low)
  }
  return keys
}

/** The same keys, each put behind `prefix`. */
export function prefixed(prefix: Uint8Array, ranges: readonly KeyRange[]): KeyRange[] {
  return ranges.map(({ low, high }) => ({
    low: low ? concatBytes([prefix, low]) : prefix,
    high: high ? concatBytes([prefix, high]) : keyAfterPrefix(prefix),
  }))
}

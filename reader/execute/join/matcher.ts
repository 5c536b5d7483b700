import { NO_ROW } from '../../columns/rearrange.ts'
import type { Vector } from '../../columns/vector.ts'
import { Grouper } from '../grouper.ts'

/** The right side's rows by their keys. */
export interface Matcher {
  /** For each row of these keys, the first right row that equals it, or `NO_ROW`. A NULL equals nothing. */
  firstMatches(keys: readonly Vector[], length: number): Uint32Array
  /** For each right row, the next one with the same keys, or `NO_ROW`. */
  next: Uint32Array
  bytes: number
}

export function matcherOf(keys: readonly Vector[], length: number): Matcher {
  const grouper = new Grouper()
  const { groups } = grouper.add(keys, length)
  const first = new Uint32Array(grouper.size).fill(NO_ROW)
  const next = new Uint32Array(length).fill(NO_ROW)
  for (let row = length - 1; row >= 0; row--) {
    if (keys.some((key) => key.valid?.[row] === 0)) continue
    next[row] = first[groups[row]]
    first[groups[row]] = row
  }
  return {
    firstMatches: (probes, rows) =>
      grouper.find(probes, rows).map((group) => (group === NO_ROW ? NO_ROW : first[group])),
    next,
    bytes: grouper.bytes + first.byteLength + next.byteLength,
  }
}

import { characterAt } from './unicode.ts'

export interface FuzzyMatcher {
  test(bytes: Uint8Array, start: number, end: number): boolean
  /** Whether a match may lie between two tokens. Whatever starts with `high` counts as between. */
  overlaps(low: readonly number[], high: readonly number[]): boolean
}

/** Stands for every character that the word does not have. */
const OTHER = -1

/**
 * Finds tokens within `edits` of a word, an edit being a character added, dropped or changed, or two neighbours
 * swapped. Row d of the table holds the distances from the token's first d characters to each start of the word.
 */
export function fuzzyMatcher(token: string, edits: number): FuzzyMatcher {
  const word = Array.from(token, (character) => character.codePointAt(0) as number)
  const width = word.length + 1
  const deepest = word.length + edits
  const table = new Uint16Array(width * (deepest + 1))
  const seen = new Int32Array(deepest + 1)
  for (let i = 0; i < width; i++) table[i] = i

  /** Fills the row for a character at `depth`, from 1, and tells whether a match can still follow. */
  const step = (depth: number, code: number): boolean => {
    if (depth > deepest) return false
    const row = depth * width
    let least = depth
    table[row] = depth
    seen[depth] = code
    for (let i = 1; i < width; i++) {
      const above = row - width + i
      let distance = Math.min(
        table[above] + 1,
        table[row + i - 1] + 1,
        table[above - 1] + (word[i - 1] === code ? 0 : 1),
      )
      if (depth > 1 && i > 1 && word[i - 2] === code && word[i - 1] === seen[depth - 1]) {
        distance = Math.min(distance, table[above - width - 2] + 1)
      }
      table[row + i] = distance
      least = Math.min(least, distance)
    }
    return least <= edits
  }

  /** Whether a match can follow the characters so far. A bound is given while they are its start. */
  const reaches = (depth: number, low?: readonly number[], high?: readonly number[]): boolean => {
    const least = low?.[depth]
    const most = high?.[depth]
    if (least === undefined && most === undefined) return true
    if (least === undefined && table[depth * width + word.length] <= edits) return true
    const inner = word.filter((code) => code > (least ?? -1) && code < (most ?? Infinity))
    if ((most ?? Infinity) - (least ?? -1) > 1) inner.push(OTHER)
    if (inner.some((code) => step(depth + 1, code))) return true
    return [...new Set([least, most])].some(
      (code) =>
        code !== undefined &&
        step(depth + 1, code) &&
        reaches(depth + 1, code === least ? low : undefined, code === most ? high : undefined),
    )
  }

  return {
    test(bytes, start, end) {
      if (end - start < word.length - edits) return false
      let depth = 0
      for (let at = start; at < end; ) {
        const character = characterAt(bytes, at, end)
        if (!step(++depth, character >> 3)) return false
        at += character & 7
      }
      return table[depth * width + word.length] <= edits
    },
    overlaps: (low, high) => reaches(0, low, high),
  }
}

import { fromUtf8, toUtf8 } from '../columns/utf8.ts'
import { type BytesVector, type Vector, valueAt } from '../columns/vector.ts'
import { invalid } from './sql-error.ts'

/** A pattern is UTF-8 bytes among which stand these two, for `_` and `%`. */
const ONE = -1
export const ANY_RUN = -2

/** Each code point's simple lower case, as in DuckDB. JavaScript's differs for a dotted I and for a final sigma. */
export function lowerCase(text: string): string {
  return text.replaceAll('İ', 'i').replaceAll('Σ', 'σ').toLowerCase()
}

export function likePattern(pattern: string, fold: boolean, escapeLetter?: string): Int16Array {
  const parts: number[] = []
  let escaped = false
  for (const letter of pattern) {
    if (!escaped && letter === escapeLetter) escaped = true
    else {
      if (!escaped && (letter === '%' || letter === '_')) parts.push(letter === '%' ? ANY_RUN : ONE)
      else parts.push(...toUtf8(fold ? lowerCase(letter) : letter))
      escaped = false
    }
  }
  if (escaped)
    throw invalid(`The LIKE pattern '${pattern}' ends with its escape character. Write it twice to match it.`)
  return Int16Array.from(parts)
}

const AS_IS = Uint8Array.from({ length: 256 }, (_, byte) => byte)
const FOLDED = AS_IS.map((byte) => (byte >= 65 && byte <= 90 ? byte + 32 : byte))

/** Marks the rows that match. */
export function matchPattern(vector: Vector, pattern: Int16Array, fold: boolean): Uint8Array {
  const { data, starts, ends, valid } = vector as BytesVector
  const out = new Uint8Array(vector.length)
  const letters = fold ? FOLDED : AS_IS
  // Most rows lack the pattern's longest run of letters. Wherever the run lies, one of its grams of up to four bytes ends
  // on a multiple of `stride`, so only those are looked up. A gram's slot has a bit for each place where it ends in the run.
  const run = pattern[0] === ANY_RUN ? longestRun(pattern, fold) : []
  const width = Math.min(4, (run.length >> 1) + 1)
  const stride = run.length - width + 1
  // It drops the bit by which cases differ, too.
  const mask = (0xdfdfdfdf >>> (32 - 8 * width)) | 0
  const places = new Int32Array(4096)
  for (let i = 0, gram = 0; i < run.length; i++) {
    gram = (gram << 8) | run[i]
    if (i >= width - 1) places[Math.imul(gram & mask, 0x9e3779b1) >>> 20] |= 1 << i
  }
  const view = new DataView(data.buffer, data.byteOffset, data.length)
  for (let row = 0; row < out.length; row++) {
    let at = starts[row] + run.length - 1
    let found = run.length < 2 || at < 3
    for (const end = valid?.[row] === 0 ? 0 : ends[row]; !found && at < end; at += stride) {
      for (let bits = places[Math.imul(view.getInt32(at - 3) & mask, 0x9e3779b1) >>> 20]; bits; bits &= bits - 1) {
        const from = at - 31 + Math.clz32(bits & -bits)
        let same = 0
        while (same < run.length && from + same < end && letters[data[from + same]] === run[same]) same++
        found ||= same === run.length
      }
    }
    if (found) out[row] = matchRow(vector as BytesVector, row, pattern, fold)
  }
  return out
}

/** Where case is ignored, only ASCII will do, less `i` and `k`, which are also the lower case of other letters. */
function longestRun(pattern: Int16Array, fold: boolean): number[] {
  let [longest, run]: number[][] = [[], []]
  for (const byte of pattern) {
    if (byte < 0 || (fold && (byte > 127 || byte === 105 || byte === 107))) run = []
    else if (run.length < 32 && run.push(byte) > longest.length) longest = run
  }
  return longest
}

/** `matchPattern` with a pattern for each row. */
export function matchPatterns(vector: Vector, patterns: Vector, fold: boolean, escapeLetter?: string): Uint8Array {
  return new Uint8Array(vector.length).map((_, row) => {
    const pattern = likePattern((valueAt(patterns, row) ?? '') as string, fold, escapeLetter)
    return matchRow(vector as BytesVector, row, pattern, fold)
  })
}

function matchRow({ data, starts, ends, valid }: BytesVector, row: number, pattern: Int16Array, fold: boolean): number {
  if (valid?.[row] === 0) return 0
  const end = ends[row]
  for (let at = starts[row]; fold && at < end; at++) {
    if (data[at] < 0x80) continue
    const lower = toUtf8(lowerCase(fromUtf8(data.subarray(starts[row], end))))
    return matches(lower, 0, lower.length, pattern, AS_IS)
  }
  return matches(data, starts[row], end, pattern, fold ? FOLDED : AS_IS)
}

/** Only the latest `%` is ever tried again, so the work is at most the product of the two lengths. */
function matches(data: Uint8Array, start: number, end: number, pattern: Int16Array, letters: Uint8Array): number {
  let at = start
  let next = 0
  let retryNext = -1
  let retryAt = 0
  while (at < end) {
    const wanted = next < pattern.length ? pattern[next] : 256
    if (wanted === letters[data[at]]) {
      at++
      next++
    } else if (wanted === ONE) {
      do at++
      while (at < end && (data[at] & 0xc0) === 0x80)
      next++
    } else if (wanted === ANY_RUN) {
      if (++next === pattern.length) return 1
      retryNext = next
      retryAt = at
    } else {
      if (retryNext < 0) return 0
      next = retryNext
      const first = pattern[next]
      do retryAt++
      while (first >= 0 && retryAt < end && letters[data[retryAt]] !== first)
      at = retryAt
    }
  }
  while (next < pattern.length && pattern[next] === ANY_RUN) next++
  return next === pattern.length ? 1 : 0
}

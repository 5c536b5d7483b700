import { CLASSES, FOLDS } from './unicode-tables.ts'

// Runtimes differ in their Unicode version, and an index must be searched with the tokens it was built with. So
// nothing here asks the runtime about a character.

export const SEPARATOR = 0
export const LETTER = 1
/** Of a script without spaces: a token by itself. */
export const SINGLE = 2
/** Belongs to the character before it. */
export const MARK = 3

interface Tables {
  /** Where each run of one class starts, times 4, plus the class. */
  runs: number[]
  folds: Map<number, number[]>
}

let tables: Tables | undefined

function numbersOf(text: string): number[] {
  const numbers: number[] = []
  for (let i = 0, value = 0, shift = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i)
    value |= (digit - (digit >= 93 ? 93 : 35)) << shift
    shift += 5
    if (digit >= 93) continue
    numbers.push(value)
    value = shift = 0
  }
  return numbers
}

function decodeTables(): Tables {
  const runs = [0]
  for (const step of numbersOf(CLASSES)) runs.push((runs[runs.length - 1] & ~3) + step)
  const folds = new Map<number, number[]>()
  const numbers = numbersOf(FOLDS)
  for (let i = 0, code = 0, target = 0; i < numbers.length; ) {
    const head = numbers[i++]
    const targets: number[] = []
    while (targets.length < (head & 7)) {
      target += (numbers[i] >> 1) ^ -(numbers[i++] & 1)
      targets.push(target)
    }
    code += (head >> 3) + 1
    folds.set(code, targets)
  }
  return { runs, folds }
}

/** The class of a code point that has been folded. */
export function classOf(code: number): number {
  tables ??= decodeTables()
  const { runs } = tables
  let low = 0
  for (let high = runs.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1
    if (runs[middle] >> 2 <= code) low = middle
    else high = middle - 1
  }
  return runs[low] & 3
}

/** A code point beyond ASCII in lower case and without accents, as up to 7 code points; undefined if that is itself. */
export function foldOf(code: number): readonly number[] | undefined {
  const syllable = code - 0xac00
  if (syllable >= 0 && syllable < 11172) {
    const jamo = [0x1100 + Math.floor(syllable / 588), 0x1161 + Math.floor((syllable % 588) / 28)]
    return syllable % 28 === 0 ? jamo : [...jamo, 0x11a7 + (syllable % 28)]
  }
  tables ??= decodeTables()
  return tables.folds.get(code)
}

export function isWhitespace(code: number): boolean {
  if (code < 0x80) return code === 0x20 || (code >= 9 && code <= 13)
  return (
    (code >= 0x2000 && code <= 0x200a) || [0x85, 0xa0, 0x1680, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000].includes(code)
  )
}

/** The UTF-8 character at `at`, as its code point times 8 plus its length. A byte that starts none is U+FFFD. */
export function characterAt(bytes: Uint8Array, at: number, end: number): number {
  const lead = bytes[at]
  if (lead < 0x80) return (lead << 3) | 1
  const length = lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4
  let code = at + length <= end ? lead & (0x7f >> length) : -1
  for (let i = 1; i < length && code >= 0; i++)
    code = bytes[at + i] >> 6 === 2 ? (code << 6) | (bytes[at + i] & 63) : -1
  const least = length === 2 ? 0x80 : length === 3 ? 0x800 : 0x10000
  const sound = code >= least && code <= 0x10ffff && code >> 11 !== 0x1b
  return sound ? (code << 3) | length : (0xfffd << 3) | 1
}

/** Writes a code point as UTF-8 and gives the offset after it. */
export function writeCharacter(code: number, target: Uint8Array, offset: number): number {
  const more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3
  target[offset] = more === 0 ? code : (0xff80 >> more) | (code >> (6 * more))
  for (let i = 1; i <= more; i++) target[offset + i] = 0x80 | ((code >> (6 * (more - i))) & 63)
  return offset + more + 1
}

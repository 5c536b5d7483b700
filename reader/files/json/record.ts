import { messageOf } from '../../errors.ts'
import type { Json } from '../../format/root.ts'
import { Fault } from '../text/syntax.ts'

/**
 * A record as `JSON.parse` gives it, after two changes to its text that keep that from losing anything.
 *
 * - A number that would not print back the same (`9007199254740993`, `1.50`) is replaced by `SPELLED` plus its place
 *   in `spelled`. All other numbers are smaller.
 * - A key that might be an integer, which objects would move to the front, gets `#` before it.
 */
export interface JsonRow {
  value: Json
  spelled: string[]
}

export const MAX_JSON_DEPTH = 500
export const SPELLED = 1e15

/** A number's original characters. */
export function numberText(value: number, spelled: readonly string[]): string {
  return value < SPELLED ? String(value) : spelled[value - SPELLED]
}

/** A key's original characters. */
export function keyText(key: string): string {
  return key.charCodeAt(0) === 0x23 ? key.slice(1) : key
}

/** Python and others write the last three, though JSON has no such numbers. */
const NUMBER = /^(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|NaN|-?Infinity)$/
const [QUOTE, COMMA, COLON, BACKSLASH] = [0x22, 0x2c, 0x3a, 0x5c]

/** Just past the quote that closes the string opened at `start`; 0 if the text ends first. */
export function stringEnd(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let before = at - 1
    while (text.charCodeAt(before) === BACKSLASH) before--
    if ((at - before) & 1) return at + 1
  }
  return 0
}

function isWordUnit(unit: number): boolean {
  const letter = unit | 0x20
  return (unit >= 0x2d && unit <= 0x39 && unit !== 0x2f) || unit === 0x2b || (letter >= 0x61 && letter <= 0x7a)
}

/** Whether a word is a literal, or a number that prints back the same. `JSON.parse` checks its grammar. */
function needsNoSpelling(text: string, start: number, end: number): boolean {
  const first = text.charCodeAt(start)
  if (first === 0x74 || first === 0x66 || first === 0x6e) return true
  if (end - start > 15) return false
  let fraction = false
  for (let at = first === 0x2d ? start + 1 : start; at < end; at++) {
    const unit = text.charCodeAt(at)
    if (unit > 0x39) return false
    if (unit === 0x2e) fraction = true
  }
  if (!fraction) return !(first === 0x2d && text.charCodeAt(start + 1) === 0x30)
  return text.charCodeAt(end - 1) !== 0x30 && !text.startsWith('0.000000', first === 0x2d ? start + 1 : start)
}

export interface Scanned {
  /** A fatal fault means that `end` is only where the scan gave up. */
  row: JsonRow | Fault
  end: number
}

function lost(end: number, found: string): Scanned {
  return { row: new Fault(`expected valid JSON, but ${found}. Mend it`, true), end }
}

/**
 * Finds the end of the value that starts at `start`, and parses it. Undefined if it may go on past the text.
 * `thorough` also looks for a repeated key, of which the parser would keep only the last.
 */
export function readRecord(text: string, start: number, last: boolean, thorough: boolean): Scanned | undefined {
  const spelled: string[] = []
  let patched = ''
  let copied = start
  let depth = 0
  let keys = 0
  let lastString = 0
  let afterValue = false
  let at = start
  do {
    if (at >= text.length) return last ? lost(at, 'the file ends inside this record') : undefined
    const unit = text.charCodeAt(at)
    if (unit <= 0x20) at++
    else if (depth > 0 && (unit === COMMA || unit === COLON)) {
      if (unit === COLON) {
        keys++
        const first = text.charCodeAt(lastString + 1)
        if (lastString >= copied && ((first >= 0x30 && first <= 0x39) || first === 0x23 || first === BACKSLASH)) {
          patched += `${text.slice(copied, lastString + 1)}#`
          copied = lastString + 1
        }
      }
      afterValue = false
      at++
    } else if (depth > 0 && (unit | 0x20) === 0x7d) {
      depth--
      afterValue = true
      at++
    } else if (afterValue)
      return lost(
        at,
        `a comma, a quote or a closing bracket is missing before ${JSON.stringify(text.slice(at, at + 12))}`,
      )
    else if (unit === QUOTE) {
      lastString = at
      at = stringEnd(text, at) || text.length + 1
      if (at > text.length) return last ? lost(at, 'a string is never closed') : undefined
      afterValue = true
    } else if ((unit | 0x20) === 0x7b) {
      if (++depth > MAX_JSON_DEPTH) return lost(at, `it is nested more than ${MAX_JSON_DEPTH} deep`)
      at++
    } else {
      const word = at
      while (isWordUnit(text.charCodeAt(at))) at++
      if (at === word)
        return lost(
          at,
          `found ${JSON.stringify(text.slice(at, at + 12))} where a value or a key in double quotes should be`,
        )
      if (at === text.length && !last) return undefined
      if (!needsNoSpelling(text, word, at) && NUMBER.test(text.slice(word, at))) {
        patched += text.slice(copied, word) + (SPELLED + spelled.length)
        copied = at
        spelled.push(text.slice(word, at))
      }
      afterValue = true
    }
  } while (depth > 0)
  try {
    const value: Json = JSON.parse(patched + text.slice(copied, at))
    if (!thorough || countKeys(value) === keys) return { row: { value, spelled }, end: at }
    return { row: new Fault('expected each key once in an object, but one is repeated. Remove or rename it'), end: at }
  } catch (error) {
    // The parser's positions and quotations are of the changed text.
    const cause = messageOf(error).replace(/ in JSON at position.*|, (\.\.\.)?".*/s, '')
    return { row: new Fault(`expected valid JSON, but it is malformed (${cause}). Mend it`), end: at }
  }
}

function countKeys(value: Json): number {
  let count = 0
  if (Array.isArray(value)) for (const item of value) count += countKeys(item)
  else if (typeof value === 'object') for (const key in value) count += 1 + countKeys(value[key])
  return count
}

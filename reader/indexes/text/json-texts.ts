import type { TextPath, TextVisitor } from './path.ts'
import { writeCharacter } from './unicode.ts'

const QUOTE = 0x22
const BACKSLASH = 0x5c
const COLON = 0x3a
/** b, f, n, r and t after a backslash. */
const ESCAPES: Readonly<Record<number, number>> = { 98: 8, 102: 12, 110: 10, 114: 13, 116: 9 }

const isOpening = (byte: number): boolean => (byte | 32) === 0x7b
const isClosing = (byte: number): boolean => (byte | 32) === 0x7d
const isFiller = (byte: number): boolean => byte <= 0x20 || byte === 0x2c || byte === COLON

/**
 * Visits each string of a JSON text, and each number and boolean as it is spelled. JSON.parse would round numbers,
 * drop repeated keys and make objects of every row. Text that is not JSON gives what can be made out, never an error.
 */
export function walkJson(bytes: Uint8Array, start: number, end: number, path: TextPath, visit: TextVisitor): void {
  // The path's length outside the text, and at each open bracket.
  const lengths = [path.length]
  for (let at = start; at < end; ) {
    const byte = bytes[at]
    const first = at++
    if (isOpening(byte)) lengths.push(path.length)
    else if (isClosing(byte)) path.length = lengths.length > 1 ? (lengths.pop() as number) : lengths[0]
    else if (byte === QUOTE) {
      let escaped = false
      for (; at < end && bytes[at] !== QUOTE; at++) {
        if (bytes[at] !== BACKSLASH) continue
        escaped = true
        at++
      }
      const last = Math.min(at++, end)
      while (at < end && bytes[at] <= 0x20) at++
      const text = escaped ? resolveEscapes(bytes.subarray(first + 1, last)) : bytes
      const textStart = escaped ? 0 : first + 1
      const textEnd = escaped ? text.length : last
      if (at < end && bytes[at] === COLON) {
        path.length = lengths[lengths.length - 1]
        path.append(text, textStart, textEnd)
      } else visit(text, textStart, textEnd, path)
    } else if (!isFiller(byte)) {
      while (at < end && !isFiller(bytes[at]) && !isClosing(bytes[at])) at++
      const isNull = at - first === 4 && byte === 0x6e
      if (!isNull) visit(bytes, first, at, path)
    }
  }
  path.length = lengths[0]
}

function resolveEscapes(source: Uint8Array): Uint8Array {
  const text = new Uint8Array(source.length)
  let length = 0
  for (let at = 0; at < source.length; ) {
    let code = unitAt(source, at)
    if (code >= 0) {
      at += 6
      const low = unitAt(source, at)
      if (code >> 10 === 0x36 && low >> 10 === 0x37) {
        code = 0x10000 + ((code & 0x3ff) << 10) + (low & 0x3ff)
        at += 6
      }
      length = writeCharacter(code >> 11 === 0x1b ? 0xfffd : code, text, length)
    } else if (source[at] === BACKSLASH && at + 1 < source.length) {
      text[length++] = ESCAPES[source[at + 1]] ?? source[at + 1]
      at += 2
    } else text[length++] = source[at++]
  }
  return text.subarray(0, length)
}

/** The UTF-16 unit of a `\uXXXX` at this place, or -1. */
function unitAt(source: Uint8Array, at: number): number {
  if (source[at] !== BACKSLASH || source[at + 1] !== 0x75) return -1
  const digits = String.fromCharCode(...source.subarray(at + 2, at + 6))
  return /^[0-9a-fA-F]{4}$/.test(digits) ? Number.parseInt(digits, 16) : -1
}

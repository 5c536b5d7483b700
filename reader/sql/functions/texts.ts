import { fromHex } from '../../columns/read-text.ts'
import { BIGINT, BLOB, BOOLEAN, HUGEINT, INTEGER, TEXT } from '../../columns/types.ts'
import { concatBytes, toUtf8 } from '../../columns/utf8.ts'
import { toHex } from '../../columns/write-text.ts'
import { truths } from '../kernels.ts'
import { ANY_RUN, lowerCase, matchPattern } from '../like.ts'
import { constantOf } from '../literal.ts'
import { accepts, checkLength, type Family, fixed, listOf, type Overload, outOfRange, takingNull } from './signature.ts'

/** Something to count and slice by code point, as SQL does. Most text needs no copy for that. */
function letters(text: string): string | string[] {
  return /[\ud800-\udfff]/.test(text) ? [...text] : text
}

function cut(text: string, start: number, end?: number): string {
  const part = letters(text).slice(start, end)
  return typeof part === 'string' ? part : part.join('')
}

function substr(text: string, offset: bigint, count?: bigint): string {
  const { length } = letters(text)
  const from = offset < 0n ? length + Number(offset) : Number(offset) - 1
  const to = count === undefined ? length : from + Number(count)
  return cut(text, Math.max(0, Math.min(from, to)), Math.max(0, from, to))
}

/** From `start` to `end`, both included, where 1 is the first and -1 the last. */
export function sliceBounds(length: number, start: bigint, end: bigint): [number, number] {
  return [
    Math.max(0, start < 0n ? length + Number(start) : Number(start) - 1),
    Math.max(0, end < 0n ? length + Number(end) + 1 : Number(end)),
  ]
}

/** Each code point's simple upper case. JavaScript's own turns some letters into two. */
function upperCase(text: string): string {
  const upper = text.toUpperCase()
  if (upper.length === text.length) return upper
  return Array.from(text, (letter) => {
    if (letter.toUpperCase().length === letter.length) return letter.toUpperCase()
    const code = letter.charCodeAt(0)
    const iotaBelow = code >= 0x1f80 && code < 0x1fb0 ? code | 8 : 'ᾳῃῳ'.includes(letter) ? code + 9 : code
    return letter === 'ß' ? 'ẞ' : String.fromCharCode(iotaBelow)
  }).join('')
}

function trimmer(left: boolean, right: boolean): Overload {
  const run = (text: string, set?: string) => {
    const all = letters(text)
    const goes = (letter: string) => (set === undefined ? /\p{Zs}/u.test(letter) : set.includes(letter))
    let [start, end] = [0, all.length]
    while (left && start < end && goes(all[start])) start++
    while (right && start < end && goes(all[end - 1])) end--
    return cut(text, start, end)
  }
  return fixed([TEXT, TEXT], TEXT, run, 1)
}

function padder(left: boolean): Overload {
  return fixed([TEXT, INTEGER, TEXT], TEXT, (text: string, width: number, filler: string) => {
    const missing = width - letters(text).length
    if (missing <= 0) return cut(text, 0, Math.max(0, width))
    if (filler === '') outOfRange('Expected some text to pad with, but it is empty.')
    checkLength(width)
    const padding = cut(filler.repeat(Math.ceil(missing / letters(filler).length)), 0, missing)
    return left ? padding + text : text + padding
  })
}

/** A test for a part of a text. With a constant part it runs on the bytes, as LIKE does. */
function partTest(before: boolean, after: boolean, run: (text: string, part: string) => boolean): Overload {
  return (args) => {
    if (!accepts(args, [TEXT, TEXT])) return undefined
    const part = constantOf(args[1])
    if (typeof part !== 'string') return { params: [TEXT, TEXT], type: BOOLEAN, run }
    const pattern = Int16Array.from([...(before ? [ANY_RUN] : []), ...toUtf8(part), ...(after ? [ANY_RUN] : [])])
    return {
      params: [TEXT, TEXT],
      type: BOOLEAN,
      kernel: ([text]) => truths(matchPattern(text, pattern, false), text.valid),
    }
  }
}

function split(text: string, separator: string | null): string[] {
  return separator === null || text === '' ? [text] : separator === '' ? [...text] : text.split(separator)
}

function joined(parts: string[], separator = ''): string {
  checkLength(parts.reduce((sum, part) => sum + part.length + separator.length, 0))
  return parts.join(separator)
}

const present = (parts: (string | null)[]) => parts.filter((part) => part !== null)

function fromBase64(text: string): Uint8Array {
  if (text.length % 4 !== 0 || !/^[A-Za-z\d+/]*={0,2}$/.test(text))
    outOfRange(`Expected base64, but found '${text.slice(0, 40)}'.`)
  return Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))
}

function decode(bytes: Uint8Array): string {
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes)
  } catch {
    return outOfRange('Expected a BLOB of UTF-8, but it holds other bytes. Use hex() or CAST(… AS VARCHAR).')
  }
}

export const texts: Family = {
  length: fixed([TEXT], BIGINT, (text: string) => BigInt(letters(text).length)),
  strlen: fixed([TEXT], BIGINT, (text: string) => BigInt(toUtf8(text).length)),
  octet_length: fixed([BLOB], BIGINT, (bytes: Uint8Array) => BigInt(bytes.length)),
  lower: fixed([TEXT], TEXT, lowerCase),
  upper: fixed([TEXT], TEXT, upperCase),
  substr: fixed([TEXT, BIGINT, BIGINT], TEXT, substr, 1),
  left: fixed([TEXT, BIGINT], TEXT, (text: string, count: bigint) => cut(text, 0, Number(count))),
  right: fixed([TEXT, BIGINT], TEXT, (text: string, count: bigint) => (count === 0n ? '' : cut(text, -Number(count)))),
  list_extract: fixed([TEXT, BIGINT], TEXT, (text: string, place: bigint) => substr(text, place, 1n)),
  list_slice: fixed([TEXT, BIGINT, BIGINT], TEXT, (text: string, start: bigint, end: bigint) =>
    cut(text, ...sliceBounds(letters(text).length, start, end)),
  ),
  trim: trimmer(true, true),
  ltrim: trimmer(true, false),
  rtrim: trimmer(false, true),
  lpad: padder(true),
  rpad: padder(false),
  starts_with: partTest(false, true, (text, part) => text.startsWith(part)),
  ends_with: partTest(true, false, (text, part) => text.endsWith(part)),
  contains: partTest(true, true, (text, part) => text.includes(part)),
  strpos: fixed([TEXT, TEXT], BIGINT, (text: string, part: string) => {
    const at = text.indexOf(part)
    return BigInt(at < 0 ? 0 : letters(text.slice(0, at)).length + 1)
  }),
  replace: fixed([TEXT, TEXT, TEXT], TEXT, (text: string, from: string, to: string) =>
    from === '' ? text : joined(text.split(from), to),
  ),
  translate: fixed([TEXT, TEXT, TEXT], TEXT, (text: string, from: string, to: string) => {
    const [sources, targets] = [letters(from), letters(to)]
    return Array.from(text, (letter) =>
      from.includes(letter) ? (targets[sources.indexOf(letter)] ?? '') : letter,
    ).join('')
  }),
  reverse: fixed([TEXT], TEXT, (text: string) =>
    (/^[\0-~]*$/.test(text) ? [...text] : Array.from(new Intl.Segmenter().segment(text), (part) => part.segment))
      .reverse()
      .join(''),
  ),
  repeat: fixed([TEXT, BIGINT], TEXT, (text: string, count: bigint) => {
    checkLength(text.length * Number(count))
    return count > 0n && text !== '' ? text.repeat(Number(count)) : ''
  }),
  string_split: takingNull(
    fixed([TEXT, TEXT], listOf(TEXT), (text: string | null, by: string | null) =>
      text === null ? null : split(text, by),
    ),
  ),
  split_part: fixed([TEXT, TEXT, BIGINT], TEXT, (text: string, by: string, place: bigint) =>
    place === 0n ? '' : (split(text, by).at(Number(place > 0n ? place - 1n : place)) ?? ''),
  ),
  '||': (args) => {
    if (args.length !== 2 || args.some((arg) => arg.type.kind === 'list')) return undefined
    if (args.every((arg) => arg.type.kind === 'blob'))
      return { params: [BLOB, BLOB], type: BLOB, run: (...parts: Uint8Array[]) => concatBytes(parts) }
    return { params: [TEXT, TEXT], type: TEXT, run: (...parts: string[]) => joined(parts) }
  },
  concat: (args) =>
    args.length === 0 || args.some((arg) => arg.type.kind === 'list')
      ? undefined
      : {
          params: args.map(() => TEXT),
          type: TEXT,
          takesNull: true,
          run: (...parts: (string | null)[]) => joined(present(parts)),
        },
  concat_ws: (args) =>
    args.length < 2
      ? undefined
      : {
          params: args.map(() => TEXT),
          type: TEXT,
          takesNull: true,
          run: (separator: string | null, ...parts: (string | null)[]) =>
            separator === null ? null : joined(present(parts), separator),
        },
  ascii: fixed([TEXT], INTEGER, (text: string) => text.codePointAt(0) ?? 0),
  unicode: fixed([TEXT], INTEGER, (text: string) => text.codePointAt(0) ?? -1),
  chr: fixed([INTEGER], TEXT, (code: number) =>
    code < 0 || code > 0x10ffff || (code >= 0xd800 && code < 0xe000)
      ? outOfRange(`Expected a Unicode code point, but found ${code}.`)
      : String.fromCodePoint(code),
  ),
  strip_accents: fixed([TEXT], TEXT, (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '').normalize('NFC')),
  nfc_normalize: fixed([TEXT], TEXT, (text: string) => text.normalize('NFC')),
  hex: [
    fixed([TEXT], TEXT, (text: string) => toHex(toUtf8(text)).toUpperCase()),
    fixed([BLOB], TEXT, (bytes: Uint8Array) => toHex(bytes).toUpperCase()),
    fixed([BIGINT], TEXT, (value: bigint) => BigInt.asUintN(64, value).toString(16).toUpperCase()),
    fixed([HUGEINT], TEXT, (value: bigint) => BigInt.asUintN(128, value).toString(16).toUpperCase()),
  ],
  unhex: fixed([TEXT], BLOB, (text: string) =>
    /^[\da-f]*$/i.test(text)
      ? fromHex(text.length % 2 ? `0${text}` : text)
      : outOfRange(`Expected hexadecimal digits, but found '${text.slice(0, 40)}'.`),
  ),
  to_base64: fixed([BLOB], TEXT, (bytes: Uint8Array) =>
    btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')),
  ),
  from_base64: fixed([TEXT], BLOB, fromBase64),
  encode: fixed([TEXT], BLOB, toUtf8),
  decode: fixed([BLOB], TEXT, decode),
}

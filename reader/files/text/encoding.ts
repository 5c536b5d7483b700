import { fromUtf8 } from '../../columns/utf8.ts'

export interface Decoded {
  text: string
  /** Present if some bytes were not of the encoding; it matches the characters that stand in for them. */
  flaw?: RegExp
  /** How many bytes the first `chars` UTF-16 units came from. */
  bytesBefore(chars: number): number
}

/** What Windows-1252 has at 0x80 to 0x9f. Some Node releases decode the label as ISO 8859-1, which has controls there. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'
const ALIASES = new Map([
  ['cp932', 'shift_jis'],
  ['cp936', 'gbk'],
  ['cp949', 'euc-kr'],
  ['cp950', 'big5'],
  ['latin-1', 'latin1'],
  ['utf16', 'utf-16le'],
  ['utf16le', 'utf-16le'],
  ['utf16be', 'utf-16be'],
])

/** The WHATWG name of an encoding in which reading can start at any record. */
export function encodingName(label: string): string | undefined {
  try {
    const { encoding } = new TextDecoder(ALIASES.get(label.toLowerCase()) ?? label)
    return encoding === 'iso-2022-jp' ? undefined : encoding
  } catch {
    return undefined
  }
}

/** Decodes bytes that start at a character. Unless they are the `last`, a character cut off at their end is left out. */
export function decodeText(bytes: Uint8Array, encoding: string, last: boolean): Decoded {
  if (encoding === 'utf-8') return decodeUtf8(last ? bytes : withoutCutCharacter(bytes))
  const decode = (length: number, fatal: boolean): string =>
    new TextDecoder(encoding, { ignoreBOM: true, fatal }).decode(bytes.subarray(0, length), {
      stream: !last || length < bytes.length,
    })
  let text: string
  let flaw: RegExp | undefined
  try {
    text = decode(bytes.length, true)
  } catch {
    text = decode(bytes.length, false)
    flaw = /\ufffd/
  }
  if (encoding === 'windows-1252') text = text.replace(/[\x80-\x9f]/g, (c) => WINDOWS_1252[c.charCodeAt(0) - 0x80])
  const bytesBefore = (chars: number): number => {
    if (encoding.startsWith('utf-16')) return Math.min(chars * 2, bytes.length)
    if (text.length === bytes.length) return chars
    // Shift JIS and its kin: the decoder alone knows the widths, so ask it for the shortest prefix that is enough.
    let [low, high] = [chars, bytes.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if (decode(middle, false).length >= chars) high = middle
      else low = middle + 1
    }
    return low
  }
  return { text, flaw, bytesBefore }
}

function withoutCutCharacter(bytes: Uint8Array): Uint8Array {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back]
    if (byte < 0x80) break
    if (byte >= 0xc0) return utf8Width(bytes, bytes.length - back) > 0 ? bytes : bytes.subarray(0, -back)
  }
  return bytes
}

const strictUtf8 = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true })

function decodeUtf8(bytes: Uint8Array): Decoded {
  let text = ''
  let flaw: RegExp | undefined
  try {
    text = strictUtf8.decode(bytes)
  } catch {
    // A stray byte becomes a lone surrogate, which no valid UTF-8 gives; so offsets can still be worked out.
    flaw = /\p{Surrogate}/u
    let from = 0
    for (let at = 0; at < bytes.length; ) {
      const width = utf8Width(bytes, at)
      at += width
      if (width > 0) continue
      text += fromUtf8(bytes.subarray(from, at)) + String.fromCharCode(0xdc00 + bytes[at])
      from = ++at
    }
    text += fromUtf8(bytes.subarray(from))
  }
  const bytesBefore = (chars: number): number => {
    if (text.length === bytes.length) return chars
    // A zone ends near the end of its text, so count from whichever end is nearer.
    return chars * 2 < text.length ? bytesBetween(0, chars) : bytes.length - bytesBetween(chars, text.length)
  }
  const bytesBetween = (start: number, end: number): number => {
    let length = end - start
    for (let i = start; i < end; i++) {
      const unit = text.charCodeAt(i)
      if (unit < 0x80) continue
      if (unit < 0x800) length += 1
      else if (unit < 0xdc00 || unit > 0xdfff) length += 2
    }
    return length
  }
  return { text, flaw, bytesBefore }
}

/** The length of the well-formed UTF-8 character at `at`, or 0. */
export function utf8Width(bytes: Uint8Array, at: number): number {
  const lead = bytes[at]
  if (lead < 0x80) return 1
  if (lead < 0xc2 || lead > 0xf4) return 0
  const width = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4
  for (let i = 1; i < width; i++) if ((bytes[at + i] & 0xc0) !== 0x80) return 0
  // Overlong forms, surrogates, and what lies past U+10FFFF.
  const low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80
  const high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf
  return bytes[at + 1] >= low && bytes[at + 1] <= high ? width : 0
}

import { endsEarly, unpackBits } from './hybrid.ts'
import { loadAlp, type PageHeader } from './hyparquet.ts'
import { checkPageBytes, malformed } from './limits.ts'
import type { Physical, ReadEncoded } from './physical.ts'

const DELTA_BINARY_PACKED = 5
const DELTA_LENGTH_BYTE_ARRAY = 6
const DELTA_BYTE_ARRAY = 7
const BYTE_STREAM_SPLIT = 9
const ALP = 10

/** Decodes the encodings that are read from the start of their page. */
export async function loadEncodings(headers: readonly PageHeader[]): Promise<ReadEncoded> {
  const readAlp = headers.some(({ encoding }) => encoding === ALP) ? await loadAlp() : undefined
  return (encoding, bytes, count, { name, width, storage: { physical } }) => {
    if (encoding === DELTA_BINARY_PACKED && (physical === 'INT32' || physical === 'INT64')) {
      return { length: count, data: new Uint8Array(readDeltas(bytes, 0, count, width / 4).words.buffer) }
    }
    if (encoding === DELTA_LENGTH_BYTE_ARRAY && width === 0) return readLengthsFirst(bytes, 0, count)
    if (encoding === DELTA_BYTE_ARRAY && physical.endsWith('BYTE_ARRAY')) return readPrefixed(bytes, count, width)
    if (encoding === BYTE_STREAM_SPLIT && width > 0) return readSplit(bytes, count, width)
    if (encoding === ALP && readAlp && (physical === 'FLOAT' || physical === 'DOUBLE')) {
      return { length: count, data: readAlp(bytes, count, width) }
    }
    throw malformed(`${name || 'a list'} has ${physical} values in encoding ${encoding}, which is not read`)
  }
}

/** Integers of `each` 32-bit words. Sums are kept in two halves, since a bigint a value is ten times slower. */
function readDeltas(bytes: Uint8Array, start: number, count: number, each: number): { words: Int32Array; end: number } {
  let at = start
  const varint = (): bigint => {
    let value = 0n
    for (let shift = 0n; shift < 70n && at < bytes.length; shift += 7n) {
      value |= BigInt(bytes[at] & 0x7f) << shift
      if (bytes[at++] < 0x80) return value
    }
    throw endsEarly()
  }
  const zigzag = (): [number, number] => {
    const folded = varint()
    const value = (folded >> 1n) ^ -(folded & 1n)
    return [Number(BigInt.asIntN(32, value)), Number(BigInt.asIntN(32, value >> 32n))]
  }
  const blockSize = Number(varint())
  const miniblocks = Number(varint())
  const perMiniblock = blockSize / miniblocks
  if (!(perMiniblock > 0 && perMiniblock % 8 === 0 && perMiniblock < 2 ** 31) || Number(varint()) < count) {
    throw malformed('a delta-encoded page has a bad header')
  }
  const words = new Int32Array(count * each)
  const first = zigzag()
  words.set(first.slice(0, each))
  const lows = new Uint32Array(Math.min(perMiniblock, count))
  const highs = new Uint32Array(lows.length)
  for (let filled = 1; filled < count; ) {
    const [leastLow, leastHigh] = zigzag()
    const widthsAt = at
    at += miniblocks
    for (let miniblock = 0; miniblock < miniblocks && filled < count; miniblock++) {
      const width = bytes[widthsAt + miniblock]
      const length = Math.min(perMiniblock, count - filled)
      if (!(width <= 64 && at + (length * width) / 8 <= bytes.length)) throw endsEarly()
      unpackHalves(bytes, at, width, length, lows, highs)
      addDeltas(words, each, filled, length, lows, highs, leastLow, leastHigh)
      filled += length
      at += (perMiniblock * width) / 8
    }
  }
  return { words, end: at }
}

function unpackHalves(
  bytes: Uint8Array,
  at: number,
  width: number,
  count: number,
  lows: Uint32Array,
  highs: Uint32Array,
): void {
  if (width <= 32) {
    highs.fill(0)
    if (width === 0) lows.fill(0)
    else unpackBits(bytes, at, 0, width, lows, 0, count)
    return
  }
  for (let i = 0; i < count; i++) {
    const byte = at + Math.floor((i * width) / 8)
    const bit = (i * width) % 8
    unpackBits(bytes, byte, bit, 32, lows, i, i + 1)
    unpackBits(bytes, byte + 4, bit, width - 32, highs, i, i + 1)
  }
}

function addDeltas(
  words: Int32Array,
  each: number,
  from: number,
  count: number,
  lows: Uint32Array,
  highs: Uint32Array,
  leastLow: number,
  leastHigh: number,
): void {
  if (each === 1) {
    for (let i = 0; i < count; i++) words[from + i] = words[from + i - 1] + leastLow + lows[i]
    return
  }
  for (let i = 0, at = from * 2; i < count; i++, at += 2) {
    const low = (words[at - 2] >>> 0) + (leastLow >>> 0) + lows[i]
    words[at] = low
    words[at + 1] = words[at - 1] + leastHigh + highs[i] + ((low / 2 ** 32) | 0)
  }
}

function readLengthsFirst(bytes: Uint8Array, start: number, count: number): Required<Physical> {
  const { words: lengths, end } = readDeltas(bytes, start, count, 1)
  const offsets = new Uint32Array(count + 1)
  let at = end
  offsets[0] = at
  for (let i = 0; i < count; i++) {
    at += lengths[i] >>> 0
    offsets[i + 1] = at
  }
  if (at > bytes.length) throw endsEarly()
  return { length: count, data: bytes, spans: { starts: offsets.subarray(0, -1), ends: offsets.subarray(1) } }
}

/** Each value is the start of the one before it and a suffix of its own. */
function readPrefixed(bytes: Uint8Array, count: number, width: number): Physical {
  const { words: prefixes, end } = readDeltas(bytes, 0, count, 1)
  const { starts, ends } = readLengthsFirst(bytes, end, count).spans
  const offsets = new Uint32Array(count + 1)
  for (let i = 0, previous = 0; i < count; i++) {
    const length = prefixes[i] + ends[i] - starts[i]
    if (prefixes[i] >>> 0 > previous || (width > 0 && length !== width)) throw malformed('a value has a bad prefix')
    offsets[i + 1] = checkPageBytes(offsets[i] + length)
    previous = length
  }
  const data = new Uint8Array(offsets[count])
  for (let i = 0; i < count; i++) {
    let to = offsets[i]
    for (let k = 0; k < prefixes[i]; k++) data[to++] = data[offsets[i - 1] + k]
    for (let from = starts[i]; from < ends[i]; from++) data[to++] = bytes[from]
  }
  if (width > 0) return { length: count, data }
  return { length: count, data, spans: { starts: offsets.subarray(0, -1), ends: offsets.subarray(1) } }
}

/** The first bytes of all values, then the second bytes, and so on. */
function readSplit(bytes: Uint8Array, count: number, width: number): Physical {
  if (count * width > bytes.length) throw endsEarly()
  const data = new Uint8Array(count * width)
  for (let byte = 0; byte < width; byte++) {
    for (let i = 0, from = byte * count; i < count; i++) data[i * width + byte] = bytes[from + i]
  }
  return { length: count, data }
}

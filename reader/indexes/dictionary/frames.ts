import { damaged } from '../../errors.ts'
import type { ByteReader, ByteWriter } from '../../format/bytes.ts'

/** Where a key occurs. The index kind says what the three numbers of a posting mean. */
export interface Postings {
  /** The arrays may be longer. */
  length: number
  /** Ascending. */
  ids: Uint32Array
  counts: Uint32Array
  extras: Uint32Array
}

export const FRAME_POSTINGS = 128

export function newPostings(room: number): Postings {
  const all = new Uint32Array(room * 3)
  return { length: 0, ids: all.subarray(0, room), counts: all.subarray(room, 2 * room), extras: all.subarray(2 * room) }
}

const gaps = new Uint32Array(FRAME_POSTINGS)

export function writeFrames({ length, ids, counts, extras }: Postings, out: ByteWriter): void {
  for (let start = 0; start < length; start += FRAME_POSTINGS) {
    const end = Math.min(start + FRAME_POSTINGS, length)
    out.varint(start === 0 ? ids[0] : ids[start] - ids[start - 1])
    for (let i = start + 1; i < end; i++) gaps[i - start] = ids[i] - ids[i - 1]
    writePacked(gaps, 1, end - start, out)
    writePacked(counts, start, end, out)
    writePacked(extras, start, end, out)
  }
}

/** Appends `count` postings to `into`, which has room. Their ids must follow its last and stay below `idLimit`. */
export function readFrames(bytes: ByteReader, count: number, idLimit: number, into: Postings): void {
  const { ids } = into
  const last = into.length + count
  let previous = into.length > 0 ? ids[into.length - 1] : -1
  let id = 0
  for (let start = into.length; start < last; start += FRAME_POSTINGS) {
    const end = Math.min(start + FRAME_POSTINGS, last)
    id += bytes.varint()
    ids[start] = 0
    readPacked(bytes, ids, start + 1, end)
    for (let i = start; i < end; i++) {
      id += ids[i]
      if (id <= previous || id >= idLimit) throw damaged('a posting is out of order or outside its segment')
      ids[i] = previous = id
    }
    readPacked(bytes, into.counts, start, end)
    readPacked(bytes, into.extras, start, end)
  }
  into.length = last
}

/** Passes over one frame. */
export function skipFrame(bytes: ByteReader, count: number): void {
  bytes.varint()
  skipPacked(bytes, count - 1)
  skipPacked(bytes, count)
  skipPacked(bytes, count)
}

/** The least value; then, for more than one, a width in bits and what each value has above the least. */
export function writePacked(values: Uint32Array, start: number, end: number, out: ByteWriter): void {
  if (start >= end) return
  let least = values[start]
  let most = least
  for (let i = start + 1; i < end; i++) {
    if (values[i] < least) least = values[i]
    else if (values[i] > most) most = values[i]
  }
  out.varint(least)
  if (end - start === 1) return
  const width = 32 - Math.clz32(most - least)
  out.byte(width)
  if (width === 0) return
  let pending = 0
  let held = 0
  for (let i = start; i < end; i++) {
    let value = values[i] - least
    let bits = width
    while (held + bits >= 8) {
      out.byte(pending | (value << held))
      value >>>= 8 - held
      bits -= 8 - held
      pending = held = 0
    }
    pending |= value << held
    held += bits
  }
  if (held > 0) out.byte(pending)
}

export function readPacked(bytes: ByteReader, values: Uint32Array, start: number, end: number): void {
  if (start >= end) return
  const least = bytes.varint()
  const width = end - start === 1 ? 0 : bytes.byte()
  const { data } = bytes
  let at = bytes.at
  advance(bytes, end - start, width)
  let pending = 0
  let held = 0
  for (let i = start; i < end; i++) {
    let value = pending
    let bits = held
    for (; bits < width; bits += 8) value |= data[at++] << bits
    held = bits - width
    pending = held === 0 ? 0 : data[at - 1] >>> (8 - held)
    values[i] = least + (width === 32 ? value : value & ~(-1 << width))
  }
}

function skipPacked(bytes: ByteReader, count: number): void {
  if (count > 0) bytes.varint()
  if (count > 1) advance(bytes, count, bytes.byte())
}

function advance(bytes: ByteReader, count: number, width: number): void {
  const size = Math.ceil((count * width) / 8)
  if (width > 32 || size > bytes.left) throw damaged('packed numbers do not fit their block')
  bytes.at += size
}

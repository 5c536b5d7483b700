// Snappy and LZ4 differ only in how they spell a run of literals and a copy of earlier bytes.

const TABLE_BITS = 14
const MIN_MATCH = 4
const MAX_DISTANCE = 0xffff
/** An LZ4 block must end in this many literals, and its last copy must start this far from the end. */
const [LAST_LITERALS, MATCH_MARGIN] = [5, 12]

const table = new Int32Array(1 << TABLE_BITS)

/** Greedy. Three numbers for each copy: where it starts, how far back its source is, and its length. */
function findCopies(input: Uint8Array): number[] {
  const view = new DataView(input.buffer, input.byteOffset, input.length)
  const bits = Math.min(TABLE_BITS, 33 - Math.clz32(input.length))
  const copies: number[] = []
  const end = input.length - LAST_LITERALS
  table.fill(-1, 0, 1 << bits)
  for (let at = 0, anchor = 0; at < input.length - MATCH_MARGIN; ) {
    const word = view.getInt32(at, true)
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - bits)
    const earlier = table[slot]
    table[slot] = at
    if (earlier < 0 || at - earlier > MAX_DISTANCE || view.getInt32(earlier, true) !== word) {
      // Strides grow over bytes that do not compress.
      at += 1 + ((at - anchor) >> 5)
      continue
    }
    let length = MIN_MATCH
    while (at + length < end && input[at + length] === input[earlier + length]) length++
    copies.push(at, at - earlier, length)
    at += length
    anchor = at
  }
  return copies
}

/** Gives the offset after the bytes. */
function put(input: Uint8Array, from: number, to: number, output: Uint8Array, offset: number): number {
  if (to - from > 48) output.set(input.subarray(from, to), offset)
  else for (let at = from; at < to; at++) output[offset + at - from] = input[at]
  return offset + to - from
}

const roomFor = ({ length }: Uint8Array): Uint8Array => new Uint8Array(length + Math.ceil(length / 6) + 32)

/** Snappy's raw format. */
export function snappyCompress(input: Uint8Array): Uint8Array {
  const copies = findCopies(input)
  const output = roomFor(input)
  let size = 0
  let rest = input.length
  for (; rest >= 0x80; rest >>>= 7) output[size++] = rest | 0x80
  output[size++] = rest
  for (let i = 0, anchor = 0; i <= copies.length; i += 3) {
    const start = i < copies.length ? copies[i] : input.length
    const literals = start - anchor - 1
    if (literals >= 0) {
      const extra = literals < 60 ? 0 : 4 - (Math.clz32(literals) >> 3)
      output[size++] = (extra === 0 ? literals : 59 + extra) << 2
      for (let k = 0; k < extra; k++) output[size++] = literals >>> (8 * k)
      size = put(input, anchor, start, output, size)
    }
    if (i === copies.length) break
    const distance = copies[i + 1]
    anchor = start + copies[i + 2]
    for (let left = copies[i + 2]; left > 0; left -= 64) {
      const length = Math.min(left, 64)
      const isShort = length >= 4 && length < 12 && distance < 2048
      output[size++] = isShort ? 1 | ((length - 4) << 2) | ((distance >> 8) << 5) : 2 | ((length - 1) << 2)
      output[size++] = distance
      if (!isShort) output[size++] = distance >> 8
    }
  }
  return output.subarray(0, size)
}

/** One LZ4 block without a frame, which is Parquet's LZ4_RAW. */
export function lz4Compress(input: Uint8Array): Uint8Array {
  const copies = findCopies(input)
  const output = roomFor(input)
  let size = 0
  for (let i = 0, anchor = 0; i <= copies.length; i += 3) {
    const start = i < copies.length ? copies[i] : input.length
    const extra = i < copies.length ? copies[i + 2] - MIN_MATCH : 0
    output[size++] = (Math.min(start - anchor, 15) << 4) | Math.min(extra, 15)
    for (let rest = start - anchor - 15; rest >= 0; rest -= 255) output[size++] = Math.min(rest, 255)
    size = put(input, anchor, start, output, size)
    if (i === copies.length) break
    output[size++] = copies[i + 1]
    output[size++] = copies[i + 1] >> 8
    for (let rest = extra - 15; rest >= 0; rest -= 255) output[size++] = Math.min(rest, 255)
    anchor = start + copies[i + 2]
  }
  return output.subarray(0, size)
}

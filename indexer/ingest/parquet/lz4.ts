const TABLE_BITS = 13
const MIN_MATCH = 4
const MAX_DISTANCE = 0xffff
/** A block must end in this many literals, and its last match must start this far from the end. */
const [LAST_LITERALS, MATCH_MARGIN] = [5, 12]

const table = new Int32Array(1 << TABLE_BITS)

/** One LZ4 block without a frame, which is Parquet's LZ4_RAW. */
export function lz4Compress(input: Uint8Array): Uint8Array {
  const view = new DataView(input.buffer, input.byteOffset, input.length)
  const output = new Uint8Array(input.length + Math.ceil(input.length / 255) + 16)
  let size = 0
  const overflow = (length: number): void => {
    for (let rest = length - 15; rest >= 0; rest -= 255) output[size++] = Math.min(rest, 255)
  }
  const literals = (from: number, to: number, matchLength: number): void => {
    output[size++] = (Math.min(to - from, 15) << 4) | Math.min(matchLength, 15)
    overflow(to - from)
    for (let at = from; at < to; at++) output[size++] = input[at]
  }
  table.fill(-1)
  let anchor = 0
  for (let at = 0; at < input.length - MATCH_MARGIN; ) {
    const word = view.getInt32(at, true)
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - TABLE_BITS)
    const earlier = table[slot]
    table[slot] = at
    if (earlier < 0 || at - earlier > MAX_DISTANCE || view.getInt32(earlier, true) !== word) {
      // Strides grow over bytes that do not compress.
      at += 1 + ((at - anchor) >> 6)
      continue
    }
    let length = MIN_MATCH
    while (at + length < input.length - LAST_LITERALS && input[at + length] === input[earlier + length]) length++
    literals(anchor, at, length - MIN_MATCH)
    output[size++] = at - earlier
    output[size++] = (at - earlier) >> 8
    overflow(length - MIN_MATCH)
    at += length
    anchor = at
  }
  literals(anchor, input.length, 0)
  return output.subarray(0, size)
}

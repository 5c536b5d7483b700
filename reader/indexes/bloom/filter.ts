/** A filter is a number of these blocks: eight 32-bit words, little-endian. A key sets one bit in each word of one. */
export const BLOCK_BYTES = 32
export const BLOCK_WORDS = 8

/** The multipliers of Parquet's split-block bloom filter. */
const SALTS = Int32Array.of(
  0x47b6137b,
  0x44974d91,
  0x8824ad5b,
  0xa2b7289d,
  0x705495c7,
  0x2df1424b,
  0x9efc4947,
  0x5c6bfb31,
)

/** Which block a key uses, from the high half of its hash: `(high * blocks) >> 32`, in steps that a double holds. */
export function blockOf(high: number, blocks: number): number {
  return Math.floor(((high >>> 16) * blocks + Math.floor(((high & 0xffff) * blocks) / 0x10000)) / 0x10000)
}

/** The place in its block of the bit that a key uses in a word, from the low half of its hash. */
function bitOf(low: number, word: number): number {
  return (word << 5) | (Math.imul(low, SALTS[word]) >>> 27)
}

export function addToBlock(bytes: Uint8Array, offset: number, low: number): void {
  for (let word = 0; word < BLOCK_WORDS; word++) {
    const bit = bitOf(low, word)
    bytes[offset + (bit >>> 3)] |= 1 << (bit & 7)
  }
}

export function mayHold(bytes: Uint8Array, offset: number, low: number): boolean {
  for (let word = 0; word < BLOCK_WORDS; word++) {
    const bit = bitOf(low, word)
    if ((bytes[offset + (bit >>> 3)] & (1 << (bit & 7))) === 0) return false
  }
  return true
}

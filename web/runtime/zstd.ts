import type { Decoders, Decompress } from '../../reader/files/parquet/decoders.ts'
import { loadOtherCodec } from '../../reader/files/parquet/other-codecs.ts'

/** The fast decoder is 29 KB to fetch, which a few lookups would not earn back. */
const WASM_AFTER_BYTES = 16 << 20

let unpacked = 0
let fast: Decompress | undefined

async function loadFast(): Promise<void> {
  fast = await (await import('../../reader/files/parquet/zstd-wasm.ts')).loadZstd()
}

/** Starts in JavaScript, and changes to WebAssembly once there has been enough to unpack. */
export async function warmingZstd(decoders: Decoders): Promise<Decompress> {
  const slow = await loadOtherCodec('ZSTD', { ...decoders, fast: undefined })
  return (stored, size) => {
    // If it does not load, JavaScript goes on.
    if (unpacked <= WASM_AFTER_BYTES && unpacked + size > WASM_AFTER_BYTES) loadFast().catch(() => {})
    unpacked += size
    return (fast ?? slow)(stored, size)
  }
}

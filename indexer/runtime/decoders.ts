import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import type { Decoders } from '../../reader/files/parquet/decoders.ts'
import { compileSnappy } from '../../reader/files/parquet/snappy-inline.ts'

export const decoders: Decoders = {
  snappy: compileSnappy,
  async bulk() {
    const path = createRequire(import.meta.url).resolve('parquet-wasm/esm/parquet_wasm_bg.wasm')
    return WebAssembly.compile(await readFile(path))
  },
  fast: {
    GZIP: async () => (stored, size) => gunzipSync(stored, { maxOutputLength: size }),
    BROTLI: async () => (stored, size) => brotliDecompressSync(stored, { maxOutputLength: size }),
    ZSTD: async () => (await import('../../reader/files/parquet/zstd-wasm.ts')).loadZstd(),
  },
}

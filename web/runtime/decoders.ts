import bulkUrl from 'parquet-wasm/esm/parquet_wasm_bg.wasm?url'
import { LakeseekError } from '../../reader/errors.ts'
import type { Decoders } from '../../reader/files/parquet/decoders.ts'
import { compileSnappy } from '../../reader/files/parquet/snappy-inline.ts'

export const decoders: Decoders = {
  snappy: compileSnappy,
  async bulk() {
    const response = await fetch(bulkUrl)
    if (!response.ok) {
      throw new LakeseekError(
        'host',
        `Expected the bulk decoder at ${bulkUrl}, but the host answered ${response.status}. Publish that file with the script.`,
        { file: bulkUrl },
      )
    }
    // Compiling from the stream would need the host to send the right content type.
    return WebAssembly.compile(await response.arrayBuffer())
  },
  fast: {
    ZSTD: async () => (await import('./zstd.ts')).warmingZstd(decoders),
  },
}

import type { Decoders } from '../../reader/files/parquet/decoders.ts'
import snappy from '../../reader/files/parquet/snappy.wasm'

export const decoders: Decoders = {
  snappy: async () => snappy,
  bulk: async () => (await import('parquet-wasm/esm/parquet_wasm_bg.wasm')).default,
}

/** In Parquet's own numbering, which the layout keeps. */
export const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'LZO', 'BROTLI', 'LZ4', 'ZSTD', 'LZ4_RAW'] as const

export type Codec = (typeof CODECS)[number]

/** Unpacks one page, of which `size` bytes are expected. */
export type Decompress = (stored: Uint8Array, size: number) => Uint8Array

/** What each runtime gets in its own way: a Worker may only import WebAssembly, never compile it. */
export interface Decoders {
  /** snappy.wasm. */
  snappy(): Promise<WebAssembly.Module>
  /** The module of parquet-wasm. */
  bulk(): Promise<WebAssembly.Module>
  /** Codecs that the runtime has built in. */
  native?: Partial<Record<Codec, Decompress>>
}

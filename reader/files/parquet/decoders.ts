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
  /** Codecs that the runtime has faster than in JavaScript, which is used for one that gives undefined. */
  fast?: Partial<Record<Codec, () => Promise<Decompress | undefined>>>
}

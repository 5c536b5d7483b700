import { brotliCompressSync, constants, gzipSync } from 'node:zlib'
import type { Codec } from '../api.ts'
import { lz4Compress, snappyCompress } from './lz77.ts'

export interface Compressor {
  /** Parquet's CompressionCodec. */
  id: number
  compress(bytes: Uint8Array): Uint8Array
}

const ZSTD_LEVEL = 3
/** Brotli's own default, 11, takes a hundred times as long. */
const BROTLI_QUALITY = 4

let zstd: Promise<Compressor['compress']> | undefined

export async function loadCompressor(codec: Codec): Promise<Compressor> {
  switch (codec) {
    case 'none':
      return { id: 0, compress: (bytes) => bytes }
    case 'snappy':
      return { id: 1, compress: snappyCompress }
    case 'gzip':
      return { id: 2, compress: (bytes) => gzipSync(bytes) }
    case 'brotli': {
      const params = { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY }
      return { id: 4, compress: (bytes) => brotliCompressSync(bytes, { params }) }
    }
    case 'zstd':
      zstd ??= import('@bokuweb/zstd-wasm').then(async ({ init, compress }) => {
        await init()
        return (bytes) => compress(bytes, ZSTD_LEVEL)
      })
      return { id: 6, compress: await zstd }
    case 'lz4':
      return { id: 7, compress: lz4Compress }
  }
}

import type { Codec, Decoders, Decompress } from './decoders.ts'
import { malformed } from './limits.ts'

/** The codecs that a lookup in snappy files never loads. */
export async function loadOtherCodec(codec: Codec, decoders: Decoders): Promise<Decompress> {
  const fast = await decoders.fast?.[codec]?.()
  if (fast) return fast
  switch (codec) {
    case 'GZIP': {
      const { gunzip } = await import('hyparquet-compressors/src/gzip.js')
      return (stored, size) => gunzip(stored, new Uint8Array(size))
    }
    case 'BROTLI':
      return (await import('hyparquet-compressors/src/brotli.js')).decompressBrotli
    case 'LZ4_RAW':
      return (await import('hyparquet-compressors/src/lz4.js')).decompressLz4Raw
    case 'LZ4': {
      const { decompressLz4, decompressLz4Raw } = await import('hyparquet-compressors/src/lz4.js')
      return (stored, size) => {
        // Writers disagree on whether this codec has Hadoop's framing, and a bare block can pass for it at first.
        try {
          return decompressLz4(stored, size)
        } catch {
          return decompressLz4Raw(stored, size)
        }
      }
    }
    case 'ZSTD': {
      const { Decompress } = await import('fzstd')
      // The one-call form either trusts the frame's own size or does not say how much it wrote.
      return (stored, size) => {
        const page = new Uint8Array(size)
        let end = 0
        new Decompress((block) => {
          page.set(block, end)
          end += block.length
        }).push(stored, true)
        return page.subarray(0, end)
      }
    }
    default:
      throw malformed(`it is compressed with ${codec}, and snappy, zstd, gzip, brotli and lz4 are read`)
  }
}

import { messageOf } from '../../errors.ts'
import type { Codec, Decoders, Decompress } from './decoders.ts'
import { checkPageBytes, malformed } from './limits.ts'
import { loadSnappy, snappyTags, unpack } from './snappy.ts'

/** Whether a page can be entered part of the way through. */
export function isSeekable(codec: Codec): boolean {
  return codec === 'SNAPPY' || codec === 'UNCOMPRESSED'
}

/** The function that it gives returns exactly `size` bytes, or throws. */
export async function loadCodec(codec: Codec, decoders: Decoders): Promise<Decompress> {
  let decompress: Decompress
  if (isSeekable(codec)) {
    await loadSnappy(decoders)
    decompress =
      codec === 'SNAPPY' ? (stored, size) => unpack([{ bytes: snappyTags(stored), size }]) : (stored) => stored
  } else {
    decompress = await (await import('./other-codecs.ts')).loadOtherCodec(codec, decoders)
  }
  return (stored, size) => {
    // Some writers store nothing at all for an empty page, which no codec accepts.
    if (checkPageBytes(size) === 0) return new Uint8Array(0)
    let page: Uint8Array
    try {
      page = decompress(stored, size)
    } catch (error) {
      throw malformed(`a ${codec} page does not unpack (${messageOf(error)})`)
    }
    if (page.length !== size) throw malformed(`a page unpacks to ${page.length} bytes where its header says ${size}`)
    // Node gives a Buffer, whose `slice` does not copy.
    return new Uint8Array(page.buffer, page.byteOffset, size)
  }
}

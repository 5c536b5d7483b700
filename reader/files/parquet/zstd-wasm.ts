import { ZSTDDecoder } from 'zstddec'
import type { Decompress } from './decoders.ts'

/**
 * The reference zstd decoder, for runtimes that may compile WebAssembly. Undefined if it does not start: it fetches
 * its own code from a `data:` address, which a page's content security policy may forbid.
 */
export async function loadZstd(): Promise<Decompress | undefined> {
  const decoder = new ZSTDDecoder()
  const decompress: Decompress = (stored, size) => {
    const page = decoder.decode(stored, size)
    // That is how it reports every failure.
    if (page.length === 0) throw new Error('not valid zstd')
    return page
  }
  return decoder.init().then(
    () => decompress,
    () => undefined,
  )
}

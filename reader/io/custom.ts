import { LakeseekError, messageOf, throwIfAborted } from '../errors.ts'
import { INDEX_FOLDER } from '../format/root.ts'
import { parentOf } from './address.ts'
import type { Location } from './connect.ts'
import type { MeteredSource } from './meter.ts'
import { checkPath } from './paths.ts'
import type { Source } from './source.ts'

/** Any Source as the fetcher needs it: kept inside `prefix`, counted, abortable, and failing with typed errors. */
export function metered(source: Source, prefix = ''): MeteredSource {
  return {
    async read(path, range, { meter, signal, size } = {}) {
      checkPath(path)
      throwIfAborted(signal)
      meter?.claim(1, range?.length ?? 0)
      const file = prefix + path
      let abort = (): void => {}
      try {
        const found = await new Promise<Uint8Array | ArrayBuffer>((resolve, reject) => {
          abort = reject
          signal?.addEventListener('abort', abort)
          Promise.resolve(source.read(file, range, { signal, size })).then(resolve, reject)
        })
        // A Buffer's `slice` does not copy, so none may get further than here.
        const bytes = ArrayBuffer.isView(found)
          ? new Uint8Array(found.buffer, found.byteOffset, found.byteLength)
          : new Uint8Array(found)
        meter?.received(bytes.length)
        return bytes
      } catch (cause) {
        throwIfAborted(signal)
        if (cause instanceof LakeseekError) throw cause
        const { code } = (cause ?? {}) as { code?: unknown }
        const missing = code === 'ENOENT' || code === 'not_found'
        const message = `${file} could not be read: ${messageOf(cause)}`
        throw new LakeseekError(missing ? 'not_found' : 'store', message, { file, cause })
      } finally {
        signal?.removeEventListener('abort', abort)
      }
    },
  }
}

/** A Source is the lake's folder or, failing that, the index folder itself. */
export function sourceLocations(source: Source, folders = [`${INDEX_FOLDER}/`, ''], shownAs = ''): Location[] {
  return folders.map((folder) => {
    const parent = parentOf(folder)
    return {
      index: metered(source, folder),
      data: metered(source, parent),
      indexAddress: shownAs + folder,
      addressOf: (path) => shownAs + parent + path,
    }
  })
}

import { type ErrorCode, LakeseekError, messageOf, throwIfAborted } from '../errors.ts'
import { INDEX_FOLDER } from '../format/root.ts'
import { parentOf } from './address.ts'
import type { Location } from './connect.ts'
import type { MeteredSource } from './meter.ts'
import { checkPath } from './paths.ts'
import type { ByteRange, Source } from './source.ts'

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
        const found = await new Promise<unknown>((resolve, reject) => {
          abort = reject
          signal?.addEventListener('abort', abort)
          Promise.resolve(source.read(file, range, { signal, size })).then(resolve, reject)
        })
        const bytes = bytesOf(found, file, range)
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

/** What a Source gave. A slip in one must not be reported as damage to the index. */
function bytesOf(found: unknown, file: string, range: ByteRange | undefined): Uint8Array {
  const refuse = (code: ErrorCode, what: string): never => {
    const wanted = range ? `the ${range.length} bytes from offset ${range.offset}` : 'the bytes'
    throw new LakeseekError(code, `Expected the Source's read() to give ${wanted} of ${file}, but it gave ${what}.`, {
      file,
    })
  }
  if (found === undefined || found === null) refuse('not_found', 'nothing')
  const kind = Object.prototype.toString.call(found).slice(8, -1)
  // A Buffer's `slice` does not copy, so none may get further than here.
  const bytes = ArrayBuffer.isView(found)
    ? new Uint8Array(found.buffer, found.byteOffset, found.byteLength)
    : kind.endsWith('ArrayBuffer')
      ? new Uint8Array(found as ArrayBuffer)
      : refuse('store', `a value of type ${kind}. Return a Uint8Array`)
  return range && bytes.length > range.length ? refuse('store', `${bytes.length}. Return only that range`) : bytes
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

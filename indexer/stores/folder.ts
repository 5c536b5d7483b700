import { closeSync, constants, fstatSync, openSync, read, readSync } from 'node:fs'
import { rmdir, unlink } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { promisify } from 'node:util'
import { LakeseekError, throwIfAborted } from '../../reader/errors.ts'
import type { ByteRange } from '../../reader/io/source.ts'
import { folderError, ifAbsent } from './folder-errors.ts'
import { crossesLink, listFolder, statOf, toEntry, unreachableEntry, whyUnreachable } from './folder-listing.ts'
import { createFile, replaceFile, swapFile, tagOf, writeScratch } from './folder-writes.ts'
import { checkPath, missingFile, resizedFile, type Store } from './store.ts'

/** Node reads no more in one call. */
const MAX_READ_BYTES = 2 ** 31 - 1
/** Up to this size, a trip through the thread pool costs more than the read. */
const MAX_SYNC_BYTES = 64 << 10
const readAsync = promisify(read)

export interface FolderOptions {
  /** The folder itself goes with its last file. */
  removeWhenEmpty?: boolean
  /** For files that do not outlive the run: `write` is neither atomic nor flushed. */
  scratch?: boolean
}

/** A local folder. The first write makes it. */
export function folderStore(path: string, { removeWhenEmpty, scratch }: FolderOptions = {}): Store {
  const root = resolve(path)
  const act = async <T>(action: 'read' | 'write' | 'remove', path: string, work: (file: string) => Promise<T>) => {
    const file = join(root, checkPath(path))
    try {
      return await work(file)
    } catch (error) {
      throw folderError(error, action, file)
    }
  }
  return {
    address: root,
    folder: root,
    read: (path, range, options) =>
      act('read', path, async (file) => {
        throwIfAborted(options?.signal)
        const bytes = await readBytes(file, path, range, options?.size)
        if (bytes) return bytes
        const reason = whyUnreachable(file)
        if (reason === undefined) throw missingFile(root, path)
        throw new LakeseekError('file_unreadable', `${path} cannot be read: ${reason}. Mend or remove it.`, {
          file: path,
        })
      }),
    list: (options = {}) => listFolder(root, options),
    stat: (path) =>
      act('read', path, async (file) => {
        const stats = statOf(file)
        if (stats?.isFile()) return toEntry(path, stats)
        return whyUnreachable(file) ? unreachableEntry(path) : undefined
      }),
    load: (path) =>
      act('read', path, async (file) => {
        const bytes = await readBytes(file, path)
        return bytes && { bytes, tag: tagOf(bytes) }
      }),
    write: (path, bytes) =>
      act('write', path, (file) => (scratch ? writeScratch(file, bytes) : replaceFile(file, [bytes]))),
    writeStream: (path, chunks) => act('write', path, (file) => replaceFile(file, chunks)),
    create: (path, bytes) => act('write', path, (file) => createFile(file, bytes)),
    swap: (path, bytes, tag) => act('write', path, (file) => swapFile(file, bytes, tag)),
    remove: (path) =>
      act('remove', path, async (file) => {
        if (crossesLink(root, path.split('/').slice(0, -1).join('/'))) {
          const message = `${file} lies behind a symbolic link, so it was not removed. Remove it by hand if it should go.`
          throw new LakeseekError('forbidden_location', message, { file })
        }
        await unlink(file).catch(ifAbsent)
        await pruneFolders(dirname(file), removeWhenEmpty ? dirname(root) : root)
      }),
  }
}

async function readBytes(file: string, path: string, range?: ByteRange, expected?: number) {
  // A long run of small reads must not starve timers and signals.
  await setImmediate()
  let fd: number
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    fd = openSync(file, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0))
  } catch (error) {
    return ifAbsent(error)
  }
  try {
    const stats = fstatSync(fd)
    if (!stats.isFile()) return undefined
    if (expected !== undefined && stats.size !== expected) throw resizedFile(path, `${expected}`, stats.size)
    const { offset, length } = range ?? { offset: 0, length: stats.size }
    if (offset + length > stats.size) throw resizedFile(path, `at least ${offset + length}`, stats.size)
    if (length > MAX_READ_BYTES) {
      const message = `${path}: ${length} bytes cannot be read at once; the most is ${MAX_READ_BYTES}.`
      throw new LakeseekError('limit_exceeded', message, { file: path })
    }
    // A buffer of its own, so that the caller may transfer it; it need not be zeroed first.
    const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer, 0, length)
    for (let done = 0; done < length; ) {
      const rest = [fd, bytes, done, length - done, offset + done] as const
      const bytesRead = length <= MAX_SYNC_BYTES ? readSync(...rest) : (await readAsync(...rest)).bytesRead
      if (bytesRead === 0) throw resizedFile(path, `at least ${offset + length}`, offset + done)
      done += bytesRead
    }
    return bytes
  } finally {
    closeSync(fd)
  }
}

/** Object stores have no empty folders, so neither has this one. */
async function pruneFolders(from: string, keep: string): Promise<void> {
  try {
    for (let folder = from; folder.length > keep.length; folder = dirname(folder)) await rmdir(folder)
  } catch {
    // The first folder that is not empty ends the climb.
  }
}

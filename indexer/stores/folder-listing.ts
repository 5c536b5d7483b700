import { type BigIntStats, lstatSync, readdirSync, statSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { LakeseekError, throwIfAborted } from '../../reader/errors.ts'
import { folderError, hasErrno, ifAbsent } from './folder-errors.ts'
import type { Entry, ListOptions } from './store.ts'

/** Follows symbolic links, as other engines do, except those that lead back to a folder above. */
export async function listFolder(root: string, { folder = '', enter, signal }: ListOptions): Promise<Entry[]> {
  const entries: Entry[] = []
  const visit = async (path: string, above: readonly string[], linked: boolean): Promise<void> => {
    throwIfAborted(signal)
    const full = join(root, path)
    try {
      const own = statOf(full)
      if (!own?.isDirectory() || above.includes(identity(own))) return
      for (const child of (await readdir(full, { withFileTypes: true }).catch(ifAbsent)) ?? []) {
        const childPath = path === '' ? child.name : `${path}/${child.name}`
        const stats = statOf(join(full, child.name))
        if (stats?.isFile()) {
          entries.push({ ...toEntry(childPath, stats), ...(linked && { linked }) })
        } else if (stats?.isDirectory() && (enter?.(childPath) ?? true)) {
          await visit(childPath, [...above, identity(own)], linked || child.isSymbolicLink())
        } else if (!stats && whyUnreachable(join(full, child.name))) {
          if (!child.isDirectory()) entries.push(unreachableEntry(childPath))
          else if (enter?.(childPath) ?? true) throw misnamed(join(full, child.name))
        }
      }
    } catch (error) {
      // The top of a mounted disk has this folder, which only root may enter.
      if (path === 'lost+found' && hasErrno(error, 'EACCES')) return
      throw folderError(error, 'list', full)
    }
  }
  await visit(folder, [], crossesLink(root, folder))
  return entries
}

/** Whether any folder on the way from `root` to `folder` is a symbolic link. */
export function crossesLink(root: string, folder: string): boolean {
  let full = root
  for (const name of folder === '' ? [] : folder.split('/')) {
    full = join(full, name)
    const stats = quietly(() => lstatSync(full))
    if (!stats?.isDirectory()) return stats?.isSymbolicLink() ?? false
  }
  return false
}

/** Synchronous, since a trip through the thread pool costs several times the call itself. */
export function statOf(full: string): BigIntStats | undefined {
  return quietly(() => statSync(full, { bigint: true, throwIfNoEntry: false }))
}

export function toEntry(path: string, stats: BigIntStats): Entry {
  // The change time gives away a rewrite that kept the size and put the modification time back.
  const stamp = `${stats.mtimeNs.toString(36)}-${stats.ctimeNs.toString(36)}`
  return { path, size: Number(stats.size), stamp, modified: Number(stats.mtimeMs) }
}

/** For a path that cannot be opened: why, if something is there all the same. */
export function whyUnreachable(full: string): string | undefined {
  if (quietly(() => lstatSync(full))?.isSymbolicLink() && !statOf(full))
    return 'it is a symbolic link that leads nowhere'
  const name = basename(full)
  // Node puts this letter for bytes that are not UTF-8, and cannot find the file by the name that results.
  const isMisnamed =
    name.includes('\ufffd') && !statOf(full) && quietly(() => readdirSync(dirname(full)))?.includes(name)
  return isMisnamed ? 'its name is not UTF-8' : undefined
}

/** Such a file is listed, and not as empty, so that it is reported as unreadable and not lost in silence. */
export function unreachableEntry(path: string): Entry {
  return { path, size: 1, stamp: 'unreachable', modified: 0 }
}

function misnamed(folder: string): LakeseekError {
  return new LakeseekError('store', `Could not list ${folder}: its name is not UTF-8. Rename it.`, { file: folder })
}

function identity(stats: BigIntStats): string {
  return `${stats.dev}:${stats.ino}`
}

function quietly<T>(call: () => T): T | undefined {
  try {
    return call()
  } catch (error) {
    return hasErrno(error, 'ELOOP') ? undefined : ifAbsent(error)
  }
}

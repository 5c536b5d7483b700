import { type BigIntStats, lstatSync, statSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import { throwIfAborted } from '../../reader/errors.ts'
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
        }
      }
    } catch (error) {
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

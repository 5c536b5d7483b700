import { createHash, randomBytes } from 'node:crypto'
import { type FileHandle, link, mkdir, open, readdir, readFile, rename, unlink, writeFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { hasErrno, ifAbsent } from './folder-errors.ts'

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>

/** A write that was killed leaves one of these; vacuum removes it. */
export function isDraft(path: string): boolean {
  return /(^|\/)\.lakeseek-[0-9a-f]{16}-[0-9a-f]{16}\.tmp$/.test(path)
}

export function tagOf(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('hex')
}

export async function replaceFile(file: string, chunks: Chunks): Promise<void> {
  await withDraft(file, chunks, (draft) => rename(draft, file))
  await syncFolder(dirname(file))
}

export async function writeScratch(file: string, bytes: Uint8Array): Promise<void> {
  await mkdir(dirname(file), { recursive: true })
  await writeFile(file, bytes)
}

export async function createFile(file: string, bytes: Uint8Array): Promise<boolean> {
  try {
    await withDraft(file, [bytes], (draft) => link(draft, file))
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall !== 'link') throw error
    if (hasErrno(error, 'EEXIST')) return false
    // FAT and some network shares have no hard links.
    if (hasErrno(error, 'EPERM', 'ENOTSUP', 'ENOSYS', 'EISDIR', 'ENOENT')) return swapFile(file, bytes, undefined)
    throw error
  }
  await syncFolder(dirname(file))
  return true
}

/**
 * Compare-and-swap without a lock, which a killed writer would leave behind. A writer makes its draft, deletes every
 * rival's, compares, and renames. Of two that overlap, one at least finds the other's draft, whose rename then fails.
 */
export async function swapFile(file: string, bytes: Uint8Array, tag: string | undefined): Promise<boolean> {
  const folder = dirname(file)
  for (let attempt = 1; ; attempt++) {
    const swapped = await withDraft(file, [bytes], async (draft) => {
      for (const name of (await readdir(folder).catch(ifAbsent)) ?? []) {
        if (name.startsWith(draftPrefix(file)) && name !== basename(draft)) {
          await unlink(join(folder, name)).catch(ifAbsent)
        }
      }
      const current = await readFile(file).catch(ifAbsent)
      if ((current && tagOf(current)) !== tag) return false
      return rename(draft, file).then(() => true, ifAbsent)
    })
    if (swapped) await syncFolder(folder)
    if (swapped !== undefined) return swapped
    await sleep(Math.random() * Math.min(2 ** attempt, 200))
  }
}

function draftPrefix(file: string): string {
  return `.lakeseek-${tagOf(basename(file)).slice(0, 16)}-`
}

/** Puts the content on disk under a hidden name beside `file`, for `publish` to give it its real one. */
async function withDraft<T>(file: string, chunks: Chunks, publish: (draft: string) => Promise<T>): Promise<T> {
  const draft = join(dirname(file), `${draftPrefix(file)}${randomBytes(8).toString('hex')}.tmp`)
  const handle = await openDraft(draft)
  try {
    try {
      for await (const chunk of chunks) await handle.writeFile(chunk)
      await handle.sync()
    } finally {
      await handle.close()
    }
    return await publish(draft)
  } finally {
    await unlink(draft).catch(() => {})
  }
}

/** Another process may prune an empty folder between our making it and using it. */
const FOLDER_ATTEMPTS = 20

async function openDraft(draft: string): Promise<FileHandle> {
  for (let attempt = 0; ; attempt++) {
    try {
      if (attempt > 0) await makeFolder(dirname(draft))
      return await open(draft, 'wx')
    } catch (error) {
      if (!hasErrno(error, 'ENOENT') || attempt === FOLDER_ATTEMPTS) throw error
    }
  }
}

async function makeFolder(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true })
  if (first === undefined) return
  for (let made = folder; made.length >= first.length; made = dirname(made)) await syncFolder(dirname(made))
}

/** A new name survives a power cut only once its folder has been flushed. */
async function syncFolder(folder: string): Promise<void> {
  let handle: FileHandle | undefined
  try {
    handle = await open(folder, 'r')
    await handle.sync()
  } catch (error) {
    // Windows and some network file systems cannot flush a folder.
    if (!hasErrno(error, 'EISDIR', 'EPERM', 'EACCES', 'EINVAL', 'ENOTSUP', 'ENOENT')) throw error
  } finally {
    await handle?.close()
  }
}

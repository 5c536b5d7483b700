import { createHash } from 'node:crypto'
import { chmod, lstat, readdir, rename, rm, rmdir, utimes } from 'node:fs/promises'
import { join } from 'node:path'
import { threadId } from 'node:worker_threads'
import { LakeseekError, messageOf } from '../../../reader/errors.ts'
import { FORMAT_VERSION, INDEX_FOLDER } from '../../../reader/format/root.ts'
import { hasDied, hasLapsed, LEASE_MS, thisMachine } from '../../commit/lease-records.ts'
import { newId } from '../../commit/records.ts'
import { folderStore } from '../../stores/folder.ts'
import { hasErrno } from '../../stores/folder-errors.ts'
import type { Place } from '../../stores/place.ts'
import type { Store } from '../../stores/store.ts'

/** What an interrupted build left is removed after this long, by the next build of any lake. */
const KEEP_MS = 7 * 86_400_000
const MARK_ATTEMPTS = 10

/**
 * A lake's folder among the temporary files. Each run has a folder in it, and beside that an empty file whose name says
 * who holds it: `<run>.<machine>-<pid>-<thread>`, or `<run>.left`. Renaming that file hands the run over.
 */
export interface Workspace {
  /** This run's folder. */
  run: string
  /** The runs that were left unfinished, and now belong to this one. */
  adopted: string[]
  /** Reads need no claim; call `claim` before the first write. */
  store: Store
  claim(): Promise<void>
  /** Removes these runs, and leaves the others for a later one. It never fails. */
  close(done: readonly string[]): Promise<void>
}

const short = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16)
const USER = process.getuid?.() ?? 0
/** The ending keeps the folder out of a listing, should the temporary folder lie inside a lake. */
const folderName = (id: string): string => `build-${USER}-${id}.${INDEX_FOLDER}`
const FOLDER = new RegExp(`^build-${USER}-[0-9a-f]{16}\\.${INDEX_FOLDER}$`)
const MARK = /^([0-9a-f]{16})\.(?:left|([0-9a-f]{16})-(\d+)-(\d+))$/

/** The runs that calls in this thread hold. A restarted container can have the pid of the one that was killed. */
const heldHere = new Set<string>()

export async function openWorkspace({ description }: Place, tempDir: string, adopt: boolean): Promise<Workspace> {
  const { data, file, index } = description
  const folder = join(tempDir, folderName(short(JSON.stringify([FORMAT_VERSION, data, file, index]))))
  await checkOwner(folder)
  const store = folderStore(folder, { scratch: true })
  const owner = `${thisMachine()}-${process.pid}-${threadId}`
  const markOf = (run: string): string => join(folder, `${run}.${owner}`)
  const run = newId()
  const adopted: string[] = []
  for (const name of adopt ? await readdir(folder).catch(() => []) : []) {
    const left = name.slice(0, 16)
    if (!(await isAbandoned(folder, name)) || heldHere.has(left)) continue
    heldHere.add(left)
    await rename(join(folder, name), markOf(left)).then(
      () => adopted.push(left),
      () => heldHere.delete(left),
    )
  }
  const held = [...adopted]
  const touch = (): void => {
    for (const each of held) utimes(markOf(each), new Date(), new Date()).catch(() => {})
  }
  touch()
  const timer = setInterval(touch, LEASE_MS / 10).unref()
  let claimed: Promise<void> | undefined
  const claim = async (): Promise<void> => {
    held.push(run)
    heldHere.add(run)
    await writeMark(store, `${run}.${owner}`, tempDir)
    await checkOwner(folder)
    await chmod(folder, 0o700)
    await sweep(tempDir).catch(() => {})
  }
  const release = async (each: string, isDone: boolean): Promise<void> => {
    if (!isDone) return rename(markOf(each), join(folder, `${each}.left`))
    await rm(join(folder, each), { recursive: true, force: true })
    await rm(markOf(each))
  }
  return {
    run,
    adopted,
    store,
    claim: () => (claimed ??= claim()),
    async close(done) {
      clearInterval(timer)
      for (const each of held) {
        await release(each, done.includes(each)).catch(() => {})
        heldHere.delete(each)
      }
      await rmdir(folder).catch(() => {})
    },
  }
}

async function writeMark(store: Store, name: string, tempDir: string, attempts = MARK_ATTEMPTS): Promise<void> {
  try {
    await store.write(name, new Uint8Array(0))
  } catch (error) {
    const cause = (error as Error).cause ?? error
    // A racing run that ends removes the folder if it is empty, as it is just before this write.
    if (hasErrno(cause, 'ENOENT') && attempts > 1) return writeMark(store, name, tempDir, attempts - 1)
    const message = `Expected to keep temporary files in ${tempDir}, but could not write there (${messageOf(cause)}). Give another --temp-dir.`
    throw new LakeseekError('store', message, { file: tempDir, cause })
  }
}

/** The temporary folder is often shared, and what is found in ours goes into an index unread. */
async function checkOwner(folder: string): Promise<void> {
  const stats = await lstat(folder).catch(() => undefined)
  if (!stats || (stats.isDirectory() && stats.uid === (process.getuid?.() ?? stats.uid))) return
  const message = `Expected ${folder} to be a folder of this user's, but it is not. Remove it, or give another --temp-dir.`
  throw new LakeseekError('store', message, { file: folder })
}

async function isAbandoned(folder: string, name: string): Promise<boolean> {
  const [mark, run, machine, pid, thread] = MARK.exec(name) ?? []
  if (mark === undefined || heldHere.has(run)) return false
  if (machine === undefined) return true
  if (machine === thisMachine()) {
    return Number(pid) === process.pid ? Number(thread) === threadId : hasDied({ machine, pid: Number(pid) })
  }
  const stats = await lstat(join(folder, name)).catch(() => undefined)
  return stats !== undefined && hasLapsed(stats.mtimeMs)
}

/** A running build touches its mark, so nothing of one is ever this old. */
async function sweep(tempDir: string): Promise<void> {
  const isOld = async (path: string): Promise<boolean> => Date.now() - (await lstat(path)).mtimeMs > KEEP_MS
  for (const name of await readdir(tempDir)) {
    const folder = join(tempDir, name)
    if (!FOLDER.test(name) || !(await isOld(folder))) continue
    await checkOwner(folder)
    const inside = await Promise.all((await readdir(folder)).map((child) => isOld(join(folder, child))))
    if (!inside.includes(false)) await rm(folder, { recursive: true })
  }
}

import { createHash } from 'node:crypto'
import { mkdir } from 'node:fs/promises'
import { hasCode } from '../../reader/errors.ts'
import { contentHash, streamHasher } from '../../reader/format/hash.ts'
import type { Root } from '../../reader/format/root.ts'
import type { Listed } from '../build/files/file-record.ts'
import { type Indexed, readIndexed } from '../build/files/indexed.ts'
import { listLake } from '../build/files/listing.ts'
import { folderStore } from '../stores/folder.ts'
import type { Place } from '../stores/place.ts'
import type { Store } from '../stores/store.ts'
import { decodeRecord, encodeRecord } from './records.ts'

/** What opening a lake may hash, in files and in bytes; the newest file may be larger by itself. */
const OPENING_FILES = 256
const OPENING_BYTES = 32 << 20
const OPENING_FILE_BYTES = 256 << 20
const STEP_BYTES = 4 << 20

/** A file with its indexed hash. */
export interface Suspect extends Listed {
  hash: string
}

/** How a lake differs from its index, by path. */
export interface Drift {
  added: string[]
  changed: string[]
  removed: string[]
  /** These have the size that they had and another stamp. Only their bytes can tell. */
  suspects: Suspect[]
}

/** With `doubtAll`, not even a file with its old stamp is trusted. */
export function compareFiles(
  { files, skipped }: Indexed,
  listed: ReadonlyMap<string, Listed>,
  doubtAll = false,
): Drift {
  const drift: Drift = {
    added: [],
    changed: [],
    removed: [...files.keys()].filter((path) => !listed.has(path)),
    suspects: [],
  }
  for (const [path, file] of listed) {
    const before = files.get(path) ?? skipped.get(path)
    if (!before) drift.added.push(path)
    else if (before.size !== file.size) drift.changed.push(path)
    else if ((doubtAll || before.stamp !== file.stamp) && before.hash !== '')
      drift.suspects.push({ ...file, hash: before.hash })
  }
  return drift
}

/** Empty if the file has gone or been resized since it was listed. */
export async function hashOf(data: Store, { path, size }: Listed, signal?: AbortSignal): Promise<string> {
  const hasher = streamHasher()
  try {
    for (let offset = 0; offset < size; offset += STEP_BYTES) {
      hasher.update(await data.read(path, { offset, length: Math.min(STEP_BYTES, size - offset) }, { size, signal }))
    }
  } catch (error) {
    if (hasCode(error, 'not_found', 'file_changed')) return ''
    throw error
  }
  return contentHash(hasher.digest())
}

/** Such as `2 files added (a.csv, b.csv)`, for each kind of change that there is. */
export function describeDrift({ added, changed, removed }: Drift, most: number): string[] {
  return Object.entries({ added, changed, removed }).flatMap(([what, paths]) => {
    if (paths.length === 0) return []
    const names = paths.toSorted().slice(0, most).join(', ') + (paths.length > most ? ', …' : '')
    return `${paths.length} ${paths.length === 1 ? 'file' : 'files'} ${what} (${names})`
  })
}

/**
 * A warning if a local lake has changed since `root` was made. New times alone prove nothing, as after a checkout, so
 * each call hashes a few such files, newest first, and remembers them in `cacheFolder`. It writes nothing to the lake.
 */
export async function driftWarnings(place: Place, root: Root, cacheFolder?: string): Promise<string[]> {
  if (place.data.folder === undefined) return []
  let drift: Drift
  try {
    const [indexed, listing] = await Promise.all([
      readIndexed(place.index, root),
      listLake(place, root.settings, { dryRun: true }),
    ])
    drift = compareFiles(indexed, listing.files)
    drift.changed = drift.changed.concat(await changedAmong(place.data, drift.suspects, cacheFolder))
  } catch (error) {
    // The version was vacuumed just now, or is damaged: a query that needs those bytes will say so.
    if (hasCode(error, 'not_found', 'index_damaged', 'file_changed')) return []
    if (!hasCode(error, 'store', 'invalid_argument', 'forbidden_location')) throw error
    return [`It is not known whether the index is out of date. ${error.message}`]
  }
  const changes = describeDrift(drift, 2)
  if (changes.length === 0) return []
  return [
    `The index is out of date: ${changes.join(', ')}. Answers are as of version ${root.version}; run \`lakeseek index\` to update it.`,
  ]
}

async function changedAmong(
  data: Store,
  suspects: readonly Suspect[],
  cacheFolder: string | undefined,
): Promise<string[]> {
  if (suspects.length === 0) return []
  const cache = cacheFolder === undefined ? undefined : folderStore(cacheFolder, { scratch: true })
  const name = `${createHash('sha256').update(data.address).digest('hex').slice(0, 40)}.hashes`
  const saved = await cache?.load(name).catch(() => undefined)
  const remembered = new Map(Object.entries((saved && decodeRecord(saved.bytes)) ?? {}))
  const keyOf = ({ path, size, stamp }: Listed): string => `${stamp} ${size} ${path}`
  const hashes = new Map(suspects.map((file) => [keyOf(file), remembered.get(keyOf(file))]))

  // A local stamp starts with the modification time, in digits that sort.
  const unknown = suspects
    .filter((file) => hashes.get(keyOf(file)) === undefined)
    .sort((a, b) => (a.stamp < b.stamp ? 1 : -1))
  let spent = 0
  let hashed = 0
  for (const file of unknown) {
    if (hashed === OPENING_FILES || spent + file.size > (hashed === 0 ? OPENING_FILE_BYTES : OPENING_BYTES)) continue
    hashes.set(keyOf(file), await hashOf(data, file))
    spent += file.size
    hashed++
  }
  if (cache && hashed > 0) {
    // A cache that is read-only or full only costs time.
    await mkdir(cache.address, { recursive: true, mode: 0o700 })
      .then(() => cache.write(name, encodeRecord(Object.fromEntries(hashes))))
      .catch(() => {})
  }
  return suspects.filter((file) => (hashes.get(keyOf(file)) ?? file.hash) !== file.hash).map((file) => file.path)
}

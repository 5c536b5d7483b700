import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { loadHash } from '../../reader/format/hash.ts'
import { ROOT_FILE, type Root, versionPath } from '../../reader/format/root.ts'
import { decodeRoot } from '../../reader/format/root-codec.ts'
import type { Store } from '../stores/store.ts'
import { decodeRecord, listNamed, type Named } from './records.ts'

export interface VersionFile extends Named {
  version: number
}

/** Oldest first. */
export async function listVersions(index: Store): Promise<VersionFile[]> {
  const files = await listNamed(index, 'versions', /^([1-9]\d{0,14})\.json$/)
  return files.map((file) => ({ ...file, version: Number(file.name) })).sort((a, b) => a.version - b.version)
}

/** `undefined` if the root is damaged. One in a newer format is still an error. */
export async function soundRoot(bytes: Uint8Array | undefined): Promise<Root | undefined> {
  await loadHash()
  try {
    return bytes && decodeRoot(bytes)
  } catch (error) {
    if (hasCode(error, 'index_damaged')) return undefined
    throw error
  }
}

/** Whole JSON that is plainly not a root is somebody else's file, where broken JSON may be a damaged root. */
export function isForeign(bytes: Uint8Array): boolean {
  const members = decodeRecord(bytes)
  return (
    members !== undefined && !(typeof members.format === 'number' && ('checksum' in members || 'segments' in members))
  )
}

/** `undefined` if that version is gone or damaged. */
export async function readVersion(index: Store, version: number): Promise<Root | undefined> {
  return soundRoot((await index.load(versionPath(version)))?.bytes)
}

interface Newest {
  version: number
  bytes: Uint8Array
  /** Whether `index.json` has it already. */
  published: boolean
}

async function findNewest(index: Store): Promise<Newest | undefined> {
  for (;;) {
    const version = (await listVersions(index)).at(-1)?.version ?? 0
    // Read second: vacuum rolls it forward before deleting, so it covers whatever a racing listing missed.
    const current = await index.load(ROOT_FILE)
    const root = await soundRoot(current?.bytes)
    if (current && root && root.version >= version)
      return { version: root.version, bytes: current.bytes, published: true }
    if (version === 0 && !current) return undefined
    const newest = version === 0 ? undefined : await index.load(versionPath(version))
    if (version > 0 && !newest) continue
    if (newest && (!current || !isForeign(current.bytes) || (await soundRoot(newest.bytes)))) {
      return { version, bytes: newest.bytes, published: false }
    }
    const file = `${index.address}/${ROOT_FILE}`
    const message = `${file} is not a sound lakeseek index, and it was left as it is. Move it away, or give another --index-dir.`
    throw new LakeseekError('index_damaged', message, { file })
  }
}

/** The newest version's number, even if that version is damaged; 0 if there is no index. */
export async function latestVersion(index: Store): Promise<number> {
  return (await findNewest(index))?.version ?? 0
}

/** The newest root, for callers that must write nothing. */
export async function peekRoot(index: Store): Promise<Root | undefined> {
  const newest = await findNewest(index)
  return newest && decodeRoot(newest.bytes)
}

/** The newest root. `index.json` is rolled forward to it, in case its writer was stopped before doing so. */
export async function latestRoot(index: Store): Promise<Root | undefined> {
  const newest = await findNewest(index)
  if (!newest) return undefined
  const root = decodeRoot(newest.bytes)
  if (!newest.published) await publish(index, newest.version, newest.bytes)
  return root
}

/** Moves `index.json` to this version, unless it is there or past it. */
export async function publish(index: Store, version: number, bytes: Uint8Array): Promise<void> {
  for (;;) {
    const current = await index.load(ROOT_FILE)
    if (((await soundRoot(current?.bytes))?.version ?? 0) >= version) return
    if (await (current ? index.swap(ROOT_FILE, bytes, current.tag) : index.create(ROOT_FILE, bytes))) return
  }
}

export async function requireRoot(index: Store): Promise<Root> {
  const root = await peekRoot(index)
  if (!root) throw noIndex(index)
  return root
}

export function noIndex(index: Store): LakeseekError {
  const message = `Expected an index in ${index.address}, but there is none. Make one with \`lakeseek index\`.`
  return new LakeseekError('no_index', message, { file: index.address })
}

import { createHash } from 'node:crypto'
import { type Json, partPath } from '../../reader/format/root.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Store } from '../stores/store.ts'
import { isPartName, matchesName, pinParts } from './parts.ts'
import { decodeRecord, encodeRecord, listNamed, type Named } from './records.ts'

const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 32)
const checkpointPath = (key: string): string => `work/checkpoints/${digest(key)}.json`

export function listCheckpoints(index: Store): Promise<Named[]> {
  return listNamed(index, 'work/checkpoints', /^([0-9a-f]{32})\.json$/)
}

/**
 * Records finished work for a later run to take up. `key` is any text that sums up all that the work depends on.
 * Vacuum keeps the record and its parts for as long as it keeps versions.
 */
export function saveCheckpoint(index: Store, key: string, value: Json, parts: readonly string[]): Promise<void> {
  return index.write(checkpointPath(key), encodeRecord({ parts, value, check: digest(JSON.stringify([parts, value])) }))
}

/** The value that was saved, if all of its parts are there and sound. They are then held by this lease. */
export async function loadCheckpoint(index: Store, lease: string, key: string): Promise<Json | undefined> {
  const found = await readCheckpoint(index, checkpointPath(key))
  if (!found || !(await pinParts(index, lease, found.parts))) return undefined
  const isSound = async (name: string): Promise<boolean> => {
    const part = await index.load(partPath(name))
    return part !== undefined && matchesName(part.bytes, name)
  }
  return (await inParallel(found.parts, isSound, 2)).every(Boolean) ? found.value : undefined
}

/** Call this once the work is committed and before the lease is released, which then removes the unused parts. */
export async function removeCheckpoints(index: Store, keys: readonly string[]): Promise<void> {
  await inParallel(keys, (key) => index.remove(checkpointPath(key)))
}

export async function readCheckpoint(
  index: Store,
  path: string,
): Promise<{ parts: string[]; value: Json } | undefined> {
  const file = await index.load(path)
  const { parts, value, check } = (file && decodeRecord(file.bytes)) ?? {}
  if (!Array.isArray(parts) || !parts.every(isPartName)) return undefined
  return check === digest(JSON.stringify([parts, value])) ? { parts, value: value as Json } : undefined
}

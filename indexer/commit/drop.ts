import { hasCode } from '../../reader/errors.ts'
import { ROOT_FILE } from '../../reader/format/root.ts'
import { checkOptions } from '../option-names.ts'
import { inParallel } from '../stores/in-parallel.ts'
import { openPlace, type PlaceOptions } from '../stores/place.ts'
import type { Entry, Store } from '../stores/store.ts'
import { listCheckpoints } from './checkpoints.ts'
import { endLease, listLeases, listPins } from './lease-records.ts'
import { readLedger } from './ledger.ts'
import { checkDeletable, listDrafts, removeAll, sizeOf, unlinked } from './own-files.ts'
import { listParts } from './parts.ts'
import { decodeRecord } from './records.ts'
import { listNotices } from './sweep-notices.ts'
import { isForeign, latestVersion, listVersions } from './versions.ts'

export interface DropOptions extends PlaceOptions {
  /** Works out what would be deleted, and deletes nothing. */
  dryRun?: boolean
}

export interface DropSummary {
  /** What was deleted; both are 0 if there was no index. */
  files: number
  bytes: number
}

/** Whether the lake has an index, sound or not. */
export async function indexExists(lake: string, options: PlaceOptions = {}): Promise<boolean> {
  checkOptions('indexExists', options)
  try {
    const { index } = await openPlace(lake, options)
    const current = await index.load(ROOT_FILE)
    if (current && decodeRecord(current.bytes) && !isForeign(current.bytes)) return true
    return (await latestVersion(index)) > 0
  } catch (error) {
    if (hasCode(error, 'not_found', 'index_damaged')) return false
    if (hasCode(error, 'format_too_new')) return true
    throw error
  }
}

/**
 * Deletes the index, and nothing else: data files and the ledger stay, as does any file in the index folder that is not
 * ours. Writers that are running lose their leases and fail. If it is stopped, what is left is a whole index or none.
 */
export async function dropIndex(lake: string, options: DropOptions = {}): Promise<DropSummary> {
  checkOptions('dropIndex', options)
  const place = await openPlace(lake, options)
  const { index } = place
  checkDeletable(place, options)
  // Refuses a newer format, whose files we would not know, and an index.json that is not ours.
  await latestVersion(index)

  const leases = unlinked(await listLeases(index))
  if (!options.dryRun) {
    await inParallel(leases, (lease) => endLease(index, lease.name))
    // Only the versions can tell whether a pending transaction was committed.
    await readLedger(place)
  }

  const parts = unlinked(await listParts(index))
  const roots = await ownRoots(index, parts.length > 0)
  const work = await Promise.all([listCheckpoints, listPins, listNotices, listDrafts].map((list) => list(index)))
  const rest = [...parts, ...unlinked(work.flat()), ...leases]
  if (!options.dryRun) {
    for (const { path } of roots) await index.remove(path)
    await removeAll(index, rest)
  }
  return { files: roots.length + rest.length, bytes: sizeOf([...roots, ...rest]) }
}

/** `index.json`, then the versions from the oldest. Broken JSON is ours only where something else is. */
async function ownRoots(index: Store, hasParts: boolean): Promise<Entry[]> {
  const current = await index.stat(ROOT_FILE)
  const files = [...(current ? [current] : []), ...unlinked(await listVersions(index))]
  const kinds = await inParallel(files, async ({ path }) => {
    const bytes = (await index.load(path))?.bytes
    if (!bytes || isForeign(bytes)) return 'foreign'
    return decodeRecord(bytes) ? 'root' : 'broken'
  })
  return hasParts || kinds.includes('root') ? files.filter((_, i) => kinds[i] !== 'foreign') : []
}

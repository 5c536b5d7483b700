import { throwIfAborted } from '../../reader/errors.ts'
import { checkOptions } from '../option-names.ts'
import { inParallel } from '../stores/in-parallel.ts'
import { openPlace, type Place, type PlaceOptions } from '../stores/place.ts'
import type { Store } from '../stores/store.ts'
import { listCheckpoints } from './checkpoints.ts'
import { parseDuration } from './duration.ts'
import { hasLapsed, listLeases, listPins, liveLease } from './lease-records.ts'
import { readLedger } from './ledger.ts'
import { checkDeletable, listDrafts, removeAll, sizeOf, unlinked } from './own-files.ts'
import { listParts } from './parts.ts'
import { sweepParts, unneededParts } from './sweep.ts'
import { lapsedNotices } from './sweep-notices.ts'
import { findDataGarbage } from './vacuum-data.ts'
import { isForeign, latestRoot, listVersions, noIndex, peekRoot, soundRoot, type VersionFile } from './versions.ts'

export const DEFAULT_RETAIN = '7d'

export interface VacuumOptions extends PlaceOptions {
  /** A version is kept for this long after a newer one took its place: `7d` (the default), `12h`, or milliseconds. */
  retain?: string | number
  /** Works out what would be deleted, and deletes nothing. */
  dryRun?: boolean
  signal?: AbortSignal
}

export interface VacuumSummary {
  /** The versions that were deleted, and how many are left. */
  versions: number[]
  versionsKept: number
  /** The deleted files: those of the index relative to its folder, and data files relative to the lake. */
  indexFiles: string[]
  dataFiles: string[]
  bytes: number
  /** Writers that are running. All that they need was spared. */
  running: number
}

/** Deletes old versions, the parts that only they needed, what stopped runs left, and data files that were replaced. */
export async function vacuum(lake: string, options: VacuumOptions = {}): Promise<VacuumSummary> {
  checkOptions('vacuum', options)
  const retain = parseDuration(options.retain ?? DEFAULT_RETAIN)
  const place = await openPlace(lake, options)
  checkDeletable(place, options)
  return vacuumPlace(place, retain, options)
}

export async function vacuumPlace(place: Place, retain: number, { dryRun = false, signal }: VacuumOptions = {}) {
  const { index, data } = place
  const cutoff = Date.now() - retain
  // The order of these reads is what makes it safe to run beside writers: see docs/format/commits.md.
  const newest = await (dryRun ? peekRoot : latestRoot)(index)
  const { held, leftovers } = await readLeases(index, dryRun)
  const ledger = await readLedger(place, { dryRun })
  const versions = await listVersions(index)
  const parts = unlinked(await listParts(index))
  if (!newest && parts.length + held.length + leftovers.length + ledger.records.length === 0) throw noIndex(index)

  const oldest = Math.min(newest?.version ?? 0, ...held)
  const expired = await expiredVersions(index, versions, oldest, cutoff)
  const kept = versions.filter((file) => !expired.includes(file)).map((file) => file.version)
  const checkpoints = unlinked(await listCheckpoints(index)).filter((file) => file.modified <= cutoff)
  const work = [...(held.length === 0 ? checkpoints : []), ...leftovers]
  const garbage = await findDataGarbage(place, ledger, kept, newest)
  const names = parts.map((part) => part.name)

  let swept: Set<string>
  if (dryRun) {
    swept = new Set(await unneededParts(index, names, new Set([...expired, ...work].map((file) => file.path))))
  } else {
    // One by one from the oldest, and before their parts, so that every version that is left is whole.
    for (const { path } of expired) {
      throwIfAborted(signal)
      await index.remove(path)
    }
    await removeAll(index, work)
    throwIfAborted(signal)
    swept = new Set(await sweepParts(index, names))
    throwIfAborted(signal)
    await removeAll(data, garbage.files)
    await inParallel(garbage.records, (path) => data.remove(path))
  }
  const indexFiles = [...expired, ...parts.filter((part) => swept.has(part.name)), ...work]
  return {
    versions: expired.map((file) => file.version),
    versionsKept: kept.length,
    indexFiles: indexFiles.map((file) => file.path),
    dataFiles: garbage.files.map((file) => file.path).sort(),
    bytes: sizeOf([...indexFiles, ...garbage.files]),
    running: held.length,
  } satisfies VacuumSummary
}

/** The version that each running writer holds, and the files of writers that have stopped. */
async function readLeases(index: Store, dryRun: boolean) {
  // Before the leases: whoever made one of these took a lease first.
  const [pins, drafts] = [await listPins(index), await listDrafts(index)]
  const files = await listLeases(index)
  const leases = await inParallel(files, (file) => liveLease(index, file.name, dryRun || file.linked))
  const live = new Set(files.filter((_, i) => leases[i]).map((file) => file.name))
  const leftovers = [
    ...pins.filter((pin) => !live.has(pin.lease)),
    ...files.filter((file) => !live.has(file.name)),
    ...(await lapsedNotices(index)),
    // Leases and notices are themselves written under no lease.
    ...drafts.filter(
      ({ path, modified }) => hasLapsed(modified) || !(live.size > 0 || /^work\/(leases|sweeps)/.test(path)),
    ),
  ]
  return { held: leases.flatMap((lease) => (lease ? [lease.since] : [])), leftovers: unlinked(leftovers) }
}

/** The oldest versions, up to the first that is `oldest` or was still the newest after `cutoff`. */
async function expiredVersions(index: Store, versions: VersionFile[], oldest: number, cutoff: number) {
  const expired: VersionFile[] = []
  let bytes = versions.length > 0 ? (await index.load(versions[0].path))?.bytes : undefined
  for (const [i, file] of versions.entries()) {
    const next = versions[i + 1]
    if (!next || file.version >= oldest || file.linked) break
    const nextBytes = (await index.load(next.path))?.bytes
    // A copy or a checkout gives files new times, so the root's own time counts where there is one.
    const superseded = Date.parse((await soundRoot(nextBytes))?.created ?? '') || next.modified
    if (superseded > cutoff) break
    if (bytes && !isForeign(bytes)) expired.push(file)
    bytes = nextBytes
  }
  return expired
}

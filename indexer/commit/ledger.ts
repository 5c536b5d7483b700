import { ROOT_FILE } from '../../reader/format/root.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Place } from '../stores/place.ts'
import type { Entry } from '../stores/store.ts'
import { liveLease } from './lease-records.ts'
import {
  indexName,
  type LedgerRecord,
  readRecord,
  readRecords,
  type StoredRecord,
  transactionOf,
  updateRecord,
} from './ledger-records.ts'
import { listVersions, soundRoot } from './versions.ts'

/** What lakeseek has done to a lake's data files. */
export interface Ledger {
  readonly records: readonly StoredRecord[]
  /** Whether the file is no part of the lake: its transaction has not committed, or a later one has replaced it. */
  hides(path: string): boolean
  /** Whether lakeseek wrote the file and committed it, so that it may be replaced. */
  wrote(file: Pick<Entry, 'path' | 'size'>): boolean
}

/**
 * Reads the ledger and settles its pending records against the versions; with `dryRun`, only in memory. Read the root
 * first, then list the lake, then call this: a transaction that commits in between then costs a retry and no rows.
 */
export async function readLedger(place: Place, { dryRun = false } = {}): Promise<Ledger> {
  const settled = await inParallel(await readRecords(place), (record) => settle(place, record, dryRun))
  const records = settled.filter((record) => record !== undefined)
  const committed = records.filter((record) => record.state === 'committed')
  const uncommitted = new Set(records.filter((record) => record.state !== 'committed').map((record) => record.id))
  const replaced = new Set(committed.flatMap((record) => record.replaced))
  const sizes = new Map<string, number>()
  for (const { id, written } of committed) {
    for (const { path, size } of written) if (transactionOf(path) === id) sizes.set(path, size)
  }
  return {
    records,
    hides(path) {
      const id = transactionOf(path)
      return id !== undefined && (uncommitted.has(id) || replaced.has(path))
    },
    wrote: ({ path, size }) => sizes.get(path) === size,
  }
}

/** Those of the listed paths that discovery must pass over. See `readLedger` for when to call it. */
export async function hiddenPaths(place: Place, paths: readonly string[], options?: { dryRun?: boolean }) {
  const ours = paths.filter((path) => transactionOf(path) !== undefined)
  return new Set(ours.length === 0 ? [] : ours.filter((await readLedger(place, options)).hides))
}

/** Decides a pending record if it can be decided. `over` is for the writer itself, which knows that it has stopped. */
export async function settle(place: Place, first: StoredRecord | undefined, dryRun: boolean, over = false) {
  let record = first
  while (record?.state === 'pending') {
    // The lease comes first: once it is gone, no version that names the transaction can follow.
    // Another index's transaction is never ours to give up, but one of our versions can show that it was moved here.
    const isOurs = record.index === indexName(place)
    const running = !isOurs || (!over && (await liveLease(place.index, record.lease, dryRun)) !== undefined)
    const state: LedgerRecord['state'] = (await isNamed(place, record))
      ? 'committed'
      : running
        ? 'pending'
        : 'abandoned'
    // It may have been prepared, or settled and its version vacuumed, while the versions were being read.
    const fresh = await readRecord(place, record.id)
    if (fresh?.tag === record.tag) {
      const changes = { state, settled: Date.now() }
      if (state === 'pending') return record
      if (dryRun || (await updateRecord(place, record, changes))) return { ...record, ...changes }
    }
    record = fresh
  }
  return record
}

async function isNamed({ index }: Place, { id, since }: StoredRecord): Promise<boolean> {
  const later = (await listVersions(index)).filter(({ version }) => version > since)
  for (const path of [...later.map((file) => file.path), ROOT_FILE]) {
    if ((await soundRoot((await index.load(path))?.bytes))?.transaction === id) return true
  }
  return false
}

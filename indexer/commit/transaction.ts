import { LakeseekError } from '../../reader/errors.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Place } from '../stores/place.ts'
import type { Lease } from './lease.ts'
import { readLedger, settle } from './ledger.ts'
import {
  dataFileName,
  indexName,
  type LedgerFile,
  type LedgerRecord,
  readRecord,
  recordPath,
  updateRecord,
} from './ledger-records.ts'
import { encodeRecord, newId } from './records.ts'

/** A change to a lake's data files. It takes effect when a root whose `transaction` is its id is committed. */
export interface Transaction {
  readonly id: string
  /** A path for a new data file, in a folder of the lake. Until the commit, discovery passes over it. */
  newPath(folder?: string, extension?: string): string
  /**
   * Call this before each attempt to commit. Only files that lakeseek wrote can be replaced, and the caller must check
   * that the root which it builds on still has them. A path of ours that is not in `written` is removed.
   */
  prepare(changes: { written: readonly LedgerFile[]; replaced?: readonly LedgerFile[]; memo?: object }): Promise<void>
  /**
   * Call this at the end, whatever happened, and before the lease is released. It tells whether the transaction was
   * committed, and removes the new files if it was not. If it is never called, the next writer or vacuum does the same.
   */
  finish(): Promise<boolean>
}

/** Starts with the time, so that later files follow earlier ones in path order, which is the order of rows. */
function timedId(): string {
  return Date.now().toString(16).padStart(11, '0') + newId().slice(11)
}

export async function beginTransaction(place: Place, lease: Lease): Promise<Transaction> {
  const { data } = place
  if (place.description.file !== undefined) {
    const message = `Expected a folder to write data files to, but ${place.address} is a file. Name a folder.`
    throw new LakeseekError('invalid_argument', message)
  }
  let id = timedId()
  const paths = new Set<string>()
  let count = 0
  const record: LedgerRecord = {
    index: indexName(place),
    lease: lease.id,
    since: lease.since,
    state: 'pending',
    written: [],
    replaced: [],
  }
  while (!(await data.create(recordPath(id), encodeRecord(record)))) id = timedId()
  const removeAll = (unwanted: string[]) => inParallel(unwanted, (path) => data.remove(path))

  return {
    id,
    newPath(folder = '', extension = 'parquet') {
      const path = (folder === '' ? '' : `${folder}/`) + dataFileName(id, count++, extension)
      paths.add(path)
      return path
    },
    async prepare({ written, replaced = [], memo }) {
      const ledger = replaced.length > 0 ? await readLedger(place) : undefined
      const foreign = replaced.find((file) => !ledger?.wrote(file)) ?? written.find((file) => !paths.has(file.path))
      if (foreign) {
        const message = `lakeseek replaces only files that it wrote itself, and ${foreign.path} is not one. Write to another folder.`
        throw new LakeseekError('forbidden_location', message, { file: foreign.path })
      }
      const kept = new Set(written.map((file) => file.path))
      await removeAll([...paths].filter((path) => !kept.has(path)))
      const changes = {
        written: written.map(({ path, size }) => ({ path, size })),
        replaced: replaced.map((file) => file.path),
        memo,
      }
      for (;;) {
        const stored = await readRecord(place, id)
        if (stored?.state !== 'pending') {
          const message = `This run's new files in ${place.address} were given up while it stood still. Run the command again.`
          throw new LakeseekError('conflict', message)
        }
        if (await updateRecord(place, stored, changes)) return
      }
    },
    async finish() {
      const settled = await settle(place, await readRecord(place, id), false, true)
      if (settled?.state === 'committed') return true
      await removeAll([...paths])
      await data.remove(recordPath(id))
      return false
    },
  }
}

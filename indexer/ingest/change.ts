import { realpathSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { LakeseekError, messageOf } from '../../reader/errors.ts'
import type { Root } from '../../reader/format/root.ts'
import type { BuildSummary } from '../build/api.ts'
import type { Listed } from '../build/files/file-record.ts'
import { listLake } from '../build/files/listing.ts'
import { settingsOf } from '../build/next-root.ts'
import type { Request } from '../build/options/request.ts'
import { updateIndex } from '../build/update.ts'
import { withLease } from '../commit/lease.ts'
import { type Ledger, readLedger } from '../commit/ledger.ts'
import type { LedgerFile } from '../commit/ledger-records.ts'
import { beginTransaction } from '../commit/transaction.ts'
import { kindOf } from '../stores/locate.ts'
import type { Place } from '../stores/place.ts'
import { type Memo, newestMemo } from './memo.ts'

/** A lake's data files at one moment, indexed or not. */
export interface Holdings {
  root?: Root
  /** In path order. */
  files: Map<string, Listed>
  ledger: Ledger
  memo: Memo
  warnings: string[]
}

/** `root` must have been read before the call. Nothing is written. */
export async function readHoldings(place: Place, root: Root | undefined, request: Request): Promise<Holdings> {
  const look = { dryRun: true, signal: request.signal }
  const { files, warnings } = await listLake(place, settingsOf(root, request), look)
  const ledger = await readLedger(place, look)
  return { root, files, ledger, memo: newestMemo(ledger), warnings }
}

export function checkWritable({ address, description }: Place): void {
  if (description.file === undefined && kindOf(description.data) !== 'http') return
  const found = description.file === undefined ? 'cannot be written to' : 'is a file'
  const message = `Expected a folder or an s3:// address to write data files to, but ${address} ${found}.`
  throw new LakeseekError('invalid_argument', message)
}

/** What a commit does to the lake. */
export interface Outcome extends Partial<Pick<Memo, 'feeds' | 'layout'>> {
  written: readonly LedgerFile[]
  replaced: readonly LedgerFile[]
}

export interface Writer {
  /** Stores a new file in a folder of the lake, and gives its path. It is no part of the lake until the commit. */
  save(folder: string, extension: string, chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<string>
  /**
   * Commits data and index together. `decide` sees the lake before each attempt, as racing runs have left it; with no
   * outcome nothing is committed. Saved files that the outcome lacks are removed.
   */
  commit(request: Request, decide: (now: Holdings) => Outcome | undefined): Promise<BuildSummary | undefined>
}

class NothingLeft extends Error {}

/** Runs `work` in a transaction, which leaves no trace unless `work` commits it. */
export function changeLake<T>(place: Place, operation: string, work: (writer: Writer) => Promise<T>): Promise<T> {
  return withLease(place.index, async (lease) => {
    const transaction = await beginTransaction(place, lease)
    const writer: Writer = {
      async save(folder, extension, chunks) {
        const path = transaction.newPath(folder, extension)
        await place.data.writeStream(path, chunks)
        if (place.data.folder && folder !== '') checkSpelling(place.data.folder, path)
        return path
      },
      commit(request, decide) {
        const plan = async (base: Root | undefined) => {
          const now = await readHoldings(place, base, request)
          const outcome = decide(now)
          if (!outcome) throw new NothingLeft()
          const { written, replaced, feeds = now.memo.feeds, layout } = outcome
          await transaction.prepare({ written, replaced, memo: { serial: now.memo.serial + 1, feeds, layout } })
          return { add: written.map(({ path }) => path), remove: replaced.map(({ path }) => path) }
        }
        const change = { operation, lease, transaction: transaction.id, plan }
        return updateIndex(place, { ...request, change }).catch((error) => {
          if (error instanceof NothingLeft) return undefined
          throw error
        })
      },
    }
    // The next writer or vacuum settles a transaction that could not be finished.
    const finish = (): Promise<boolean> => transaction.finish().catch(() => false)
    try {
      const result = await work(writer)
      await finish()
      return result
    } catch (error) {
      if (!(await finish())) throw error
      const message = `${messageOf(error)} The new files are part of the lake, so do not run the ${operation} again.`
      throw new LakeseekError(error instanceof LakeseekError ? error.code : 'internal', message, { cause: error })
    }
  })
}

/** Where a file system ignores case, a file meant for `k=a` lands in `k=A`, and its rows would get that value. */
function checkSpelling(lake: string, path: string): void {
  const meant = dirname(join(realpathSync.native(lake), path))
  const found = realpathSync.native(meant)
  if (found === meant || found.toLowerCase() !== meant.toLowerCase()) return
  const message = `This file system cannot tell the folder ${meant} from ${found}. Give the values one case in a --transform.`
  throw new LakeseekError('store', message, { file: path })
}

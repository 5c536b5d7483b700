import { isCount } from '../../reader/format/section.ts'
import type { Ledger } from '../commit/ledger.ts'

/** How far a REST source has been read. */
export interface Mark {
  feed: string
  /** The last sequence value. */
  value: string
  /** Digests of the records that had exactly that value; absent if they were too many. */
  ties?: string[]
}

/** Kept in a transaction's ledger record, so that it takes effect with the commit and outlives a `drop`. */
export interface Memo {
  /** One more than that of the commit before. */
  serial: number
  /** Every feed of the lake: each commit carries them all forward. */
  feeds: Mark[]
  /** How the transaction's own files are ordered and compressed. */
  layout?: { sortBy: string; codec: string }
}

export function newestMemo({ records }: Ledger): Memo {
  const memos = records.flatMap(({ state, memo }) => (state === 'committed' && isMemo(memo) ? [memo] : []))
  return memos.reduce((newest, memo) => (memo.serial > newest.serial ? memo : newest), { serial: 0, feeds: [] })
}

export function isMemo(value: unknown): value is Memo {
  const { serial, feeds } = { ...(value as object) } as Record<string, unknown>
  const isMark = (mark: Partial<Mark> | null): boolean =>
    typeof mark?.feed === 'string' && typeof mark.value === 'string' && Array.isArray(mark.ties ?? [])
  return isCount(serial) && Array.isArray(feeds) && feeds.every(isMark)
}

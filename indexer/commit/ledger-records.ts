import { LakeseekError } from '../../reader/errors.ts'
import { isCount } from '../../reader/format/section.ts'
import { inParallel } from '../stores/in-parallel.ts'
import { kindOf } from '../stores/locate.ts'
import { indexPathInLake, type Place } from '../stores/place.ts'
import { decodeRecord, encodeRecord, isId, listNamed } from './records.ts'

/** In the lake and not in the index, so that it outlives `drop`. The underscore hides it from other engines. */
export const LEDGER_FOLDER = '_lakeseek'

export interface LedgerFile {
  path: string
  size: number
}

export interface LedgerRecord {
  /** Names the index whose commit decides the transaction. */
  index: string
  lease: string
  /** Only a later version can name the transaction. */
  since: number
  state: 'pending' | 'committed' | 'abandoned'
  /** Both are empty until the transaction is about to commit. */
  written: LedgerFile[]
  replaced: string[]
  /** When it was found to be committed or abandoned, in milliseconds since 1970. */
  settled?: number
  /** The writer's own. */
  memo?: unknown
}

export interface StoredRecord extends LedgerRecord {
  id: string
  tag: string
}

export const recordPath = (id: string): string => `${LEDGER_FOLDER}/${id}.json`

/** A data file carries its transaction's id, so no record, however crafted, can claim a file of the user's. */
export const dataFileName = (id: string, number: number, extension: string): string =>
  `part-${id}-${String(number).padStart(5, '0')}.${extension}`

export function transactionOf(path: string): string | undefined {
  return /(?:^|\/)part-([0-9a-f]{16})-\d{5,}\.[a-z.]+$/.exec(path)?.[1]
}

/** Relative where it can be, so that a lake can be moved whole. */
export function indexName({ description }: Place): string {
  return indexPathInLake(description) ?? description.index
}

export async function readRecords(place: Place): Promise<StoredRecord[]> {
  // A single file has no ledger, and a list of addresses cannot have one.
  if (place.description.file !== undefined || kindOf(place.data.address) === 'http') return []
  const files = await listNamed(place.data, LEDGER_FOLDER, /^([0-9a-f]{16})\.json$/)
  const records = await inParallel(files, ({ name }) => readRecord(place, name))
  return records.filter((record) => record !== undefined)
}

export async function readRecord({ data }: Place, id: string): Promise<StoredRecord | undefined> {
  const file = await data.load(recordPath(id))
  if (!file) return undefined
  const record = decodeRecord(file.bytes)
  if (isRecord(record)) return { ...record, id, tag: file.tag }
  // Guessing could show replaced rows twice.
  const address = `${data.address}/${recordPath(id)}`
  throw new LakeseekError(
    'index_damaged',
    `${address} should record which data files lakeseek wrote and replaced, but it is damaged. Restore it; or delete it, and the files that it hid count as data again.`,
    { file: address },
  )
}

/** Tells whether the record was still as it had been read. */
export function updateRecord({ data }: Place, stored: StoredRecord, changes: Partial<LedgerRecord>): Promise<boolean> {
  const { id, tag, ...record } = stored
  return data.swap(recordPath(id), encodeRecord({ ...record, ...changes }), tag)
}

function isRecord(value: object | undefined): value is LedgerRecord {
  const { index, lease, since, state, written, replaced } = { ...value } as Record<string, unknown>
  return (
    typeof index === 'string' &&
    isId(lease) &&
    isCount(since) &&
    (state === 'pending' || state === 'committed' || state === 'abandoned') &&
    Array.isArray(written) &&
    written.every((file) => typeof file?.path === 'string' && isCount(file.size)) &&
    Array.isArray(replaced) &&
    replaced.every((path) => typeof path === 'string')
  )
}

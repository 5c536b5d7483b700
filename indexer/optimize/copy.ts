import { createHash } from 'node:crypto'
import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { surveyFile } from '../../reader/files/survey.ts'
import type { IndexDefinition, Root, SkippedFile } from '../../reader/format/root.ts'
import type { Listed } from '../build/files/file-record.ts'
import { parseIndexFlags, type Wishes } from '../build/options/index-flags.ts'
import { FILE_FAULTS } from '../build/tasks/data-file.ts'
import type { WrittenFile } from '../ingest/api.ts'
import type { Writer } from '../ingest/change.ts'
import type { Contents, KnownFile } from '../ingest/contents.ts'
import { readPieces, storedFile } from '../ingest/sources/files.ts'
import { pathWithin } from '../ingest/sources/open.ts'
import { type Place, realAddress } from '../stores/place.ts'
import type { Store } from '../stores/store.ts'

const STEP_BYTES = 8 << 20

export function checkApart(lake: Place, out: Place): void {
  const [from, to] = [lake, out].map(({ address }) => realAddress(address))
  if (pathWithin(from, to) === undefined && pathWithin(to, from) === undefined) return
  const message = `Expected --out to lie apart from the lake, but one of ${out.address} and ${lake.address} holds the other. Name another folder.`
  throw new LakeseekError('invalid_argument', message)
}

/** `allowed` are the files that an interrupted run may have copied. */
export function checkEmpty(out: Place, found: Iterable<Listed>, allowed: ReadonlyMap<string, Listed>): void {
  for (const { path, size } of found) if (allowed.get(path)?.size !== size) throw occupied(out, path)
}

function occupied({ address }: Place, path: string): LakeseekError {
  const message = `Expected --out to have no data files, but ${address} has ${path}. Name a new folder, or empty this one.`
  return new LakeseekError('forbidden_location', message, { file: path })
}

async function* bytesOf(store: Store, { path, size }: Listed, signal?: AbortSignal): AsyncIterable<Uint8Array> {
  for (let offset = 0; offset < size; offset += STEP_BYTES) {
    yield store.read(path, { offset, length: Math.min(STEP_BYTES, size - offset) }, { size, signal })
  }
}

/** Reads through those of the files that no index has read, and gives the ones that fail. */
export async function findUnreadable(
  from: Store,
  files: readonly KnownFile[],
  { schema, read }: Contents,
  signal?: AbortSignal,
): Promise<SkippedFile[]> {
  const unreadable: SkippedFile[] = []
  for (const known of files.filter(({ hash }) => hash === undefined)) {
    const file = storedFile(from, known, signal)
    try {
      for await (const _ of readPieces(file, await surveyFile(file, read), schema));
    } catch (error) {
      if (!hasCode(error, ...FILE_FAULTS)) throw error
      unreadable.push({ path: file.path, reason: error.message })
    }
  }
  return unreadable
}

/** A readable file joins the transaction under a new name, in the same folder. */
export async function copyReadable(
  from: Store,
  file: KnownFile,
  save: Writer['save'],
  signal?: AbortSignal,
): Promise<WrittenFile> {
  const folder = file.path.split('/').slice(0, -1).join('/')
  const own = /\.((csv|tsv|tab|psv|json|ndjson|jsonl|ldjson|geojson)(\.gz)?)$/i.exec(file.path)?.[1].toLowerCase()
  const extension = file.format === 'parquet' ? 'parquet' : (own ?? file.format)
  return { path: await save(folder, extension, bytesOf(from, file, signal)), size: file.size, rows: file.rows }
}

/** An unreadable file keeps its name, by which its owner knows it. It has no rows, so it need not wait for the commit. */
export async function copyUnreadable(from: Store, file: Listed, out: Place, signal?: AbortSignal): Promise<void> {
  const there = await out.data.stat(file.path)
  if (!there) {
    // Reading nothing still fails for a broken link, which must not become an empty file.
    if (file.size === 0) await from.read(file.path)
    return out.data.writeStream(file.path, bytesOf(from, file, signal))
  }
  const hashOf = async (store: Store, each: Listed): Promise<string> => {
    const hash = createHash('sha256')
    for await (const chunk of bytesOf(store, each, signal)) hash.update(chunk)
    return hash.digest('hex')
  }
  if ((await hashOf(from, file)) !== (await hashOf(out.data, there))) throw occupied(out, file.path)
}

/** The indexes of the lake, and then those that the call names. */
export function wishesForCopy(root: Root | undefined, given: Wishes): Wishes {
  if (!root) return given
  const wishOf = ({ kind, expression, alias, rate, tokenizer }: IndexDefinition) => ({
    kind,
    text: expression,
    alias,
    rate,
    tokenizer,
  })
  return {
    ...parseIndexFlags({ stats: true }),
    indexes: [...root.indexes.map(wishOf), ...given.indexes],
    store: [...root.stored, ...given.store],
    latest: given.latest ?? root.latest,
  }
}

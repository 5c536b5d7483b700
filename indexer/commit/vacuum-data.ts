import { damaged } from '../../reader/errors.ts'
import { type CatalogFile, readCatalog } from '../../reader/format/catalog.ts'
import { openSection } from '../../reader/format/parts.ts'
import type { Root } from '../../reader/format/root.ts'
import { directFetcher } from '../../reader/io/direct.ts'
import { isDraft } from '../stores/folder-writes.ts'
import type { Place } from '../stores/place.ts'
import type { Entry, Store } from '../stores/store.ts'
import { hasLapsed } from './lease-records.ts'
import type { Ledger } from './ledger.ts'
import { indexName, readRecords, recordPath, type StoredRecord, transactionOf } from './ledger-records.ts'
import { unlinked } from './own-files.ts'
import { readVersion } from './versions.ts'

/** A writer that was given up for dead may wake and write more files, which only its record keeps hidden. */
const ABANDONED_RECORD_MS = 7 * 86_400_000

export interface DataGarbage {
  /** Files that lakeseek wrote and then replaced or gave up. */
  files: Entry[]
  /** The paths of the ledger's records that are about nothing once those files are gone. */
  records: string[]
}

/** What vacuum may delete from the lake itself, given the versions that stay. */
export async function findDataGarbage(place: Place, ledger: Ledger, kept: readonly number[], newest?: Root) {
  const ours = ledger.records.filter((record) => record.index === indexName(place))
  const abandoned = new Set(ours.filter((record) => record.state === 'abandoned').map((record) => record.id))
  const replaced = new Set(ours.flatMap((record) => (record.state === 'committed' ? record.replaced : [])))
  if (abandoned.size === 0 && replaced.size === 0) return { files: [], records: [] } satisfies DataGarbage

  const listed = await place.list({ enter: (path) => !/(^|\/)(\.git|node_modules)$/.test(path) })
  const writing = (await readRecords(place)).some((record) => record.state === 'pending')
  const unwanted = unlinked(listed).filter((entry) => {
    if (isDraft(entry.path)) return !writing || hasLapsed(entry.modified)
    return abandoned.has(transactionOf(entry.path) ?? '') || (replaced.has(entry.path) && ledger.wrote(entry))
  })
  const needed = unwanted.length > 0 ? await neededFiles(place.index, kept, newest) : new Set()
  const files = unwanted.filter((entry) => !needed.has(entry.path))

  const left = new Set(listed.map((entry) => entry.path))
  for (const { path } of files) left.delete(path)
  const idsLeft = new Set([...left].map(transactionOf))
  const isSpent = ({ id, state, replaced, settled = 0 }: StoredRecord): boolean => {
    if (state === 'pending' || idsLeft.has(id)) return false
    return state === 'abandoned' ? Date.now() - settled > ABANDONED_RECORD_MS : !replaced.some((path) => left.has(path))
  }
  return { files, records: ours.filter(isSpent).map((record) => recordPath(record.id)) } satisfies DataGarbage
}

async function neededFiles(index: Store, versions: readonly number[], newest?: Root): Promise<Set<string>> {
  const needed = new Set<string>()
  const fetcher = directFetcher(index)
  // Neighbouring versions share most of their segments.
  const catalogs = new Map<string, CatalogFile[]>()
  const add = async (root: Root | undefined): Promise<void> => {
    for (const { sections, zones, removed } of root?.segments ?? []) {
      const entry = sections.find((section) => section.kind === 'files')
      if (!entry) throw damaged('a segment has no list of files')
      const key = JSON.stringify(entry)
      const files = catalogs.get(key) ?? (await readCatalog(openSection(entry, zones, fetcher)))
      catalogs.set(key, files)
      const gone = new Set(removed.map(([file]) => file))
      for (const [i, { path }] of files.entries()) if (!gone.has(i)) needed.add(path)
    }
  }
  await add(newest)
  for (const version of versions) await add(await readVersion(index, version))
  return needed
}

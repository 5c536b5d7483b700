import { existsSync, linkSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'
import type { BuildOptions, BuildSummary } from '../../indexer/index.ts'
import { flights } from '../../scripts/examples/flights.js'
import { openDuckDB, sqlText } from '../support/duckdb.ts'
import { eventId, writeEventsLake } from '../support/events-lake.ts'
import { measureIndexer, type Usage } from './measure.ts'
import { THREADS } from './scale.ts'

export const FILE_ROWS = 50_000
export const TINY_ROWS = 50

/** With room for every value in a dictionary, DuckDB writes a Parquet bloom filter for every column. */
const WITH_BLOOMS = 'dictionary_size_limit 200000, string_dictionary_page_size_limit 100000000'

/** One index serves every query on the events lake. */
const EVENTS_INDEXES = { key: ['event_id', 'items[].sku'], values: ['country', 'tags[]'], text: 'message' }

export interface DataFile {
  path: string
  size: number
}

/** A folder of links to generated files, so that each index has a lake to itself. */
export interface Folder {
  folder: string
  files: DataFile[]
}

export type Indexed = Folder & Usage & { result: BuildSummary }

/** The ids of `keys` rows, spread evenly over an events lake. */
export const spreadIds = (keys: number, rows: number): string[] =>
  Array.from({ length: keys }, (_, i) => eventId(Math.floor(((i + 0.618) * rows) / keys)))

export const lookupSql = (id: string, columns = '*'): string => `SELECT ${columns} FROM lake WHERE event_id = '${id}'`

export function filesIn(folder: string): DataFile[] {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort()
  return paths.flatMap((path) => {
    const stats = statSync(join(folder, path))
    return stats.isFile() ? [{ path: path.replaceAll(sep, '/'), size: stats.size }] : []
  })
}

export const bytesOf = (files: DataFile[]): number => files.reduce((sum, file) => sum + file.size, 0)

/** Generated data stays in `home` from run to run. Indexes are built anew by each run, and go with `close`. */
export function openLakes(home: string, say: (line: string) => void) {
  mkdirSync(home, { recursive: true })
  const work = mkdtempSync(join(home, 'run-'))
  const scratch = (): string => mkdtempSync(join(work, 'lake-'))
  const built = new Map<string, Promise<Indexed>>()

  function linked(from: string, most = Infinity): Folder {
    const folder = scratch()
    const files = filesIn(from)
      .filter(({ path }) => !path.startsWith('.'))
      .slice(0, most)
    for (const { path } of files) {
      mkdirSync(dirname(join(folder, path)), { recursive: true })
      linkSync(join(from, path), join(folder, path))
    }
    return { folder, files }
  }

  /** A kept folder, which appears only once `write` has filled it. */
  async function kept(name: string, write: (folder: string) => Promise<unknown>): Promise<Folder> {
    if (!existsSync(join(home, name))) {
      say(`writing ${name}`)
      const partial = scratch()
      await write(partial)
      renameSync(partial, join(home, name))
    }
    return linked(join(home, name))
  }

  async function events(files: number): Promise<Folder> {
    const folder = join(home, 'events')
    if (!existsSync(folder) || readdirSync(folder).length < files) say(`writing ${files} files of events`)
    await writeEventsLake(folder, files, FILE_ROWS)
    return linked(folder, files)
  }

  async function index(lake: Folder, options: BuildOptions): Promise<Indexed> {
    const all = { ...options, threads: THREADS, strict: true }
    return { ...lake, ...(await measureIndexer<BuildSummary>('buildIndex', lake.folder, all)) }
  }

  function shared(name: string, lake: () => Promise<Folder>, options: BuildOptions): Promise<Indexed> {
    if (!built.has(name)) {
      say(`indexing ${name}`)
      built.set(
        name,
        lake().then((files) => index(files, options)),
      )
    }
    return built.get(name)
  }

  return {
    scratch,
    kept,
    events,
    eventsWithBlooms: (files: number) =>
      kept(`blooms-${files}`, async (folder) => addBlooms(await events(files), folder)),
    index,
    indexedEvents: (files: number) => shared(`${files} files of events`, () => events(files), EVENTS_INDEXES),
    keyedEvents: (files: number) => shared(`the ids of ${files} files`, () => events(files), { key: 'event_id' }),
    indexedFlights() {
      const folder = join(home, 'flights')
      return shared('the flights', () => flights.write(folder).then(() => linked(folder)), flights.indexes)
    },
    /** The first rows of the events lake, cut into this many files. */
    tiny: (files: number) =>
      kept(`tiny-${files}`, async (folder) =>
        cutUp(await events(Math.ceil((files * TINY_ROWS) / FILE_ROWS)), files, folder, scratch()),
      ),
    close: () => rmSync(work, { recursive: true, force: true }),
  }
}

export type Lakes = ReturnType<typeof openLakes>

async function addBlooms(source: Folder, folder: string): Promise<void> {
  const db = await openDuckDB()
  for (const { path } of source.files)
    await db.run(`COPY (FROM ${sqlText(join(source.folder, path))}) TO ${sqlText(join(folder, path))} (${WITH_BLOOMS})`)
  db.closeSync()
}

/** A partitioned COPY writes a thousand files far sooner than a thousand COPYs do. */
async function cutUp(source: Folder, files: number, folder: string, parts: string): Promise<void> {
  const db = await openDuckDB()
  await db.run(`SET partitioned_write_max_open_files = ${FILE_ROWS / TINY_ROWS}`)
  for (const [i, { path }] of source.files.entries()) {
    const rows = `SELECT * EXCLUDE file_row_number, (${i * FILE_ROWS} + file_row_number) // ${TINY_ROWS} AS part
      FROM read_parquet(${sqlText(join(source.folder, path))}, file_row_number = true) WHERE part < ${files}`
    await db.run(`COPY (${rows}) TO ${sqlText(parts)} (FORMAT parquet, PARTITION_BY part, OVERWRITE_OR_IGNORE)`)
  }
  db.closeSync()
  for (let part = 0; part < files; part++) {
    const name = `part-${String(part).padStart(5, '0')}.parquet`
    renameSync(join(parts, `part=${part}`, 'data_0.parquet'), join(folder, name))
  }
}

import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { afterAll } from 'vitest'
import { parseRequest } from '../../indexer/build/options/request.ts'
import { updateIndex } from '../../indexer/build/update.ts'
import { openLake } from '../../indexer/open.ts'
import { openPlace } from '../../indexer/stores/place.ts'
import { openDuckDB, sqlText } from './duckdb.ts'
import { tempFolder } from './temp.ts'

let duckdb: ReturnType<typeof openDuckDB> | undefined
afterAll(async () => (await duckdb)?.closeSync())

/** An empty lake, with a temporary folder of its own, for tests of the indexer. */
export function scratchLake(folder = tempFolder()) {
  const tempDir = tempFolder()
  const pathOf = (path: string) => {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    return join(folder, path)
  }
  const query = async (sql: string, options = {}) => (await openLake(folder, { cache: false, ...options })).query(sql)
  const root = () => JSON.parse(readFileSync(join(folder, 'lakeseek/index.json'), 'utf8'))
  return {
    folder,
    tempDir,
    pathOf,
    write: (path: string, content: string | Uint8Array) => writeFileSync(pathOf(path), content),
    remove: (path: string) => rmSync(join(folder, path)),
    async parquet(path: string, select: string, copyOptions = 'ROW_GROUP_SIZE 4096') {
      duckdb ??= openDuckDB()
      await (await duckdb).run(`COPY (${select}) TO ${sqlText(pathOf(path))} (FORMAT parquet, ${copyOptions})`)
    },
    /** `buildIndex`, with the sizes in `tuning` made small and the data files that it reads put in `reads`. */
    async index({ tuning = {}, change = undefined, onRead = undefined, ...options } = {}) {
      const request = parseRequest({ tempDir, ...options })
      const place = await openPlace(folder, options)
      const reads = new Set<string>()
      const { read } = place.data
      place.data.read = async (path, ...rest) => {
        const bytes = await read(path, ...rest)
        reads.add(path)
        await onRead?.(path)
        return bytes
      }
      const summary = await updateIndex(place, { ...request, change, tuning: { ...request.tuning, ...tuning } })
      return { ...summary, reads: [...reads].sort() }
    },
    query,
    /** The first column of each row. */
    column: async (sql: string, options = {}) => (await query(sql, options)).rows.map((row) => Object.values(row)[0]),
    root,
    /** The parts of one kind of section, or of one definition's, in each segment. */
    parts: (name: string) =>
      root().segments.map(({ sections }) => sections.find(({ index, kind }) => (index ?? kind) === name)?.parts),
    /** Every file of the index folder, with its content. */
    snapshot() {
      const entries = readdirSync(join(folder, 'lakeseek'), { recursive: true, withFileTypes: true })
      const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name))
      return Object.fromEntries(files.map((file) => [file, readFileSync(file, 'base64')]))
    },
  }
}

/** Rows `from` up to `to`: `id` is unique and in no order, `n` ascends, `kind` takes five values. */
export const numbered = (from: number, to: number, more = '') =>
  `SELECT md5(i::VARCHAR) AS id, i::INTEGER AS n, 'k' || i % 5 AS kind${more && `, ${more}`} FROM range(${from}, ${to}) AS r(i)`

import { readdirSync } from 'node:fs'
import { join, relative, resolve } from 'node:path'

/** A folder of public files that other tools wrote. README.md beside this file lists what it should hold. */
export const CORPUS = resolve(process.env.LAKESEEK_CORPUS as string)

/** The data files beneath a folder of the corpus, relative to the corpus and in path order. It shares no code with discovery. */
export function dataFiles(folder = '.') {
  return readdirSync(join(CORPUS, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && /\.(parquet|csv|json|ndjson)(\.gz)?$/i.test(entry.name))
    .map((entry) => relative(CORPUS, join(entry.parentPath, entry.name)))
    .filter((path) => !/(^|\/)[._]/.test(path))
    .sort()
}

/** The folders that are each one table. */
export const LAKES = [
  ...[
    'delta-rs',
    'delta-kernel-rs',
    'duckdb/csv/hive-partitioning',
    'duckdb/csv/union-by-name/gabor',
    'duckdb/parquet-testing/hive-partitioning',
    'fastparquet',
  ].flatMap((parent) =>
    readdirSync(join(CORPUS, parent), { withFileTypes: true })
      .filter((entry) => entry.isDirectory())
      .map((entry) => `${parent}/${entry.name}`),
  ),
  'duckdb/csv/union-by-name/type_mismatch',
  'wikipedia-movies',
]

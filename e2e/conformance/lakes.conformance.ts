import { describe, expect, test } from 'vitest'
import { openDuckDB } from '../support/duckdb.ts'
import { expectSameAs, scanOf } from './compare.ts'
import { dataFiles, LAKES } from './corpus.ts'

const db = await openDuckDB()

/** DuckDB refuses files whose folders have different names, so these are compared with it a file at a time. */
const UNEVEN = /mismatching_(count|names)$/

describe('each lake gives what DuckDB reads', () => {
  // Some folders have the same table in two formats, and DuckDB reads one format at a time.
  const tables = LAKES.flatMap((lake) =>
    [...new Set(dataFiles(lake).map((path) => path.slice(path.lastIndexOf('.'))))].map((suffix, _, all) => ({
      lake,
      suffix,
      options: all.length > 1 ? { include: `*${suffix}` } : {},
    })),
  )

  test.each(tables)('$lake, $suffix', async ({ lake, suffix, options }) => {
    const paths = dataFiles(lake).filter((path) => path.endsWith(suffix))
    const scan = (some: string[]) => `FROM ${scanOf(some, 'hive_partitioning = true, union_by_name = true')}`
    if (!UNEVEN.test(lake)) return expectSameAs(db, scan(paths), lake, options)
    await expect(db.run(scan(paths))).rejects.toThrow('Hive partition mismatch')
    await expectSameAs(db, paths.map((path) => scan([path])).join(' UNION ALL BY NAME '), lake, options)
  })
})

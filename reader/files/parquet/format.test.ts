import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { describe, expect, test } from 'vitest'
import { openDuckDB } from '../../../e2e/support/duckdb.ts'
import { duckdbColumns, readParquetZones, walkParquet } from '../../../e2e/support/parquet-file.ts'
import { randomWriter, WRITERS, writeParquet } from '../../../e2e/support/parquet-writers.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { randomTable } from '../../../e2e/support/random-table.ts'
import { tempFolder } from '../../../e2e/support/temp.ts'
import { MAX_ZONE_ROWS } from '../../format/layout.ts'
import { createParquetIndexer } from './indexer.ts'

const ROUNDS = 25 * Number(process.env.LAKESEEK_FUZZ ?? 1)
const db = await openDuckDB()
const folder = tempFolder()

/** Reports the first row that differs: a diff of whole columns takes minutes. */
function expectColumns(found, expected, what: string) {
  expect(
    found.map((column) => column.length),
    what,
  ).toEqual(expected.map((column) => column.length))
  for (const [i, column] of found.entries()) {
    const row = column.findIndex((value, at) => !isDeepStrictEqual(value, expected[i][at]))
    if (row >= 0) expect(column[row], `${what}, column ${i}, row ${row}`).toStrictEqual(expected[i][row])
  }
}

describe("random files give DuckDB's values", () => {
  test.each(Array.from({ length: ROUNDS }, (_, seed) => seed))('seed %i', async (seed) => {
    const random = seeded(seed)
    const rows = random.pick([0, 1, 100, 2049, 6000, 6000, 12_000, 12_000, 25_000])
    const table = randomTable(random, rows, rows > 20_000 ? 2 : 3, rows > 20_000 ? 1 : 3)
    const settings = randomWriter(random, WRITERS[seed % WRITERS.length])
    const what = JSON.stringify(settings)
    const path = join(folder, `${seed}.parquet`)
    const bytes = await writeParquet(db, path, table, settings)

    // Every third file is read in small steps, as a huge row group would be.
    const { survey, fields, groups, columns } = await walkParquet(
      bytes,
      createParquetIndexer(seed % 3 ? undefined : 9000),
    )
    const expected = (await duckdbColumns(db, path, fields)).columns
    expect(survey.rows).toBe(rows)
    expectColumns(columns, expected, `walk of ${what}`)

    const lengths = new Map()
    for (const all of groups) {
      for (const zone of all) expect(zone.rows > 0 && zone.rows <= MAX_ZONE_ROWS).toBe(true)
      for (const zones of [[random.pick(all)], [all.at(-1)], all.filter(() => random.chance(0.5))]) {
        const inFile = zones.flatMap((zone) => Array.from({ length: zone.rows }, (_, row) => zone.firstRow + row))
        const share = random.pick([0, 0.001, 0.3, 1])
        const places = random.chance(0.5)
          ? Uint32Array.from(inFile.keys()).filter(() => random.chance(share))
          : undefined
        const wanted = expected.map((column) => Array.from(places ?? inFile.keys(), (place) => column[inFile[place]]))
        for (const bulk of [false, 'always']) {
          const found = await readParquetZones(bytes, zones, fields, { bulk, rows: places })
          expectColumns(found.columns, wanted, `${bulk ? 'bulk' : 'pages'} of ${what}`)
          // The bulk decoder and a read of a whole group take whole chunks, which hold the other reads' pieces.
          for (const { offset, length } of bulk || zones.length === all.length ? [] : found.pieces) {
            expect(lengths.get(offset) ?? length).toBe(length)
            lengths.set(offset, length)
          }
        }
      }
    }
    const pieces = [...lengths].sort(([a], [b]) => a - b)
    expect(pieces.filter(([offset], i) => i > 0 && offset < pieces[i - 1][0] + pieces[i - 1][1])).toEqual([])
  })
})

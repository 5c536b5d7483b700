import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { openDuckDB } from '../support/duckdb.ts'
import { expectSameAs, indexed, rowsOf, scanOf } from './compare.ts'
import { CORPUS, dataFiles, LAKES } from './corpus.ts'

const db = await openDuckDB()
const scan = (path: string) => scanOf([path], 'hive_partitioning = false')

/** Checks a file that DuckDB does not read, or reads otherwise. */
type Exception = [reason: string, check: (path: string) => Promise<void>]

const duckdbRefuses = (message: RegExp, check: Exception[1]): Exception => [
  'DuckDB does not read it',
  async (path) => {
    await expect(db.run(`FROM ${scan(path)}`)).rejects.toThrow(message)
    await check(path)
  },
]
const badRecordAt = (line: number) =>
  duckdbRefuses(/Invalid Input/, (path) => expect(indexed(path)).rejects.toThrow(`line ${line}: expected`))
const isEmpty = async (path: string) => {
  const lake = await (await indexed(path)).open()
  expect((await lake.query('SELECT count(*) AS n FROM lake')).rows).toEqual([{ n: 0 }])
}
/** The same rows as a file of the corpus that has them in a codec that DuckDB knows. */
const lz4Of = (twin: string) =>
  duckdbRefuses(/codec "LZ4"/, async (path) => {
    expect(await rowsOf(path)).toEqual(await rowsOf(`parquet-testing/data/${twin}`))
  })
const NO_COLUMNS: Exception = ['DuckDB makes up a column for a file with no records', isEmpty]

const EXCEPTIONS: Record<string, Exception> = {
  'duckdb/csv/real/ontime_sample.csv': [
    'each line ends with a comma, of which DuckDB makes a nameless, empty column',
    (path) => expectSameAs(db, `SELECT * EXCLUDE (column109) FROM ${scan(path)}`, path),
  ],
  'duckdb/csv/union-by-name/null_padding/np1.csv': badRecordAt(2905),
  'duckdb/csv/union-by-name/null_padding/np2.csv': badRecordAt(2905),
  'duckdb/json/duplicate_key.ndjson': badRecordAt(3),
  'duckdb/json/empty.ndjson': NO_COLUMNS,
  'duckdb/json/empty_array.json': NO_COLUMNS,
  'duckdb/json/sample_utf8_bom.json': [
    'DuckDB takes a wrapping object for one row, as lakeseek does only when told to',
    async (path) => {
      await expectSameAs(db, `SELECT unnest(users, recursive := true) FROM ${scan(path)}`, path)
      expect((await rowsOf(path, { recordPath: '$' })).map(Object.keys)).toEqual([['users', 'metadata']])
    },
  ],
  'fastparquet/no_columns_new.parquet': duckdbRefuses(/at least one non-root column/, isEmpty),
  'parquet-testing/data/byte_stream_split_extended.gzip.parquet': duckdbRefuses(/BYTE_STREAM_SPLIT/, async (path) => {
    // The file has each column twice, once in the plain encoding.
    const rows = await rowsOf(path)
    const valuesIn = (suffix: string) =>
      rows.map((row) => Object.entries(row).flatMap(([name, value]) => (name.endsWith(suffix) ? [value] : [])))
    expect(valuesIn('_plain').flat()).toHaveLength(200 * 7)
    expect(valuesIn('_byte_stream_split')).toEqual(valuesIn('_plain'))
  }),
  'parquet-testing/data/hadoop_lz4_compressed.parquet': lz4Of('lz4_raw_compressed.parquet'),
  'parquet-testing/data/hadoop_lz4_compressed_larger.parquet': lz4Of('lz4_raw_compressed_larger.parquet'),
  'parquet-testing/data/non_hadoop_lz4_compressed.parquet': lz4Of('lz4_raw_compressed.parquet'),
  'parquet-testing/data/int96_from_spark.parquet': [
    'DuckDB overflows on the last timestamp, and gives a year BC',
    async (path) => {
      const times = (await rowsOf(path)).map(({ a }) => a)
      const [duckdb] = (await db.runAndReadAll(`FROM ${scan(path)}`)).getColumns()
      expect(times.slice(0, -1)).toEqual(duckdb.slice(0, -1).map((time) => time && String(time).replace(' ', 'T')))
      expect([times.at(-1), String(duckdb.at(-1))]).toEqual(['+290000-12-30T23:00:00', expect.stringContaining('BC')])
    },
  ],
  'parquet-testing/data/map_no_value.parquet': duckdbRefuses(/requires two children/, async (path) => {
    const row = (keys: number[]) => ({
      my_map: Object.fromEntries(keys.map((key) => [key, null])),
      my_map_no_v: keys,
      my_list: keys,
    })
    expect(await rowsOf(path)).toEqual([1, 4, 7].map((first) => row([first, first + 1, first + 2])))
  }),
}

describe('each file gives what DuckDB reads', () => {
  const alone = dataFiles().filter((path) => !LAKES.some((lake) => path.startsWith(`${lake}/`)) && !EXCEPTIONS[path])
  test.each(alone)('%s', (path) => expectSameAs(db, `FROM ${scan(path)}`, path))
})

describe('exceptions', () => {
  for (const [path, [reason, check]] of Object.entries(EXCEPTIONS)) test(`${path}: ${reason}`, () => check(path))
})

describe('csv-spectrum matches its JSON', () => {
  test.each(dataFiles('csv-spectrum/csvs'))('%s', async (path) => {
    const name = basename(path, '.csv')
    const expected = [JSON.parse(readFileSync(join(CORPUS, `csv-spectrum/json/${name}.json`), 'utf8'))].flat()
    // This pair disagrees at its source, on one value.
    if (name === 'location_coordinates') expected[0]['Contact Phone Number'] = '2095257564'
    // The JSON has only strings, empty ones too.
    const schema = Object.fromEntries(Object.keys(expected[0]).map((column) => [column, 'VARCHAR']))
    expect(await rowsOf(path, { schema, nullText: '\\N' })).toEqual(expected)
  })
})

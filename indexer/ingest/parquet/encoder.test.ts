import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parquetMetadata, readColumnIndex, readOffsetIndex } from 'hyparquet'
import { readParquet } from 'parquet-wasm'
import { afterAll, expect, test } from 'vitest'
import { openDuckDB, sqlText } from '../../../e2e/support/duckdb.ts'
import { duckdbColumns, readParquetZones, walkParquet } from '../../../e2e/support/parquet-file.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { FLAT_TYPES, randomColumn, randomTable } from '../../../e2e/support/random-table.ts'
import { tempFolder } from '../../../e2e/support/temp.ts'
import { compareValues } from '../../../reader/columns/compare.ts'
import { BIGINT, BLOB, DOUBLE, INTERVAL, JSON_TEXT, NULL, TEXT, typeName } from '../../../reader/columns/types.ts'
import { vectorOf } from '../../../reader/columns/vector.ts'
import { lookupCosts } from '../../../reader/files/parquet/layout-report.ts'
import { CODECS } from '../api.ts'
import { sliceRows } from '../batches.ts'
import { parquetEncoder } from './encoder.ts'

const db = await openDuckDB()
afterAll(() => db.closeSync())
const path = join(tempFolder(), 'written.parquet')
const ROUNDS = 12 * Number(process.env.LAKESEEK_FUZZ ?? 1)

/** Writes a row group up to each of `ends`. */
async function write({ fields, columns }, codec = 'snappy', ends = [columns[0].length]) {
  const file = (await parquetEncoder(fields, codec)).newFile()
  const vectors = fields.map(({ type }, i) => vectorOf(type, columns[i]))
  const groups = ends.map((end, i) => file.group(sliceRows(vectors, ends[i - 1] ?? 0, end)).keep())
  const bytes = new Uint8Array(Buffer.concat([file.head, ...groups, file.tail()]))
  writeFileSync(path, bytes)
  return bytes
}

/** Quicker than `toEqual` on long columns, and it tells -0 from 0. */
const spelled = (columns) =>
  JSON.stringify(columns, (_, value) =>
    typeof value === 'bigint' || typeof value === 'number'
      ? `${typeof value} ${Object.is(value, -0) ? '-0' : value}`
      : value instanceof Uint8Array
        ? Buffer.from(value).toString('hex')
        : value,
  )

async function expectUnchanged(table, bytes) {
  const theirs = await duckdbColumns(db, path, table.fields)
  expect(theirs.names).toEqual(table.fields.map(({ name }) => name))
  const described = await db.runAndReadAll(`DESCRIBE SELECT * FROM ${sqlText(path)}`)
  expect(described.getRows().map((row) => row[1])).toEqual(table.fields.map(({ type }) => typeName(type)))
  expect(spelled(theirs.columns) === spelled(table.columns)).toBe(true)
  const ours = await walkParquet(bytes)
  expect(ours.fields).toEqual(table.fields)
  expect(spelled(ours.columns) === spelled(table.columns)).toBe(true)
  return ours
}

const count = async (where) =>
  Number((await db.runAndReadAll(`SELECT count(*) FROM ${sqlText(path)} WHERE ${where}`)).getRows()[0][0])

test.each(Array.from({ length: ROUNDS }, (_, seed) => seed))(
  'DuckDB finds a random table unchanged (seed %i)',
  async (seed) => {
    const random = seeded(seed)
    const rows = random.pick([1, 9, 300, 2049, 4500])
    const table = randomTable(random, rows, 5, rows > 300 ? 2 : 3)
    const ends = [...new Set([random.int(1, rows), rows])]
    await expectUnchanged(table, await write(table, CODECS[seed % CODECS.length], ends))
  },
)

test('every flat type keeps its values, and bounds by which DuckDB still finds the least and the greatest', async () => {
  const random = seeded(99)
  const decimals = [1, 9, 10, 18, 19, 28, 38].map((precision) => ({
    kind: 'decimal',
    precision,
    scale: precision >> 1,
  }))
  const fields = [...FLAT_TYPES, ...decimals].map((type, i) => ({ name: `c${i}`, type }))
  const table = { fields, columns: fields.map(({ type }) => randomColumn(random, type, 600)) }
  const bytes = await write(table, 'snappy', [200, 400, 600])
  await expectUnchanged(table, bytes)
  await db.run(`CREATE OR REPLACE TABLE whole AS FROM ${sqlText(path)}`)
  for (const [i, { name, type }] of fields.entries()) {
    const sorted = table.columns[i].filter((value) => value !== null).sort((a, b) => compareValues(a, b, type))
    for (const [end, value] of [
      ['min', sorted[0]],
      ['max', sorted.at(-1)],
    ]) {
      const [[text]] = (await db.runAndReadAll(`SELECT ${end}(${name})::VARCHAR FROM whole`)).getRows()
      if (text === null || text.includes('\0')) continue
      const expected = sorted.filter((each) => compareValues(each, value, type) === 0).length
      expect(await count(`${name} = ${sqlText(text)}::${typeName(type)}`), typeName(type)).toBe(expected)
    }
  }
  // A third reader, in Rust.
  expect(readParquet(bytes).numBatches).toBeGreaterThan(0)
})

test('JSON, intervals, zoned and nanosecond times, and odd names', async () => {
  const interval = { months: 14, days: 3, micros: 86_400_001_000n }
  const table = {
    fields: [
      { name: '__proto__', type: JSON_TEXT },
      { name: 'a.b "c"', type: INTERVAL },
      { name: 'é😀', type: { kind: 'time', unit: 'us', zoned: true } },
      { name: 't', type: { kind: 'time', unit: 'ns', zoned: false } },
      { name: 'm', type: { kind: 'map', key: BIGINT, value: { kind: 'list', item: INTERVAL } } },
    ],
    columns: [
      ['{"a": [1, 2.50]}', null],
      [interval, null],
      [null, 3_600_000_001n],
      [86_399_999_999_999n, 0n],
      [[[7n, [interval, null]]], []],
    ],
  }
  await expectUnchanged(table, await write(table))
})

test('a column of the NULL type, alone and in a list, and a file without rows', async () => {
  const fields = [
    { name: 'n', type: NULL },
    { name: 'l', type: { kind: 'list', item: NULL } },
  ]
  const columns = [
    [null, null],
    [[null], []],
  ]
  expect(await walkParquet(await write({ fields, columns }))).toMatchObject({ fields, columns })
  expect((await duckdbColumns(db, path, fields)).columns).toEqual(columns)
  expect(await walkParquet(await write({ fields, columns }, 'snappy', []))).toMatchObject({ fields, columns: [[], []] })
  expect(await count('true')).toBe(0)
})

test('long values, NaN and the two zeros are not lost behind their bounds', async () => {
  const texts = ['é'.repeat(100), `${'z'.repeat(63)}😀😀`, '\u{10ffff}'.repeat(40)]
  const table = {
    fields: [TEXT, BLOB, DOUBLE].map((type, i) => ({ name: `c${i}`, type })),
    columns: [texts, texts.map(() => new Uint8Array(70).fill(0xff)), [Number.NaN, -0, 0]],
  }
  await expectUnchanged(table, await write(table, 'snappy', [1, 2, 3]))
  for (const text of texts) expect(await count(`c0 = ${sqlText(text)}`)).toBe(1)
  expect([await count(`c1 = unhex('${'ff'.repeat(70)}')`), await count('c2 > 5'), await count('c2 = 0')]).toEqual([
    3, 1, 2,
  ])
})

test.each(['snappy', 'lz4'])('%s takes long runs, long literals and far copies', async (codec) => {
  const random = seeded(3)
  const noise = random.bytes(70_000)
  const blobs = [
    new Uint8Array(100_000),
    noise,
    noise,
    ...[0, 1, 12, 13, 60, 61, 270].map((size) => random.bytes(size)),
  ]
  const table = { fields: [{ name: 'b', type: BLOB }], columns: [blobs] }
  const bytes = await write(table, codec, [3, 4, 5, 6, 7, 8, 9, 10])
  await expectUnchanged(table, bytes)
  expect(bytes.length).toBeLessThan(150_000)
})

test('a zone is one page of each leaf, the page indexes say where, and no dictionary outweighs a page', async () => {
  const rows = Array.from({ length: 10_000 }, (_, i) => i)
  const table = {
    fields: [
      { name: 'n', type: BIGINT },
      { name: 'few', type: TEXT },
      { name: 'many', type: TEXT },
      { name: 'tags', type: { kind: 'list', item: BIGINT } },
    ],
    columns: [
      rows.map(BigInt),
      rows.map((i) => `k${i % 7}`),
      rows.map((i) => `value ${(i * 7919) % 3000}`),
      rows.map((i) => Array.from({ length: i % 3 }, () => BigInt(i))),
    ],
  }
  const bytes = await write(table)
  const [zones] = (await walkParquet(bytes)).groups
  expect(zones.map((zone) => zone.rows)).toEqual([2048, 2048, 2048, 2048, 1808])
  const read = await readParquetZones(bytes, [zones[2]], table.fields)
  expect(read.pieces).toHaveLength(5)
  expect(read.bytes).toBeLessThan(bytes.length / 4)
  expect(lookupCosts(zones[2]).every((cost) => cost.seekable)).toBe(true)

  const {
    row_groups: [{ columns }],
    schema,
  } = parquetMetadata(bytes.buffer)
  expect(columns.map((chunk) => chunk.meta_data.dictionary_page_offset !== undefined)).toEqual([
    false,
    true,
    false,
    false,
  ])
  const at = (offset) => ({ view: new DataView(bytes.buffer), offset: Number(offset) })
  for (const chunk of columns) {
    const pages = readOffsetIndex(at(chunk.offset_index_offset)).page_locations
    expect(pages.map((page) => Number(page.first_row_index))).toEqual(zones.map((zone) => zone.firstRow))
    expect(read.pieces).toContainEqual(
      expect.objectContaining({ offset: Number(pages[2].offset), length: pages[2].compressed_page_size }),
    )
  }
  expect(readColumnIndex(at(columns[0].column_index_offset), schema[1])).toMatchObject({
    null_pages: [false, false, false, false, false],
    min_values: [0n, 2048n, 4096n, 6144n, 8192n],
    max_values: [2047n, 4095n, 6143n, 8191n, 9999n],
  })
})

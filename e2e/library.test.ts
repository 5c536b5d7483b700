import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { tableFromArrays, tableToIPC } from 'apache-arrow'
import { describe, expect, test } from 'vitest'
import { openLake } from '../indexer/open.ts'
import { scratchLake } from './support/scratch-lake.ts'

const FILES = 12
const scratch = scratchLake()
for (let file = 0; file < FILES; file++) {
  await scratch.parquet(
    `half=${file < 6 ? 'early' : 'late'}/${10 + file}.parquet`,
    `SELECT i::INTEGER AS n, lpad(i::VARCHAR, 3, '0') AS code, CASE WHEN i % 10 > 0 THEN 'City${file}' END AS city,
      [1, 2, 300][i % 3 + 1] AS size, 1700000000 + i * 60 AS seconds, TIMESTAMP '2026-01-01' + to_hours(i) AS ts,
      MAP {1: 'a', 256: CASE WHEN i % 4 = 0 THEN 'b' END} AS attrs
    FROM range(${file * 10}, ${file * 10 + 10}) AS r(i)`,
  )
}
await scratch.index({ key: 'code', values: ['half', 'city', 'size', 'attrs'] })
const lake = await openLake(scratch.folder, { cache: false })
const bytes = (text: string) => new TextEncoder().encode(text)

test.each([
  ["lower(city) = 'city3'", 9, 1],
  ["city ILIKE '%Y11'", 9, 1],
  ["coalesce(city, 'City3') = 'City3'", 21, FILES],
  ["to_timestamp(seconds) < '2023-11-14 22:15:00'", 2, 1],
  ["time_bucket(INTERVAL 2 HOUR, ts) = '2026-01-01 12:00'", 2, 1],
  ["ts + INTERVAL 1 DAY < '2026-01-02 03:00'", 3, 1],
  ['n // 5 = 7', 5, 1],
])('an index serves %s where it can', async (where, count, filesRead) => {
  const { rows, stats } = await lake.query(`SELECT code FROM lake WHERE ${where}`)
  expect([rows.length, stats.filesRead]).toEqual([count, filesRead])
})

test('a group key is not worked out for rows that the condition drops', async () => {
  const { rows } = await lake.query(
    'SELECT size::TINYINT AS s, count(*) AS c FROM lake WHERE size IN (1, 2) GROUP BY s',
  )
  expect(rows).toEqual([1, 2].map((s) => ({ s, c: 40 })))
})

test('an index on a partition column leaves the way open to that of another', async () => {
  const { rows, stats } = await lake.query('SELECT half, count(DISTINCT city) AS c FROM lake GROUP BY half')
  expect([rows.map(({ c }) => c), stats.filesRead]).toEqual([[6, 6], 0])
})

describe('facets', () => {
  test.each([
    ['lower(city)', { prefix: 'city1' }, { city1: 9, city10: 9, city11: 9 }],
    ["coalesce(city, 'none')", { limit: 1 }, { none: 12 }],
    ['half', { prefix: 'e', where: "coalesce(city, '') IN ('', 'City0')" }, { early: 15 }],
  ])('of %s count by the field, whichever index answers', async (field, options, expected) => {
    const [{ values }] = (await lake.facets(field, options)).facets
    expect(Object.fromEntries(values.map(({ value, count }) => [value, count]))).toEqual(expected)
  })

  test("count a map's entries from its index", async () => {
    const { facets, stats } = await lake.facets('attrs')
    expect(facets[0].values).toEqual([
      { value: { key: 1, value: 'a' }, count: 120 },
      { value: { key: 256, value: null }, count: 90 },
      { value: { key: 256, value: 'b' }, count: 30 },
    ])
    expect(stats.filesRead).toBe(0)
  })
})

test('files takes its request as one object too', async () => {
  const { files } = await lake.files({ where: 'n < ?', params: [50], keys: { code: ['007', '099'] } })
  expect(files.map(({ path }) => path)).toEqual(['half=early/10.parquet'])
})

const other = scratchLake()
await other.parquet('keys.parquet', "SELECT '007' AS code")

test.each([
  ['one column of keys', () => bytes('code\n007\nabsent\n')],
  ['an ArrayBuffer', () => bytes('code,x\n007,1\n').buffer],
  ['JSON', () => bytes('[{"code": "007"}, {"code": null}]')],
  ['the path of a Parquet file', () => other.pathOf('keys.parquet')],
  ['an Arrow stream', () => tableToIPC(tableFromArrays({ code: ['007'] }), 'stream')],
  ['an Arrow file', () => tableToIPC(tableFromArrays({ code: ['007'] }), 'file')],
])('a join takes %s', async (_, input) => {
  expect((await lake.join(input(), { on: 'code', how: 'semi', columns: ['n'] })).rows).toEqual([{ n: 7 }])
})

test.each([
  [() => lake.query('FROM lake', { maxBytes: 1 }), 'Options follow the parameters'],
  [() => lake.query('FROM lake', [], { signal: new AbortController() }), 'must be an AbortSignal'],
  [() => lake.facets('city', 'n < 3'), 'options as an object'],
  [() => lake.facets({ field: 'city', where: 'n < 3' }), 'facets(fields, { where })'],
  [() => lake.join([{ n: 1 }]), 'needs the option `on`'],
  [() => lake.join([{ n: 1 }], { on: 'n', columns: [] }), '`columns` must list'],
])('a wrong call is refused and not half obeyed: %$', async (call, message) => {
  await expect(call()).rejects.toMatchObject({ code: 'invalid_argument', message: expect.stringContaining(message) })
})

test.each([
  ['ignores the range', (path) => readFileSync(path), 'store', 'Return only that range'],
  ['gives text', (path) => readFileSync(path, 'utf8'), 'store', 'Return a Uint8Array'],
  ['gives nothing', () => undefined, 'no_index', 'index'],
])('a Source that %s is not taken for a damaged index', async (_, give, code, message) => {
  const read = async (path) => (existsSync(join(scratch.folder, path)) ? give(join(scratch.folder, path)) : null)
  const asked = openLake({ read }).then((opened) => opened.query("FROM lake WHERE code = '007'"))
  await expect(asked).rejects.toMatchObject({ code, message: expect.stringContaining(message) })
})

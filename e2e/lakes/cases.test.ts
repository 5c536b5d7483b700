import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { parquetWriteBuffer } from 'hyparquet-writer'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { buildIndex, vacuum } from '../../indexer/index.ts'
import { openLake } from '../../indexer/open.ts'
import { openDuckDB, sqlText } from '../support/duckdb.ts'
import { tempFolder } from '../support/temp.ts'

let db: Awaited<ReturnType<typeof openDuckDB>>
beforeAll(async () => {
  db = await openDuckDB()
})
afterAll(() => db.closeSync())

async function write(folder: string, files: Record<string, string>) {
  for (const [path, select] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    await db.run(`COPY (${select}) TO ${sqlText(join(folder, path))} (FORMAT parquet)`)
  }
}

async function lakeOf(files: Record<string, string>, flags = {}) {
  const folder = tempFolder()
  await write(folder, files)
  await buildIndex(folder, { ...flags, strict: true, threads: 1 })
  return Object.assign(await openLake(folder), { folder })
}

const column = (type: string, values: string) => `SELECT unnest([${values}]::${type}[]) AS x`
const LONG = 'z'.repeat(500)

/** A column's type and values, then conditions with the values that each must find. */
const CASES = {
  'NaN outside the bounds': [
    'DOUBLE',
    "3, 'nan'::DOUBLE, 3",
    { 'x != 3': ['NaN'], 'x > 5': ['NaN'], "x = 'nan'": ['NaN'], 'x < 5': [3, 3] },
  ],
  'two zeros': ['DOUBLE', "'-0.0'::DOUBLE", { 'x = 0': [-0], 'x < 0': [] }],
  'unsigned order': ['UBIGINT', '0, 9223372036854775808', { 'x IN (0)': [0], 'x > 5': ['9223372036854775808'] }],
  'string order': ['VARCHAR', "'＄', '😀'", { "x > '＄'": ['😀'] }],
  'shortened bounds': ['VARCHAR', `'a', '${LONG}'`, { [`x = '${LONG}'`]: [LONG], [`x > '${LONG.slice(1)}'`]: [LONG] }],
  '64-bit integers': ['BIGINT', '9007199254740992, 9007199254740993', { 'x = 9007199254740993': ['9007199254740993'] }],
  'a fraction against integers': ['INTEGER', '1', { 'x < 1.5': [1], 'x = 1.0': [1], 'x = 1.5': [], 'x = 1e0': [1] }],
  'an integer against decimals': ['DECIMAL(19,2)', '5.00', { 'x = 5': ['5.00'], "x = '5'": ['5.00'] }],
  'small integers': ['TINYINT', '-5, 5', { 'x = 5': [5], 'x = -5': [-5], 'x = 261': [] }],
  'time precision': [
    'TIMESTAMP',
    "'2021-03-04 20:04:53.080758', '2021-03-04 20:04:53.080'",
    { "x = '2021-03-04 20:04:53.080758'": ['2021-03-04T20:04:53.080758'] },
  ],
  'negation with NULL': [
    'INTEGER',
    '5, NULL',
    { 'x != 5': [], 'x NOT IN (1, NULL)': [], 'x > 0': [5], 'x IS DISTINCT FROM 5': [null] },
  ],
  negation: ['INTEGER', '1, 2', { 'NOT (x = 1)': [2] }],
  arrays: [
    'VARCHAR[]',
    "[], NULL, ['a'], ['a', 'd']",
    { "NOT (x[] = 'd')": [[], null, ['a']], "x[] = 'a' AND x[] = 'd'": [['a', 'd']], "x[] <> 'a'": [['a', 'd']] },
  ],
}

describe.each(['key', 'bloom', 'values'])('through a %s index', (kind) => {
  test.each(Object.entries(CASES))('%s', async (_, [type, values, conditions]) => {
    const lake = await lakeOf({ 'a.parquet': column(type, values) }, { [kind]: 'x' })
    for (const [condition, found] of Object.entries(conditions)) {
      expect((await lake.query(`SELECT x FROM lake WHERE ${condition}`)).toJSON().rows, condition).toEqual(
        found.map((x) => ({ x })),
      )
      expect((await lake.query(`SELECT count(*) AS n FROM lake WHERE ${condition}`)).rows, condition).toEqual([
        { n: found.length },
      ])
    }
  })
})

test('the greatest of long strings is whole', async () => {
  const lake = await lakeOf({
    'a.parquet': column('VARCHAR', `'a', '${LONG}'`),
    'b.parquet': column('VARCHAR', "'b', 'c'"),
  })
  const { rows, touched } = await lake.query('SELECT min(x) AS low, max(x) AS high FROM lake')
  expect([rows, touched]).toEqual([[{ low: 'a', high: LONG }], ['a.parquet']])
})

test('an empty answer has the same columns and types', async () => {
  const lake = await lakeOf({ 'a.parquet': 'SELECT 1 AS id, 2.50 AS price, [{ a: 1 }] AS items' }, { key: 'id' })
  const [some, none] = await Promise.all([1, 2].map((id) => lake.query('SELECT * FROM lake WHERE id = ?', [id])))
  expect(some.columns).toEqual([
    { name: 'id', type: 'INTEGER' },
    { name: 'price', type: 'DECIMAL(3,2)' },
    { name: 'items', type: 'STRUCT(a INTEGER)[]' },
  ])
  expect([none.rows, none.columns]).toEqual([[], some.columns])
  expect((await none.toArrow()).schema.fields.map(({ name }) => name)).toEqual(['id', 'price', 'items'])
})

test('partition folders are decoded, typed and used without reading data', async () => {
  const paths = ['k=a%2Fb/code=01001', 'k=a+b/code=2A001', 'k=__HIVE_DEFAULT_PARTITION__/code=01001']
  const lake = await lakeOf(Object.fromEntries(paths.map((path, i) => [`${path}/x.parquet`, `SELECT ${i} AS id`])))
  expect((await lake.query('SELECT * FROM lake ORDER BY id')).rows).toEqual([
    { id: 0, k: 'a/b', code: '01001' },
    { id: 1, k: 'a+b', code: '2A001' },
    { id: 2, k: null, code: '01001' },
  ])
  expect((await lake.query("SELECT id FROM lake WHERE upper(k) = 'A/B'")).touched).toEqual([`${paths[0]}/x.parquet`])
  const counts = await lake.query('SELECT code, count(*) AS n, count(DISTINCT k) AS ks FROM lake GROUP BY code')
  expect([counts.rows, counts.stats.dataBytes]).toEqual([
    [
      { code: '01001', n: 2, ks: 1 },
      { code: '2A001', n: 1, ks: 1 },
    ],
    0,
  ])
})

test('a drifting schema is one table, also across updates', async () => {
  const lake = await lakeOf({ 'a.parquet': 'SELECT 1::INTEGER AS Id' }, { key: 'id' })
  await write(lake.folder, { 'b.parquet': "SELECT 5000000000 AS id, 'x' AS note" })
  await buildIndex(lake.folder, { threads: 1 })
  expect(await lake.refresh()).toBe(true)
  expect((await lake.query('SELECT * FROM lake WHERE id IN (1, 5000000000)')).rows).toEqual([
    { Id: 1, note: null },
    { Id: 5e9, note: 'x' },
  ])
  expect(
    (await lake.query('SELECT count(*) AS n, count(note) AS notes, sum(id) AS ids FROM lake WHERE note IS NULL')).rows,
  ).toEqual([{ n: 1, notes: 0, ids: 1 }])
  expect(await lake.refresh()).toBe(false)
})

test('the small row groups of a file are read in a few requests', async () => {
  const folder = tempFolder()
  const ids = Array.from({ length: 3000 }, (_, i) => i)
  const file = parquetWriteBuffer({ columnData: [{ name: 'id', data: ids, type: 'INT32' }], rowGroupSize: 10 })
  writeFileSync(join(folder, 'a.parquet'), new Uint8Array(file))
  await buildIndex(folder, { stats: true, threads: 1 })
  const { rows, stats } = await (await openLake(folder)).query('SELECT id FROM lake')
  expect([rows.map(({ id }) => id), stats.zonesRead]).toEqual([ids, 300])
  expect(stats.requests).toBeLessThan(8)
})

test('a column named __proto__ is just a column', async () => {
  const lake = await lakeOf(
    { 'a.parquet': `SELECT { '__proto__': 1 } AS "__proto__", 2 AS "constructor"` },
    { key: 'constructor' },
  )
  const result = await lake.query('SELECT * FROM lake WHERE constructor = 2')
  expect(JSON.stringify(result.toJSON().rows)).toBe('[{"__proto__":{"__proto__":1},"constructor":2}]')
  expect(Object.getPrototypeOf(result.rows[0])).toBe(Object.prototype)
})

describe('change under a reader', () => {
  test('a file replaced at the same size is an error that names it', async () => {
    const lake = await lakeOf({ 'a.parquet': "SELECT 'aaaa' AS x" })
    const path = join(lake.folder, 'a.parquet')
    writeFileSync(path, readFileSync(path, 'latin1').replaceAll('aaaa', 'bbbb'), 'latin1')
    await expect(lake.query('SELECT * FROM lake')).rejects.toMatchObject({ code: 'file_changed', file: 'a.parquet' })
  })

  test('a reader keeps its version until that is vacuumed, then moves to the newest', async () => {
    const lake = await lakeOf({ 'a.parquet': 'SELECT 1 AS x' }, { key: 'x' })
    const [streaming, pinned] = await Promise.all([openLake(lake.folder), openLake(lake.folder, { version: 1 })])
    await write(lake.folder, { 'b.parquet': 'SELECT 2 AS x' })
    await buildIndex(lake.folder, { mode: 'overwrite', key: 'x', threads: 1 })
    expect(await lake.query('SELECT count(*) AS n FROM lake')).toMatchObject({ rows: [{ n: 1 }], version: 1 })
    await vacuum(lake.folder, { retain: 0 })
    expect(await lake.query('SELECT x FROM lake')).toMatchObject({ rows: [{ x: 1 }, { x: 2 }], version: 2 })
    const rows = []
    for await (const row of streaming.stream('SELECT x FROM lake')) rows.push(row)
    expect(rows).toEqual([{ x: 1 }, { x: 2 }])
    await expect(pinned.query('SELECT x FROM lake')).rejects.toMatchObject({ code: 'not_found' })
  })

  test('a file that is gone is an error that names it', async () => {
    const lake = await lakeOf({ 'a.parquet': 'SELECT 1 AS x' })
    rmSync(join(lake.folder, 'a.parquet'))
    await expect(lake.query('SELECT x FROM lake')).rejects.toThrow('a.parquet')
  })
})

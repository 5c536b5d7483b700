import { afterAll, expect, test } from 'vitest'
import { openDuckDB, sqlText } from '../../e2e/support/duckdb.ts'
import { seeded } from '../../e2e/support/random.ts'
import { scratchLake } from '../../e2e/support/scratch-lake.ts'
import { openLake } from '../../indexer/open.ts'
import { cellRuns } from './cell-text.ts'
import { orderedBy, splitAtWhere, takesParam } from './clauses.ts'
import { selectSql, withParams } from './compose.ts'
import { fieldsOf } from './fields.ts'
import { markersFor } from './marks.ts'

const scratch = scratchLake()
await scratch.parquet(
  'k=North/rows.parquet',
  `SELECT *, ['00000000-0000-0000-0000-00000000000' || n][1]::UUID AS uid FROM (VALUES
    (1, 1::TINYINT, 'Oslo', ['a', 'b'], { id: 9007199254740993 }, DATE '2026-01-02', 'Crème brûlée, twice'),
    (2, 2, 'it''s 5%_\\', [], { id: 9007199254740992 }, DATE '2026-01-03', 'a late parcel'),
    (3, NULL, NULL, NULL, NULL, NULL, 'Oslo is late')
  ) AS t(n, small, "the ""city""", tags, "user", "on", note)`,
)
await scratch.index({
  key: ['small', '"user".id', 'uid', '"on"'],
  values: ['"the ""city"""', 'tags', 'n % 2 = 0 AS even', 'n + 10'],
  text: 'note',
})
const lake = await openLake(scratch.folder, { cache: false, lenientSearch: true })
const fields = await fieldsOf(lake)
const db = await openDuckDB()
await db.run(`CREATE VIEW lake AS FROM ${sqlText(scratch.pathOf('k=North/rows.parquet'))}`)
afterAll(() => db.closeSync())

/** The rows' numbers, which must be the same with parameters as in the SQL that people are shown. */
async function found(asked) {
  const selection = { search: '', filters: [], ...asked }
  const { sql, params } = withParams((bind) => selectSql(fields, selection, bind))
  const { rows } = await lake.query(sql, params)
  expect((await lake.query(selectSql(fields, selection))).rows).toEqual(rows)
  return rows.map(({ n }) => n).sort()
}

const CITY = 'the "city"'

test.each([
  [CITY, 'is', "it's 5%_\\", [2]],
  [CITY, 'not', 'Oslo', [2, 3]],
  [CITY, 'contains', '%_\\', [2]],
  [CITY, 'contains', '_', [2]],
  [CITY, 'starts', 'Os', [1]],
  [CITY, 'null', '', [3]],
  ['small', 'lt', '1.5', [1]],
  ['small', 'is', '1.5', []],
  ['small', 'le', '300', [1, 2]],
  ['small', 'gt', '-1', [1, 2]],
  ['user.id', 'is', '9007199254740993', [1]],
  ['on', 'ge', '2026-01-03', [2]],
  ['tags', 'is', 'b', [1]],
  ['tags', 'not', 'b', [2, 3]],
  ['tags', 'null', '', [2, 3]],
  ['tags', 'any', '', [1]],
  ['even', 'is', 'true', [2]],
  ['n + 10', 'is', '13', [3]],
])('the filter %s %s %s', async (field, operator, value, rows) => {
  expect(await found({ filters: [{ field, operator, value }] })).toEqual(rows)
})

test("a filter's field and value cannot add SQL", async () => {
  await expect(found({ filters: [{ field: 'n = 1 OR n', operator: 'is', value: '1' }] })).rejects.toMatchObject({
    code: 'unknown_column',
  })
  await expect(found({ filters: [{ field: 'n', operator: 'is', value: '1 OR true' }] })).rejects.toMatchObject({
    code: 'conversion',
  })
})

test.each([
  ['oslo', [1, 3]],
  [' 2 ', [2]],
  ['1.5', []],
  ['9007199254740993', [1]],
  ['2026-01-03', [2]],
  ['2026-13-45', []],
  ['00000000-0000-0000-0000-000000000003', [3]],
  ['north', [1, 2, 3]],
  ['B', [1]],
  ['creme', [1]],
])('the search box finds %j', async (search, rows) => {
  expect(await found({ search })).toEqual(rows)
})

test('without indexes, the search box looks inside texts and compares numbers', async () => {
  const plain = fields.map((field) => ({ ...field, indexes: [] }))
  const numbers = async (search) => (await lake.query(selectSql(plain, { search, filters: [] }))).rows.map(({ n }) => n)
  expect(await numbers('SLO')).toEqual([1, 3])
  expect(await numbers('3')).toEqual([3])
  expect(await numbers('rows.parquet')).toEqual([])
})

test('a float is found by all the digits that it is shown with, and a real column named filename is searched', async () => {
  const other = scratchLake()
  await other.parquet(
    'rows.parquet',
    "SELECT i::INTEGER AS n, 1 / (i + 2) AS d, (200 + d)::FLOAT AS f, 'photo-' || i AS filename FROM range(40) AS r(i)",
  )
  await other.index({ stats: true })
  const opened = await openLake(other.folder)
  const plain = await fieldsOf(opened)
  const numbers = async (asked) =>
    (await opened.query(selectSql(plain, { search: '', filters: [], ...asked }))).rows.map(({ n }) => n)
  for (const row of (await opened.query('FROM lake')).rows) {
    for (const field of ['d', 'f']) {
      const value = String(row[field])
      expect(await numbers({ filters: [{ field, operator: 'is', value }] }), value).toEqual([row.n])
      expect(await numbers({ search: value }), value).toEqual([row.n])
    }
  }
  expect(await numbers({ search: 'photo-17' })).toEqual([17])
})

test('nothing typed makes a search fail', async () => {
  const random = seeded(7)
  const pieces = [
    ...`'"\\%_*~^:()[]{}-+.;? `,
    'late',
    'n:',
    'on:',
    'NOT ',
    ' OR ',
    ' TO ',
    '9'.repeat(20),
    '2026-01-02',
    '😀',
    '--',
  ]
  for (let round = 0; round < 100; round++) {
    const search = Array.from({ length: 1 + (round % 5) }, () => random.pick(pieces)).join('')
    const selection = { search, filters: [], unfinished: round % 2 === 1 }
    const statement = withParams((bind) => selectSql(fields, selection, bind))
    const { columns, rows } = await lake.query(statement.sql, statement.params)
    expect(rows.length, search).toBeLessThanOrEqual(3)
    expect(await markersFor(statement, search, columns, lake.info)).toHaveLength(columns.length)
  }
})

test.each([
  [`search(*, 'creme -twice "brulee"')`, ['Crème', 'brûlée']],
  [`search(note, 'twise~1')`, ['twice']],
  [`search(*, 'tags:twice')`, []],
  [`note ILIKE '%CR_ME%'`, ['Cr', 'me']],
  [`note NOT LIKE '%twice%'`, []],
])('%s marks %j', async (condition, marked) => {
  const statement = { sql: `SELECT note FROM lake WHERE ${condition}`, params: {} }
  const [marker] = await markersFor(statement, '', [{ name: 'note', type: 'VARCHAR' }], lake.info)
  const runs = cellRuns('Crème brûlée, twice', marker, 100)
  expect(runs.flatMap(({ text, tone }) => (tone === 'mark' ? text : []))).toEqual(marked)
})

test.each([
  ['SELECT n FROM lake -- ORDER BY', [3, 2, 1]],
  ['SELECT n, row_number() OVER (ORDER BY n) FROM lake ORDER BY n;', [3, 2, 1]],
  ['SELECT n FROM lake ORDER BY n LIMIT 2; ', [2, 1]],
  ['SELECT DISTINCT ON (n % 2) n FROM lake ORDER BY n', [2, 1]],
  ['SELECT 1 UNION ALL (SELECT 2 LIMIT 1)', [2, 1]],
])('sorting keeps the rows of %s', async (sql, expected) => {
  expect((await db.runAndReadAll(orderedBy(sql, 1, true))).getRows().map(([n]) => n)).toEqual(expected)
})

test('clauses and parameters are found outside brackets, strings and comments', () => {
  expect(splitAtWhere("SELECT count(*) FILTER (WHERE a) FROM lake WHERE b.limit = 'LIMIT' LIMIT 1")).toEqual({
    before: 'SELECT count(*) FILTER (WHERE a) FROM lake ',
    where: " b.limit = 'LIMIT' ",
    after: 'LIMIT 1',
  })
  expect(splitAtWhere('FROM lake WHERE a FETCH FIRST 5 ROWS ONLY').where).toBe(' a ')
  expect(['a = :q', 'a = $q', "a = ':q' -- :q", 'a::q', ':qq'].map((sql) => takesParam(sql, 'q'))).toEqual([
    true,
    true,
    false,
    false,
    false,
  ])
})

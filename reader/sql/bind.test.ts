import { describe, expect, test } from 'vitest'
import { edgeTable } from '../../e2e/support/sql-oracle.ts'
import { typeName } from '../columns/types.ts'
import { valuesOf } from '../columns/vector.ts'
import { bindCondition, bindExpression, bindQuery, splitAlias } from './bind.ts'
import { compileExploded } from './evaluate.ts'
import { MAX_DEPTH, MAX_IN_LIST, MAX_SQL_LENGTH } from './limits.ts'
import { parseType } from './parse-type.ts'
import { printExpr } from './print.ts'

const table = await edgeTable()
const { duckdb, batch, difference } = table
const scope = {
  ...table.scope,
  columns: [
    ...table.scope.columns,
    ...['Order ID', 'user.id', '__proto__', 'from'].map((name) => ({ name, type: parseType('INT') })),
  ],
  virtual: [
    { name: 'sku', expression: 'items[].sku' },
    { name: 'head', expression: 'substr(s, 1, 2)' },
  ],
}

describe('a condition leaves its column bare wherever that is exact', () => {
  test.each([
    ['5 = i8', [], 'i8 = 5'],
    ['de = 5', [], 'de = 5.00'],
    ['i32 < 1.5', [], 'i32 < 2'],
    ['i32 >= 1.4', [], 'i32 > 1'],
    ['i32 = 1.5', [], 'CAST(i32 AS DECIMAL(11,1)) = 1.5'],
    ['i64 IN (1.5, 2, NULL)', [], 'i64 IN (2, NULL)'],
    ['i64 = 9007199254740993e0', [], "CAST(i64 AS DOUBLE) = '9007199254740992.0'"],
    ["dt < TIMESTAMP '2026-01-01 10:00:00'", [], "dt <= '2026-01-01'"],
    ['i64 = ?', ['9007199254740993'], 'i64 = 9007199254740993'],
    ['u64 = $1', [2n ** 63n], 'u64 = 9223372036854775808'],
    ['de = ?', [12.34], 'de = 12.34'],
    ['ts > :t', { t: new Date(0) }, "ts > '1970-01-01 00:00:00'"],
    ['bl = ?', [Uint8Array.of(0, 97)], "bl = '\\x00a'"],
    ['i8 IN (?)', [['1', '2']], 'i8 IN (1, 2)'],
    ['i8 IN ?', [[1, 2]], 'i8 IN (1, 2)'],
    ['i64 IN ?', [['1', '9007199254740993']], 'i64 IN (1, 9007199254740993)'],
    ['s = ANY(?)', [['a']], "s IN ('a')"],
    [':q IS NULL OR s = :q', { q: 'a' }, "s = 'a'"],
    ["'a' = ANY(tags) AND n > 1 + ?", ['1'], "list_contains(tags, 'a') AND n > 2"],
    ["sku = 'a' AND HEAD = 'ab'", [], "items[].sku = 'a' AND substr(s, 1, 2) = 'ab'"],
    ["m.os = 1 AND (s::JSON -> 'a' ->> 'b c') = 'x'", [], `m['os'] = 1 AND json_extract_string(s, '$.a."b c"') = 'x'`],
    [
      "extract(YEAR FROM dt) = 2020 AND datetrunc('days', ts) = '2020-01-01'",
      [],
      "year(dt) = 2020 AND date_trunc('day', ts) = '2020-01-01 00:00:00'",
    ],
    ['user.id = __proto__ + "from"', [], '"user.id" = (__proto__ + "from")'],
  ])('%s', async (text, params, printed) => {
    expect(printExpr(await bindCondition(text, scope, params))).toBe(printed)
  })
})

describe('a test of elements is true of a row if it is of some element', () => {
  const some = (list: string, test: string) => `coalesce(len(list_filter(${list}, lambda x: ${test})) > 0, false)`
  test.each([
    ["NOT (tags[] = 'd')", `NOT ${some('tags', "x = 'd'")}`],
    ["tags[] <> 'a'", some('tags', "x <> 'a'")],
    ["tags[] NOT IN ('a', 'b')", some('tags', "x NOT IN ('a', 'b')")],
    ["tags[] NOT LIKE 'a%'", some('tags', "x NOT LIKE 'a%'")],
    ['tags[] IS NULL', some('tags', 'x IS NULL')],
    ['tags[] = NULL', 'false'],
    ['l[] BETWEEN 4 AND 6', some('l', 'x BETWEEN 4 AND 6')],
    ['l[] + 1 > n', some('l', 'x + 1 > n')],
    ["starts_with(upper(tags[]), 'X')", some('tags', "starts_with(x, 'x')")],
    ["items[].sku = 'a' AND items[].qty = 5", `${some('items', "x.sku = 'a'")} AND ${some('items', 'x.qty = 5')}`],
    ["some(items[].sku = 'a' AND items[].qty > 4)", some('items', "x.sku = 'a' AND x.qty > 4")],
    ['items[].bins[] > items[].qty', some('items', 'list_max(x.bins) > x.qty')],
    ['items[].qty = l[]', 'coalesce(list_has_any([x.qty FOR x IN items], l), false)'],
    ['nullif(l[], 1) IS NULL', some('l', 'x IS NULL OR x = 1')],
    [
      "l[] = CASE WHEN tags[] = 'd' THEN 1 ELSE 2 END",
      some('l', "x = CASE WHEN list_contains(tags, 'd') THEN 1 ELSE 2 END"),
    ],
    ['m[].value = 2', some('map_values(m)', 'x = 2')],
    [
      'b AND tags[] = t OR CASE WHEN n > 0 THEN l[] = n END',
      `b AND ${some('tags', 'x = t')} OR CASE WHEN n > 0 THEN ${some('l', 'x = n')} END`,
    ],
  ])('%s', async (sql, reference) => {
    expect(await difference(sql, reference)).toBeUndefined()
    const expr = await bindExpression(sql, scope)
    expect(await bindExpression(printExpr(expr), scope)).toEqual(expr)
  })

  test('an exploded expression gives each row its own values', async () => {
    const { values, offsets } = (
      await compileExploded(await bindExpression('items[].bins[] * 10 + items[].qty', scope))
    )(batch)
    expect([...offsets.slice(0, 5)]).toEqual([0, 0, 0, 2, 3])
    expect(valuesOf(values).slice(0, 3)).toEqual([11, 21, 77])
  })
})

test('outputs have the names and types that DuckDB gives them', async () => {
  const items = `I8, lake.u8, st.A, st.*, i8 + 1, -n, NOT b, NOT n = 1, n NOT BETWEEN 1 AND 2, n NOT IN (1, 2), s NOT ILIKE 'a', s IS NOT NULL,
    n::VARCHAR, CAST(n AS DECIMAL(5, 2)), ts::DATE, n::BIGINT, n::DOUBLE, TRY_CAST(s AS INT), CASE n WHEN 1 THEN 2 END, m['a'], l[1], items[1].sku, s || 'a', (j ->> 'a'),
    DATE '2020-01-01', ts + INTERVAL 1 DAY, 1.50, 'x', true, NULL, [1, 2], {a: 1}, LOWER(s), ifnull(s, 'a'), extract(YEAR FROM dt), year(dt), trim(s),
    substring(s, 1, 2), substr(s, 1, 2), round(d, 2), len(l), left(s, 1), date_trunc('day', ts), b AND b AND n != 2, n AS "Two Words", n three, four: n, unnest(l)`
  const aggregates = `count(*), count(1), COUNT(DISTINCT n), sum(de), sum(f), sum(b), sum(u64) FILTER (WHERE b), avg(de), mean(n), min(s), max(l), count_if(b), bool_or(b), sum(n) / count(*)`
  for (const list of [items.replace('st.*', 'st.b'), aggregates]) {
    const { outputs } = await bindQuery(`SELECT ${list} FROM lake`, scope)
    const native = (await duckdb.runAndReadAll(`DESCRIBE SELECT ${list} FROM lake`)).getRowsJson()
    expect(outputs.map(({ name, expr }) => `${name} ${typeName(expr.type)}`)).toEqual(
      native.map(([name, type]) => `${name} ${type.replace('"NULL"', 'INTEGER')}`),
    )
  }
})

test('repeated names are made unique, and a star can leave columns out', async () => {
  const { outputs } = await bindQuery('SELECT n, n, 1 AS n_1, t.st.* EXCLUDE (A) FROM lake t', scope)
  expect(outputs.map(({ name }) => name)).toEqual(['n', 'n_2', 'n_1', 'b'])
})

test('a syntax error shows its place', async () => {
  await expect(bindQuery('SELECT n\nFROM lake WHERE n = = 1', scope)).rejects.toMatchObject({
    code: 'sql_syntax',
    position: 29,
    message:
      'Expected an expression, but found "=".\nAt line 2, column 21:\n  FROM lake WHERE n = = 1\n                      ^',
  })
})

test.each([
  ['', 'sql_syntax', 'starts with SELECT'],
  ['DROP TABLE lake', 'sql_syntax', 'read-only'],
  ['SELECT 1; SELECT 2', 'sql_syntax', 'one statement'],
  ["SELECT 'a", 'sql_syntax', "a closing '"],
  ['SELECT * FORM lake', 'sql_syntax', '"FORM"'],
  ['SELECT * FROM lake WHERE 1 < n < 3', 'sql_syntax', 'AND or OR'],
  ['SELECT n::INTEGRE FROM lake', 'sql_syntax', 'a type'],
  ['SELECT itmes FROM lake', 'unknown_column', 'Did you mean "items"?'],
  ['SELECT items[].sk FROM lake', 'unknown_column', 'Did you mean "sku"?'],
  ['SELECT lake.tagz FROM lake', 'unknown_column', 'Did you mean "tags"?'],
  ['SELECT lowr(s) FROM lake', 'unknown_function', 'Did you mean "lower"?'],
  ['SELECT constructor(s) FROM lake', 'unknown_function', 'no function'],
  ['SELECT items.sku FROM lake', 'invalid_query', 'items[].sku'],
  ['SELECT lower(n) FROM lake', 'invalid_query', '(INTEGER)'],
  ['SELECT * FROM lake WHERE s > 5', 'invalid_query', 'VARCHAR and INTEGER'],
  ["SELECT * FROM lake WHERE n = 'abc'", 'conversion', "'abc'"],
  ['SELECT 2147483647 + 1', 'conversion', 'Overflow'],
  ['SELECT s, count(*) FROM lake', 'invalid_query', 'GROUP BY'],
  ['SELECT n FROM lake WHERE count(*) > 1', 'invalid_query', 'HAVING'],
  ['SELECT sum(count(*)) FROM lake', 'invalid_query', 'inside another'],
  ['SELECT count(*), sum(l[]) FROM lake', 'invalid_query', 'of rows and of elements'],
  ['SELECT items[].sku, items[].bins[] FROM lake', 'invalid_query', 'different depths'],
  ['SELECT n FROM lake ORDER BY l[]', 'invalid_query', 'many values'],
  ['SELECT n FROM lake ORDER BY 2', 'invalid_query', 'from 1 to 1'],
  ['SELECT n FROM lake LIMIT -1', 'invalid_query', '0 or more'],
  ['SELECT n FROM lake WHERE n = ?', 'invalid_argument', 'parameter 1'],
])('%s is refused without DuckDB', async (sql, code, words) => {
  await expect(bindQuery(sql, scope)).rejects.toMatchObject({
    code,
    message: expect.stringContaining(words),
    position: expect.any(Number),
  })
})

test.each([
  'WITH a AS (SELECT 1) FROM a',
  'SELECT rank() OVER () FROM lake',
  'SELECT n FROM lake WHERE NOT EXISTS (SELECT 1)',
  'SELECT n FROM lake LEFT JOIN other USING (n)',
  'SELECT n FROM lake UNION SELECT 1',
  'SELECT median(n) FROM lake',
  'SELECT list_transform(l, x -> x + 1) FROM lake',
  'SELECT avg(ts) FROM lake',
  'SELECT * REPLACE (1 AS n) FROM lake',
  'SELECT n FROM lake USING SAMPLE 3',
  'SELECT (n, s) FROM lake',
])('%s is left to DuckDB', async (sql) => {
  expect(await bindQuery(sql, scope)).toEqual({ beyond: expect.stringMatching(/^it uses /) })
})

test('limits give a refusal, and what is just within them binds', async () => {
  const doubling = Array.from({ length: 40 }, (_, i) => `a${i} + a${i} AS a${i + 1}`)
  for (const sql of [
    `SELECT 1 ${' '.repeat(MAX_SQL_LENGTH)}`,
    `SELECT ${'('.repeat(50_000)}1${')'.repeat(50_000)}`,
    `SELECT n${' + n'.repeat(MAX_DEPTH)} FROM lake`,
    `SELECT n AS a0, ${doubling} FROM lake`,
    `SELECT ${'('.repeat(40)}b${' BETWEEN b AND b)'.repeat(40)} FROM lake`,
    "SELECT repeat('ab', 1000000000)",
  ]) {
    await expect(bindQuery(sql, scope)).rejects.toMatchObject({ code: 'limit_exceeded' })
  }
  await expect(bindCondition('n IN (?)', scope, [new Array(MAX_IN_LIST + 1).fill(1)])).rejects.toMatchObject({
    code: 'limit_exceeded',
  })
  expect(await difference(`n${' + n'.repeat(MAX_DEPTH - 1)}`)).toBeUndefined()
  expect(await difference(Array.from({ length: 2000 }, (_, i) => `i32 = ${i}`).join(' OR '))).toBeUndefined()
})

test('patterns that make other engines backtrack end at once', async () => {
  const text = `repeat('a', 5000)`
  expect((await table.ours(`${text} LIKE '${'%a'.repeat(200)}b'`)).values[0]).toBe('false')
  expect((await table.ours(`regexp_matches(${text} || '!', '^(a+)+$')`)).values[0]).toBe('false')
})

test('an index flag gives an expression and perhaps an alias', async () => {
  expect(splitAlias('substr(id, 1, 4) as "A b"')).toEqual({ expression: 'substr(id, 1, 4)', alias: 'A b' })
  expect(splitAlias('CAST(n AS TEXT)')).toEqual({ expression: 'CAST(n AS TEXT)' })
  expect(printExpr(await bindExpression('order id', scope))).toBe('"Order ID"')
  await expect(bindExpression('median(n)', scope)).rejects.toMatchObject({ code: 'unsupported' })
})

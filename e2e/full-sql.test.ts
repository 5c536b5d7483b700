import { tableFromArrays } from 'apache-arrow'
import { describe, expect, test } from 'vitest'
import { openLake } from '../indexer/open.ts'
import { CHANGES_ROWS } from '../reader/execute/full-sql/first-rows.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { oracleRows, resultRows } from './support/oracle.ts'
import { scratchLake } from './support/scratch-lake.ts'

const FILES = 4
const ROWS = 500
const scratch = scratchLake()
for (let file = 0; file < FILES; file++) {
  await scratch.parquet(
    `part-${file}.parquet`,
    `SELECT i::INTEGER AS n, 'id' || i AS id, CASE WHEN i % 7 > 0 THEN 'k' || i % 3 END AS kind, (i * 0.25)::DECIMAL(12, 2) AS amount,
      TIMESTAMP '2026-01-01' + to_minutes(i) AS ts, TIMESTAMPTZ '2026-01-01' + to_hours(i) AS seen,
      CASE WHEN i % 5 > 0 THEN list_transform(range(i % 3), lambda k: 't' || (i + k) % 4) END AS tags,
      list_transform(range(i % 3), lambda k: {sku: 's' || (i + k) % 9, qty: k::INTEGER + 1}) AS items,
      MAP {'os': 'o' || i % 2} AS attrs, '{"a": ' || i % 4 || '}' AS doc, 'word' || i % 50 || ' common' AS body
    FROM range(${file * ROWS}, ${(file + 1) * ROWS}) AS r(i)`,
  )
}
await scratch.index({
  key: 'id',
  values: ['substr(id, 3, 1) AS lead', 'items[].sku AS sku'],
  text: 'body',
  latest: 'kind:ts',
})
const lake = await openLake(scratch.folder, { cache: false })

const probe = [
  { id: 'id3', w: 1 },
  { id: 'id3', w: 2 },
  { id: 'id7', w: 3 },
  { id: 'absent', w: 4 },
  { id: null, w: 5 },
]
const tables = { probe, wanted: tableFromArrays({ tag: ['t1', 't2'], k: Int32Array.of(1, 2) }) }

const db = await openDuckDB()
await db.run(`
  CREATE VIEW lake AS FROM read_parquet(${sqlText(`${scratch.folder}/*.parquet`)});
  CREATE TABLE probe AS FROM (VALUES ('id3', 1), ('id3', 2), ('id7', 3), ('absent', 4), (NULL, 5)) AS t(id, w);
  CREATE TABLE wanted AS FROM (VALUES ('t1', 1), ('t2', 2)) AS t(tag, k)`)

async function check(sql: string, filesRead: number | undefined, reference = sql) {
  const result = await lake.query(sql, [], { tables })
  const expected = await oracleRows(db, reference)
  expect(resultRows(result).sort()).toEqual(expected.sort())
  const types = (await db.runAndReadAll(`DESCRIBE FROM (${reference})`))
    .getRowsJson()
    .map(([, type]) => type.replaceAll('"', ''))
  expect(result.columns.map(({ type }) => type)).toEqual(types)
  if (filesRead !== undefined) expect(result.stats.filesRead).toBe(filesRead)
}

describe('gives the rows and types of native DuckDB, reading only the files that it must', () => {
  test.each([
    [
      `SELECT n, sum(amount) OVER (ORDER BY ts) FROM lake WHERE ts BETWEEN '2026-01-01 01:00' AND '2026-01-01 01:10' AND kind IS DISTINCT FROM 'k1'`,
      1,
    ],
    [
      'SELECT * EXCLUDE (seen), row_number() OVER (ORDER BY n) FROM lake l WHERE (l.n < 9 AND n > (SELECT 2)) QUALIFY row_number() OVER (PARTITION BY kind ORDER BY n) = 1',
      1,
    ],
    ['SELECT median(n), sum(n), list(n ORDER BY n)[1:2] FROM lake WHERE n < 5 OR n > 1995 AND true', 2],
    ['SELECT median(n) FROM lake WHERE n < 5 AND true OR n = (SELECT 1999)', FILES],
    ['SELECT median(n) FROM lake WHERE CASE WHEN n > 5 AND n < (SELECT 9) THEN false ELSE true END', FILES],
    ['WITH c AS (SELECT count(*) AS total, max(amount) AS most FROM lake) SELECT total + 1, most FROM c', 0],
    ['WITH lake AS (SELECT n + 1000 AS n FROM lake WHERE n < 3) SELECT * FROM lake WHERE n > 1000', 1],
    ['WITH RECURSIVE lake(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM lake WHERE n < 3) FROM lake', 0],
    ['SELECT n FROM lake WHERE n < 2 UNION ALL SELECT n FROM lake WHERE n > 1997 ORDER BY n DESC LIMIT 3', 2],
    ['(SELECT n FROM lake WHERE n < 9) EXCEPT (FROM lake SELECT n WHERE n < 5)', 1],
    ['SELECT count(*) FROM lake WHERE amount > (SELECT avg(amount) FROM lake)', undefined],
    ['SELECT a.n, b.n FROM lake a JOIN lake b ON a.n + 1500 = b.n AND b.n < 1503 WHERE a.n < 5 AND b.n >= 1500', 2],
    ['SELECT w, n FROM lake JOIN probe USING (id)', 1],
    ['SELECT w, n FROM probe p LEFT JOIN lake ON lake.id = p.id', 1],
    ['SELECT w, n FROM lake, probe WHERE probe.id = lake.id', 1],
    ['SELECT n FROM lake WHERE id IN (SELECT id FROM probe)', 1],
    ['SELECT count(*) FROM lake WHERE id NOT IN (SELECT id FROM probe WHERE id IS NOT NULL)', FILES],
    ['SELECT count(*) FROM lake WHERE NOT id IN (SELECT id FROM probe WHERE id IS NOT NULL)', FILES],
    ['SELECT w, n FROM probe p LEFT JOIN lake l ON l.id = p.id WHERE l.kind IS NULL', 1],
    ['SELECT w, n FROM probe p LEFT JOIN lake l ON l.id = p.id WHERE coalesce(n, 7) = 7', 1],
    ['SELECT count(*), count(w) FROM lake l LEFT JOIN probe p ON l.id = p.id AND n < 5', FILES],
    [
      'SELECT count(*), count(w), count(n) FROM lake l FULL JOIN probe p ON l.id = p.id AND n < 5 WHERE n IS NULL OR n > 5',
      FILES,
    ],
    ["SELECT w FROM lake FULL JOIN probe USING (id) WHERE id = 'absent'", FILES],
    ['SELECT w, n FROM lake RIGHT JOIN probe ON n = w WHERE n > 2 AND n < 9', 1],
    ['SELECT count(*) FROM lake ANTI JOIN probe USING (id)', FILES],
    ["SELECT w FROM probe SEMI JOIN lake ON n = w + 1000 WHERE id = 'id3'", FILES],
    ['SELECT w, n FROM probe ASOF JOIN lake ON w >= n WHERE n < 3', FILES],
    ['SELECT w, n FROM probe LEFT JOIN (lake JOIN wanted ON n = k) ON n = w WHERE n IS NULL', FILES],
    ['SELECT w, (SELECT max(n) FROM lake WHERE n < w AND n < 100) FROM probe', 1],
    ["SELECT w FROM probe p WHERE EXISTS (SELECT 1 FROM lake WHERE lake.id = p.id AND p.id = 'id3' AND n < 100)", 1],
    ['SELECT a FROM lake AS t(a, n) WHERE n = $$id3$$', FILES],
    ['SELECT median(n) AS m, kind AS k FROM lake WHERE k = $$k1$$ GROUP BY k', FILES],
    ["SELECT COLUMNS('^(n|id)$'), lake.tags FROM lake WHERE n = 4", 1],
    ['SELECT DISTINCT ON (kind) kind, n FROM lake WHERE n < 20 ORDER BY kind, n', 1],
    ['SELECT t, count(*) FROM lake, unnest(tags) AS u(t) WHERE n < 20 GROUP BY t', 1],
    ['SELECT kind, count(*) FROM lake WHERE n < 20 GROUP BY ROLLUP (kind)', 1],
    ['PIVOT (SELECT kind, n % 2 AS odd FROM lake WHERE n < 20) ON kind USING count(*)', 1],
    ["SELECT doc ->> 'a' AS a, median((doc -> 'a')::INT) FROM lake WHERE n < 20 GROUP BY doc ->> 'a'", 1],
    [
      'SELECT list_transform(tags, doc -> doc || n), extract(YEAR FROM seen), median(n) OVER () FROM lake WHERE n < 4',
      1,
    ],
    ['SELECT year(max(seen) - INTERVAL 1 DAY), median(n) FROM lake WHERE n < 4', 1],
    [
      "VALUES ('a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::UUID, [170141183460469231731687303715884105727], INTERVAL '1 month 3 us', '\\x00'::BLOB, NULL::INT)",
      0,
    ],
    ['SELECT tags, items, attrs, rank() OVER () FROM lake WHERE n < 0', 0],
    ['SELECT n FROM lake WHERE ts >= (SELECT max(ts) FROM lake) - INTERVAL 3 MINUTE', 1],
    [
      'SELECT n FROM lake WHERE (SELECT min(amount) FROM lake) + 0.3 > amount OR n = (SELECT max(n) FROM lake WHERE false)',
      1,
    ],
    ['SELECT n FROM lake WHERE id IN (SELECT id FROM lake WHERE n BETWEEN 600 AND 603)', 1],
    ['SELECT count(*) FROM lake WHERE n NOT IN ((SELECT n FROM lake WHERE n < 0))', FILES],
    ['SELECT n FROM lake o WHERE n = (SELECT max(n) FROM lake WHERE kind = o.kind)', FILES],
    ['SELECT w FROM probe LEFT JOIN lake ON n = w WHERE coalesce(n, 0) = (SELECT min(n) FROM lake)', FILES],
    ["SELECT n FROM lake WHERE (id, kind) IN (('id3', 'k0'), ('id4', 'k0'), ('id7', NULL))", 1],
    ["SELECT n FROM lake WHERE (n, ts) = (3, '2026-01-01 00:03:00')", 1],
    ["SELECT printf('%05d', n) FROM lake WHERE n > 3 AND n < 1900 LIMIT 2 OFFSET 1", 1],
    ["SELECT printf('%s', id), l.ts FROM lake l ORDER BY ts DESC LIMIT 2", 1],
    ["SELECT printf('%s', id) ts FROM lake ORDER BY ts DESC LIMIT 2", FILES],
    ["SELECT printf('%s', id) FROM lake ORDER BY 1 DESC LIMIT 2", FILES],
    ["SELECT n FROM lake WHERE printf('%d', n) = '1999' LIMIT 1", FILES],
    ["SELECT printf('%d', -n) AS n FROM lake ORDER BY n::INT + 0 LIMIT 2", undefined],
    ['SELECT n FROM lake WHERE n = (SELECT max(n) FROM (SELECT n, kind FROM lake) WHERE kind = lake.kind)', FILES],
    ['SELECT mad(n) FROM lake LIMIT 1', FILES],
    ["WITH t AS (SELECT * FROM lake) SELECT t.n, amount FROM t WHERE id = 'id3'", 1],
    ['WITH t AS (FROM lake WHERE n < 1000), u AS (FROM t WHERE n >= 500) SELECT count(*), max(amount) FROM u', 0],
    ['SELECT median(m) FROM (SELECT id AS n, n AS m, 1 AS one FROM (FROM lake)) WHERE m < 9 AND one = 1', 1],
    ["SELECT day, count(*) FROM (SELECT ts::DATE AS day FROM lake) AS d WHERE d.day > '2026-01-01' GROUP BY 1", 1],
    ['WITH t AS (SELECT n FROM lake) SELECT * FROM t a JOIN t b ON a.n + 1500 = b.n WHERE a.n < 5 AND b.n > 1501', 2],
    ['WITH "A b" AS (SELECT id, n, 7 AS c FROM lake WHERE n <> 7) FROM probe LEFT JOIN "A b" USING (id)', 1],
    ['SELECT w, c FROM probe LEFT JOIN (SELECT id, 7 AS c FROM lake) USING (id) WHERE c IS NULL', 1],
    [
      'WITH t AS (SELECT n, id FROM lake) SELECT (SELECT max(n) FROM t WHERE n < 9), a FROM t AS r(a) WHERE a < 2',
      FILES,
    ],
    ['SELECT unnamed_subquery.n FROM (SELECT n FROM lake WHERE n < 3) WHERE unnamed_subquery.n > 0', 1],
    ['WITH t(id, n) AS (SELECT n, id FROM lake) FROM t WHERE id < 2', FILES],
    ['SELECT * FROM (SELECT n, id FROM lake) r(id, n) WHERE id < 2', FILES],
    ['SELECT * FROM (SELECT n FROM lake LIMIT 3) WHERE n > 1', 1],
    ['SELECT * FROM (SELECT n, rank() OVER (ORDER BY n) FROM lake) WHERE n = 700', FILES],
    ['SELECT w, n FROM probe, (SELECT n FROM lake WHERE n = w) WHERE n < 3', FILES],
    ['WITH t AS (FROM lake WHERE n < 2) SELECT n FROM t UNION ALL (WITH t AS (SELECT 5 AS n) FROM t)', 1],
  ])('%s', (sql, filesRead) => check(sql, filesRead))
})

describe('knows what lakeseek adds to SQL', () => {
  const has = (tag: string) => `coalesce(list_contains(tags, ${tag}), false)`
  test.each([
    [
      `SELECT n, rank() OVER (ORDER BY n) FROM lake WHERE NOT (tags[] = 't1') AND n < 20`,
      `SELECT n, rank() OVER (ORDER BY n) FROM lake WHERE NOT ${has("'t1'")} AND n < 20`,
    ],
    [
      `SELECT median(n) FILTER (WHERE tags[] = 't1') FROM lake WHERE tags[] = 't2' OR n < (SELECT 9)`,
      `SELECT median(n) FILTER (WHERE ${has("'t1'")}) FROM lake WHERE ${has("'t2'")} OR n < 9`,
    ],
    [
      `SELECT w, tags[] = 't3' FROM probe LEFT JOIN lake USING (id)`,
      `SELECT w, ${has("'t3'")} FROM probe LEFT JOIN lake USING (id)`,
    ],
    [
      'SELECT count(*) FROM lake WHERE tags[] IN (SELECT tag FROM wanted)',
      "SELECT count(*) FROM lake WHERE list_has_any(tags, ['t1', 't2'])",
    ],
    [
      'SELECT k, count(*) FROM lake, wanted WHERE NOT items[].qty = k GROUP BY k',
      'SELECT k, count(*) FROM lake, wanted WHERE len(items) < k GROUP BY k',
    ],
    [
      'SELECT k, count(*) FROM lake JOIN wanted ON tags[] = wanted.tag GROUP BY k',
      'SELECT k, count(*) FROM (SELECT unnest(tags) AS tag FROM lake) JOIN wanted USING (tag) GROUP BY k',
    ],
    [
      'SELECT sku, median(items[].qty) FROM lake GROUP BY sku',
      'SELECT i.sku, median(i.qty) FROM (SELECT unnest(items) AS i FROM lake) GROUP BY 1',
    ],
    [
      `SELECT median(n) FROM lake WHERE search(body, 'word7') AND sku = 's1'`,
      `SELECT median(n) FROM lake WHERE n % 50 = 7 AND 's1' IN [i.sku FOR i IN items]`,
    ],
    [`SELECT count(*), median(score()) > 0 FROM lake WHERE body INDEXQUERY 'word7'`, 'SELECT 40::BIGINT, true'],
    [
      'SELECT * EXCLUDE seen, lead, filename, rank() OVER () FROM lake WHERE n = 502',
      "SELECT * EXCLUDE seen, '5', 'part-1.parquet', 1::BIGINT FROM lake WHERE n = 502",
    ],
    [
      "WITH t AS (FROM lake WHERE n < 900) SELECT median(n) FROM t WHERE search(body, 'word7') AND tags[] = 't3'",
      `SELECT median(n) FROM lake WHERE n < 900 AND n % 50 = 7 AND ${has("'t3'")}`,
    ],
    [
      'SELECT kind, n, rank() OVER () FROM latest WHERE n < 1999',
      'SELECT kind, max(n), 1::BIGINT FROM lake GROUP BY kind HAVING max(n) < 1999',
    ],
  ])('%s', (sql, reference) => check(sql, undefined, reference))
})

test('parameters are values, never text', async () => {
  const awkward = "'); DROP TABLE x; --\0é"
  const byPosition = await lake.query(
    'SELECT ? AS a, median(n) - ? AS b FROM lake WHERE id IN (?) AND n IN (SELECT unnest(?))',
    [awkward, -1, ['id3', 'id5'], [3n]],
  )
  expect(byPosition.rows).toEqual([{ a: awkward, b: 4 }])
  const byName = await lake.query(
    'SELECT {q:n}.q AS q, tags[1:n] AS t FROM lake WHERE id LIKE :q AND n = (SELECT :n)',
    { q: 'id1', n: 1 },
  )
  expect(byName.rows).toEqual([{ q: 1, t: ['t1'] }])
})

test('a subquery with no alias is named as it was written', async () => {
  const items = ['(SELECT max(n) FROM lake)', '(SELECT median(n) FROM lake WHERE n < 5) + 1']
  const { rows } = await lake.query(`FROM (SELECT DISTINCT ${items}, ${items[0]}, (SELECT min(n) FROM lake) AS least)`)
  expect(rows).toEqual([{ [items[0]]: 1999, [items[1]]: 3, [`${items[0]}_1`]: 1999, least: 0 }])
})

test('zoned timestamps keep their zone', async () => {
  const { rows } = await lake.query(
    'SELECT max(seen) + INTERVAL 1 MONTH AS next, median(n) AS m, current_date > DATE $$2020-01-01$$ AS later FROM lake WHERE n < 3',
  )
  expect(rows).toEqual([{ next: '2026-02-01T02:00:00Z', m: 1, later: true }])
})

test('explain names the engine and what was pushed down', async () => {
  const plan = await lake.explain('SELECT rank() OVER (ORDER BY amount) FROM lake WHERE n < 5 AND random() < 2')
  expect(plan).toMatchObject({
    engine: 'duckdb',
    reason: 'it uses a window function',
    scans: [{ condition: 'n < 5', files: 1 }],
  })
})

test.each([
  [`FROM read_parquet(${sqlText(scratch.pathOf('part-0.parquet'))})`, 'unsupported'],
  [`FROM read_blob(${sqlText(scratch.pathOf('part-0.parquet'))})`, 'forbidden_location'],
  ['WITH x AS (SELECT 1) DELETE FROM lake', 'sql_syntax'],
  ['(SELECT 1); SET lock_configuration = false', 'sql_syntax'],
  ['SELECT (SELECT 1)) UNION (SELECT 2', 'sql_syntax'],
  ['SELECT rank() OVER (ORDER n) FROM lake', 'sql_syntax'],
  ['SELECT * FROM lakes', 'invalid_query'],
  ['SELECT rank() OVER (ORDER BY amont) FROM lake', 'unknown_column'],
  ["SELECT median(n) FROM lake WHERE search(body, 'a AND (')", 'search_syntax'],
  ['SELECT median(items[].qty), count(*) FROM lake', 'unsupported'],
  ["SELECT median(n) FROM (SELECT n, id AS body FROM lake) WHERE search(body, 'id7')", 'invalid_query'],
  ['SELECT (SELECT id)::INT FROM lake', 'conversion'],
])('refuses %s', async (sql, code) => {
  await expect(lake.query(sql)).rejects.toMatchObject({ code })
})

test('a LIMIT is not pushed under any of the functions that merge or split rows', async () => {
  const { rows } = await lake.query(
    'SELECT function_name AS name, function_type AS kind, macro_definition AS body FROM duckdb_functions()',
  )
  const windows = /^(cume_dist|.*rank.*|(first|last|nth)_value|fill|lag|lead|ntile|row_number)$/
  const changing = rows.filter(
    ({ name, kind, body }) =>
      (kind === 'aggregate' && !windows.test(name)) ||
      (kind === 'macro' &&
        !body.includes('SELECT') &&
        body.match(/\w+(?="?\()/g)?.some((call) => CHANGES_ROWS.test(call))),
  )
  expect(changing.length).toBeGreaterThan(100)
  expect(changing.map(({ name }) => name).filter((name) => !CHANGES_ROWS.test(name))).toEqual([])
})

test('DESCRIBE reads no data', async () => {
  const { rows, stats } = await lake.query('DESCRIBE lake')
  expect([rows[3].column_name, rows[3].column_type, stats.filesRead]).toEqual(['amount', 'DECIMAL(12,2)', 0])
})

test('its settings are locked', async () => {
  const { rows } = await lake.query(
    "SELECT name, value FROM duckdb_settings() WHERE name IN ('enable_external_access', 'lock_configuration') ORDER BY name",
  )
  expect(rows.map(({ value }) => value)).toEqual(['false', 'true'])
})

test('a long result comes whole and in order, and a large one is refused', async () => {
  const { rows } = await lake.query('SELECT i FROM range(70000) AS r(i) ORDER BY i DESC')
  expect(rows.map(({ i }) => i)).toEqual(Array.from({ length: 70000 }, (_, i) => 69999 - i))
  await expect(lake.query('FROM range(20000000)', [], { maxMemory: 1 << 20 })).rejects.toMatchObject({
    code: 'max_memory',
  })
})

test('an abort ends a query that DuckDB is running', async () => {
  const endless = lake.query('SELECT sum(i) FROM range(1000000000000000) AS r(i)', [], {
    signal: AbortSignal.timeout(1000),
  })
  await expect(endless).rejects.toMatchObject({ code: 'aborted' })
})

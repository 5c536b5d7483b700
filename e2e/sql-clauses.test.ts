import { expect, test } from 'vitest'
import { openLake } from '../indexer/open.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { oracleRows, resultRows } from './support/oracle.ts'
import { scratchLake } from './support/scratch-lake.ts'

const scratch = scratchLake()
await scratch.parquet(
  'a.parquet',
  `SELECT i::INTEGER AS n, CASE WHEN i % 7 > 0 THEN 'k' || i % 3 END AS kind, (i % 11 * 0.25)::DECIMAL(12, 2) AS amount, i AS "#key1",
    CASE WHEN i % 5 > 0 THEN list_transform(range(i % 4), lambda k: 't' || (i + k) % 4) END AS tags,
    list_transform(range(i % 3), lambda k: {sku: 's' || (i + k) % 9, qty: k + 1}) AS items, {id: i % 4} AS "user"
  FROM range(60) AS r(i)`,
)
await scratch.index({ values: 'upper(tags[]) AS tag' })
const lake = await openLake(scratch.folder, { cache: false })
const db = await openDuckDB()
await db.run(`CREATE VIEW lake AS FROM ${sqlText(scratch.pathOf('a.parquet'))}`)

const TAGS = '(SELECT unnest(tags) AS t, n FROM lake)'
const ITEMS = '(SELECT unnest(items) AS i FROM lake)'

test.each([
  ['SELECT n * 2 AS twice, twice + 1 FROM lake WHERE twice > 110'],
  ['SELECT -n AS n FROM lake WHERE n < 4 ORDER BY n'],
  ['SELECT -n AS n FROM lake WHERE n < 4 ORDER BY n + 0'],
  ['SELECT kind, n FROM lake ORDER BY ALL DESC NULLS FIRST OFFSET 2 LIMIT 1 + 2'],
  ['FROM lake AS l SELECT l.user.id, l.n, WHERE l.n IN (1, 2,);'],
  ['SELECT n % 3 AS n, count(*) FROM lake WHERE n < 5 GROUP BY n ORDER BY 1, 2'],
  ['SELECT upper(kind) AS k, sum(amount) AS amount FROM lake GROUP BY k HAVING amount > 12 ORDER BY amount, k'],
  ['SELECT n % 2 AS odd, max(n) AS n FROM lake GROUP BY odd HAVING min(n) = 0'],
  ['SELECT kind, "user".id + 1, 7 AS seven, sum("#key1"), count(DISTINCT amount) FROM lake GROUP BY ALL ORDER BY ALL'],
  [
    'SELECT length(kind) + 1, count(*) FILTER (WHERE n > 30), count_if(n > 30), bool_and(n > 0) FROM lake GROUP BY length(kind) ORDER BY sum(n)',
  ],
  ['SELECT n FROM lake OFFSET 3 ROWS FETCH FIRST 2 ROWS ONLY'],
  ['SELECT DISTINCT kind, n > 50 FROM lake ORDER BY 1, 2'],
  ["SELECT 'x', count(*) FROM lake WHERE false GROUP BY 1"],
  ['SELECT 1 FROM lake HAVING count(*) > 1'],
  ['SELECT n, unnest(tags), coalesce(unnest(items).qty, 0) FROM lake WHERE n < 12'],
  ['SELECT unnest([1, 2]) + 1'],
  ['SELECT n, tags[] FROM lake WHERE n < 9', 'SELECT n, unnest(tags) FROM lake WHERE n < 9'],
  [
    'SELECT unnest(tags) AS t, count(*) FROM lake GROUP BY t ORDER BY t',
    `SELECT t, count(*) FROM ${TAGS} GROUP BY t ORDER BY t`,
  ],
  [
    "SELECT tag, min(n) FROM lake GROUP BY tag HAVING tag <> 'T1' ORDER BY tag",
    `SELECT upper(t), min(n) FROM ${TAGS} WHERE t <> 't1' GROUP BY 1 ORDER BY 1`,
  ],
  [
    "SELECT tags[] || '!', count(*) FROM lake GROUP BY tags[] ORDER BY tags[]",
    `SELECT t || '!', count(*) FROM ${TAGS} GROUP BY t ORDER BY t`,
  ],
  [
    'SELECT items[].sku, sum(items[].qty), count(*) FROM lake GROUP BY ALL ORDER BY 1',
    `SELECT i.sku, sum(i.qty), count(*) FROM ${ITEMS} GROUP BY 1 ORDER BY 1`,
  ],
  ['SELECT sum(items[].qty), count(DISTINCT tags[]) FROM lake', `SELECT sum(i.qty), 4 FROM ${ITEMS}`],
  [
    "SELECT tags[] = 't1', count(*) FROM lake GROUP BY 1 ORDER BY 1",
    "SELECT coalesce('t1' IN tags, false), count(*) FROM lake GROUP BY 1 ORDER BY 1",
  ],
])('%s', async (sql, reference = sql) => {
  expect((await lake.explain(sql)).engine).toBe('lakeseek')
  expect(resultRows(await lake.query(sql))).toEqual(await oracleRows(db, reference))
})

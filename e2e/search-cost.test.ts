import { join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { buildIndex } from '../indexer/index.ts'
import { openLake } from '../indexer/open.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { writeEventsLake } from './support/events-lake.ts'
import { startHost } from './support/host.ts'
import { tempFolder } from './support/temp.ts'

const oracle = async (sql) => (await db.runAndReadAll(sql)).getRowObjectsJS()
const has = (word) => `list_contains(string_split(message, ' '), '${word}')`

const folder = tempFolder()
await writeEventsLake(folder, 8, 25_000)
const summary = await buildIndex(folder, { text: 'message', threads: 1 })
const host = await startHost(folder)
const db = await openDuckDB()
await db.run(`CREATE TABLE lake AS FROM read_parquet(${sqlText(join(folder, '*.parquet'))})`)
// One whose postings lie in its leaf, and one whose postings need a read of their own.
const rare =
  await oracle(`SELECT min(word) AS word FROM (SELECT word, count(*) AS n FROM (SELECT unnest(string_split(message, ' ')) AS word FROM lake)
  GROUP BY word) WHERE n IN (2, 20) GROUP BY n ORDER BY n`)

afterAll(() => host.close())

async function cold(sql) {
  const before = host.traffic()
  const { rows, stats } = await (await openLake(host.url, { cache: false })).query(sql)
  const { indexBytes, dataBytes } = host.traffic()
  // Opening the lake is a round trip too.
  const roundTrips = stats.roundTrips + 1
  return { rows, roundTrips, indexBytes: indexBytes - before.indexBytes, dataBytes: dataBytes - before.dataBytes }
}

test('a rare word takes at most 6 round trips and 200 KB of index, ranked or not', async () => {
  for (const { word } of rare) {
    const ids = (await oracle(`SELECT event_id FROM lake WHERE ${has(word)}`)).map((row) => row.event_id)
    for (const order of ['', 'ORDER BY score() DESC LIMIT 30']) {
      const { rows, roundTrips, indexBytes } = await cold(
        `SELECT * FROM lake WHERE search(message, '${word}') ${order}`,
      )
      expect(rows.map((row) => row.event_id).sort()).toEqual(ids.sort())
      expect(roundTrips).toBeLessThanOrEqual(6)
      expect(indexBytes).toBeLessThanOrEqual(200_000)
    }
  }
})

test.each([
  ['w1', has('w1')],
  ['w1 w2 -w3', `${has('w1')} AND ${has('w2')} AND NOT ${has('w3')}`],
  ['w77 OR -w1', `${has('w77')} OR NOT ${has('w1')}`],
  ['w1234*', "regexp_matches(message, '\\bw1234')"],
  ['absent', 'false'],
])('counting the matches of %j reads no data', async (query, where) => {
  const [{ n }] = await oracle(`SELECT count(*)::INT AS n FROM lake WHERE ${where}`)
  expect(await cold(`SELECT count(*) AS n FROM lake WHERE search(message, '${query}')`)).toMatchObject({
    rows: [{ n }],
    dataBytes: 0,
  })
})

test('the best rows for a common word are the only ones fetched', async () => {
  const times = "len(list_filter(string_split(message, ' '), lambda word: word = 'w1'))"
  const best = await oracle(`SELECT event_id FROM lake ORDER BY ${times} DESC, ts LIMIT 3`)
  const lake = await openLake(host.url, { cache: false })
  const sql = "SELECT event_id FROM lake WHERE search(message, 'w1') ORDER BY score() DESC LIMIT 3"
  const { rows, stats } = await lake.query(sql)
  expect(rows).toEqual(best)
  expect(stats.zonesRead).toBeLessThanOrEqual(3)
  expect((await lake.explain(sql)).scans).toMatchObject([{ zones: stats.zonesRead }])
})

test('candidates that fail another condition cost only its column', async () => {
  const times = "len(list_filter(string_split(message, ' '), lambda word: word = 'w1'))"
  const best = await oracle(`SELECT event_id FROM lake WHERE amount < 30 ORDER BY ${times} DESC, ts LIMIT 3`)
  const lake = await openLake(host.url, { cache: false })
  const { rows, stats } = await lake.query(
    "SELECT * FROM lake WHERE search(message, 'w1') AND amount < 30 ORDER BY score() DESC LIMIT 3",
  )
  expect(rows).toMatchObject(best)
  expect(stats.dataBytes).toBeLessThan(stats.lakeBytes / 3)
})

test('the index is no larger than the text', async () => {
  const [{ bytes }] = await oracle('SELECT sum(strlen(message))::INT AS bytes FROM lake')
  expect(summary.sizes.find(({ name }) => name === 'text:message').bytes).toBeLessThanOrEqual(bytes)
})

test('of a common word beside a rare one, only the postings near the rare one are read', async () => {
  const skewed = tempFolder()
  await db.run(`CREATE TABLE skewed AS SELECT i::INT AS id,
    repeat('a ', 1 + (hash(i) % 5)::INT) || repeat('b ', (hash(i, 1) % 5)::INT) || if(i % 99991 = 7, 'rare', '') AS message FROM range(200000) AS r(i)`)
  await db.run(`COPY skewed TO ${sqlText(join(skewed, 'rows.parquet'))}`)
  await buildIndex(skewed, { text: 'message', threads: 1 })
  const lake = await openLake(skewed, { cache: false })
  const count = (query) => lake.query('SELECT count(*) AS n FROM lake WHERE search(message, ?)', [query])
  const whole = (await count('a')).stats.indexBytes
  for (const [query, where] of [
    ['a rare', has('rare')],
    ['rare -a', 'false'],
    ['rare (b OR -a)', `${has('rare')} AND ${has('b')}`],
  ]) {
    const { rows, stats } = await count(query)
    expect(rows).toEqual(await oracle(`SELECT count(*)::INT AS n FROM skewed WHERE ${where}`))
    expect(stats.indexBytes).toBeLessThan(whole / 2)
  }
  const ranked = async (rest) =>
    (await lake.query(`SELECT id, score() AS s FROM lake WHERE search(message, 'a rare') ${rest}`)).rows
  expect(await ranked('ORDER BY s DESC LIMIT 2')).toEqual((await ranked('')).sort((a, b) => b.s - a.s).slice(0, 2))
})

import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { buildIndex } from '../../indexer/index.ts'
import { openLake } from '../../indexer/open.ts'
import { openDuckDB, sqlText } from '../support/duckdb.ts'
import { eventId, writeEventsLake } from '../support/events-lake.ts'
import { startHost } from '../support/host.ts'
import { oracleRows, resultRows } from '../support/oracle.ts'
import { tempFolder } from '../support/temp.ts'

// What queries cost on a small synthetic events lake, over HTTP and cold, counted outside the reader.

const [FILES, ROWS] = [6, 25_000]
const folder = tempFolder()
let host: Awaited<ReturnType<typeof startHost>>
let db: Awaited<ReturnType<typeof openDuckDB>>

beforeAll(async () => {
  await writeEventsLake(folder, FILES, ROWS)
  const flags = { key: ['event_id', 'items[].sku'], values: ['country', 'tags'], latest: 'event_id:ts' }
  await buildIndex(folder, { ...flags, threads: 1 })
  await buildIndex(folder, { key: 'event_id', store: ['amount', 'ts'], indexDir: `${folder}/_stored`, threads: 1 })
  host = await startHost(folder)
  db = await openDuckDB()
  await db.run(`CREATE TABLE lake AS FROM ${sqlText(`${folder}/*.parquet`)}`)
})
afterAll(async () => {
  db.closeSync()
  await host.close()
})

const open = (index = '') => openLake(host.url + index, { cache: false })

async function cold(sql: string, index = '') {
  host.reset()
  // A request is one trip later than any that had been answered when it was made.
  let trips = 0
  const counting = async (url, init) => {
    const trip = trips + 1
    const response = await fetch(url, init)
    trips = Math.max(trips, trip)
    return response
  }
  const result = await (await openLake(host.url + index, { cache: false, fetch: counting })).query(sql)
  expect(resultRows(result), sql).toEqual(await oracleRows(db, sql))
  const data = host.log.filter(({ path }) => path.endsWith('.parquet'))
  const bytesOf = (requests) => requests.reduce((sum, { bytes }) => sum + bytes, 0)
  expect(result.stats.dataBytes).toBe(bytesOf(data))
  return {
    ...result.stats,
    trips,
    files: new Set(data.map(({ path }) => path)).size,
    allIndexBytes: bytesOf(host.log) - bytesOf(data),
  }
}

describe('lookups', () => {
  test.each([0, 31_337, 149_999])('row %i takes four round trips, a little index and one file', async (row) => {
    const cost = await cold(`SELECT * FROM lake WHERE event_id = '${eventId(row)}'`)
    expect(cost).toMatchObject({
      trips: 4,
      files: 1,
      filesRead: 1,
      filesTotal: FILES,
      zonesRead: 1,
      requests: host.log.length - 1,
    })
    expect(cost.allIndexBytes).toBeLessThan(32 << 10)
    expect(cost.allIndexBytes + cost.dataBytes).toBeLessThan(800_000)
  })

  test('a hundred keys take the same round trips', async () => {
    const keys = Array.from({ length: 100 }, (_, i) => sqlText(eventId(i * 1499)))
    expect((await cold(`SELECT user_id FROM lake WHERE event_id IN (${keys})`)).roundTrips).toBe(3)
  })

  test('an absent key reads no data at least 49 times in 50', async () => {
    const lake = await openLake(folder)
    let reads = 0
    for (let i = 1; i <= 500; i++) {
      const { rows, stats } = await lake.query('SELECT * FROM lake WHERE event_id = ?', [eventId(-i)])
      expect(rows).toEqual([])
      reads += stats.filesRead
    }
    expect(reads).toBeLessThanOrEqual(10)
  })

  test('stored columns take two round trips and no data', async () => {
    const cost = await cold(
      `SELECT event_id, amount, ts FROM lake WHERE event_id = '${eventId(77_777)}'`,
      '_stored/index.json',
    )
    expect(cost).toMatchObject({ trips: 2, files: 0 })
    expect(cost.allIndexBytes).toBeLessThan(64 << 10)
  })

  test('none of 10,000 absent keys returns a stored row', async () => {
    const keys = Array.from({ length: 10_000 }, (_, i) => sqlText(eventId(-1 - i)))
    const { rows, stats } = await (await open('_stored/index.json')).query(
      `SELECT amount FROM lake WHERE event_id IN (${keys})`,
    )
    expect([rows, stats.dataBytes]).toEqual([[], 0])
  })

  test("the newest row of a key is found through the key's index", async () => {
    const { rows, stats } = await (await open()).query('SELECT ts FROM latest WHERE event_id = ?', [eventId(40_000)])
    expect([rows, stats.zonesRead]).toEqual([[{ ts: '2026-01-01T02:46:40' }], 1])
  })

  test("an element's key finds its row in one file", async () => {
    const [[sku]] = (await db.runAndReadAll('SELECT items[2].sku FROM lake WHERE len(items) = 2 LIMIT 1')).getRows()
    const { rows, stats } = await (await open()).query('SELECT items FROM lake WHERE items[].sku = ?', [sku])
    expect([rows.map(({ items }) => items[1].sku), stats.filesRead]).toEqual([[sku], 1])
  })
})

describe('scans', () => {
  test('ten seconds of time are in one file', async () => {
    expect(
      await cold("SELECT * FROM lake WHERE ts >= '2026-01-01 05:00:00' AND ts < '2026-01-01 05:00:10'"),
    ).toMatchObject({ files: 1, zonesRead: 1 })
  })

  test('a limit stops the scan, and an offset passes over whole zones', async () => {
    expect(await cold('SELECT * FROM lake LIMIT 10')).toMatchObject({ zonesRead: 1 })
    expect(await cold('SELECT event_id FROM lake LIMIT 10 OFFSET 140000')).toMatchObject({ zonesRead: 1 })
    expect((await cold("SELECT event_id FROM lake WHERE message LIKE '%w77 %' LIMIT 3")).files).toBe(1)
  })

  test('other columns are fetched only where the filter passes', async () => {
    const [[user]] = (await db.runAndReadAll('SELECT user_id FROM lake LIMIT 1')).getRows()
    const narrow = await cold(`SELECT user_id FROM lake WHERE user_id + 0 = ${user}`)
    const wide = await cold(`SELECT * FROM lake WHERE user_id + 0 = ${user}`)
    expect(narrow.dataBytes).toBeLessThan(narrow.lakeBytes / 8)
    expect(wide.dataBytes - narrow.dataBytes).toBeLessThan(wide.lakeBytes / 8)
  })

  test('the plan tells the bytes and requests that the query then takes', async () => {
    const sql = `SELECT * FROM lake WHERE event_id = '${eventId(5)}'`
    const lake = await open()
    const plan = await lake.explain(sql)
    expect(plan).toMatchObject({
      engine: 'lakeseek',
      stats: { dataBytes: 0 },
      scans: [{ files: 1, zones: 1, probes: [{ index: 'key:event_id', zones: 1 }] }],
    })
    host.reset()
    const { stats } = await lake.query(sql)
    expect([stats.dataBytes, host.log.filter(({ path }) => path.endsWith('.parquet')).length]).toEqual([
      plan.bytes,
      plan.requests,
    ])
  })

  test('files are listed by condition and by keys', async () => {
    const lake = await open()
    const paths = async (...args) => (await lake.files(...args)).files.map(({ path }) => path)
    expect(await paths()).toHaveLength(FILES)
    expect(await paths('ts < ?', ['2026-01-01 00:10:00'])).toEqual(['part-0000.parquet'])
    expect(await paths(undefined, [], { keys: { event_id: [eventId(30_000), eventId(149_000), null] } })).toEqual([
      'part-0001.parquet',
      'part-0005.parquet',
    ])
  })
})

describe('analytical questions', () => {
  test.each([
    'SELECT count(*), min(ts), max(amount), sum(amount) FROM lake',
    'SELECT country, count(*) FROM lake GROUP BY country ORDER BY country',
    "SELECT count(*) FROM lake WHERE country IN ('c1', 'c2')",
    "SELECT count(DISTINCT country) FROM lake WHERE country LIKE 'c1%'",
    "SELECT count(*) FROM lake WHERE list_contains(tags, 't7')",
    'SELECT DISTINCT country FROM lake ORDER BY 1 LIMIT 3',
  ])('%s reads no data', async (sql) => {
    expect((await cold(sql)).files).toBe(0)
  })

  test('a sum over a long time reads only its two edges', async () => {
    expect(
      await cold("SELECT sum(amount) FROM lake WHERE ts BETWEEN '2026-01-01 00:30:00' AND '2026-01-01 09:30:00'"),
    ).toMatchObject({ files: 2, zonesRead: 2 })
  })

  test('sums by hour read only the zones that an hour ends in', async () => {
    expect(
      (await cold("SELECT date_trunc('hour', ts) AS hour, sum(amount) FROM lake GROUP BY hour ORDER BY hour"))
        .zonesRead,
    ).toBe(10)
  })

  test('the newest rows and the greatest amounts read only zones that can win', async () => {
    expect(await cold('SELECT * FROM lake ORDER BY ts DESC LIMIT 5')).toMatchObject({ files: 1, zonesRead: 1 })
    expect(
      (await cold('SELECT event_id FROM lake ORDER BY amount DESC, event_id LIMIT 3')).zonesRead,
    ).toBeLessThanOrEqual(4)
  })

  test('facets of indexed columns read no data', async () => {
    const { facets, stats } = await (await open()).facets([
      'country',
      'tags',
      { field: 'country', prefix: 'c4', limit: 20 },
    ])
    expect([facets.map(({ values }) => values.length), stats.dataBytes]).toEqual([[10, 10, 11], 0])
  })

  test('a join probes its keys in one batch', async () => {
    const keys = [3, 60_000, 60_001, -1].map((row) => ({ event_id: eventId(row), row }))
    const { rows, stats, columns } = await (await open()).join(keys, {
      on: 'event_id',
      how: 'right',
      columns: ['event_id', 'country'],
    })
    expect(columns.map(({ name }) => name)).toEqual(['event_id', 'country', 'row'])
    expect(rows.map(({ event_id, row, country }) => [event_id, row, country !== null])).toEqual(
      keys.map(({ event_id, row }) => [event_id, row, row >= 0]),
    )
    expect(stats).toMatchObject({ roundTrips: 3, zonesRead: 2 })
  })

  test('a join takes a CSV file as bytes', async () => {
    const csv = new TextEncoder().encode(`event_id,note\n${eventId(9)},nine\n`)
    expect((await (await open()).join(csv, { on: 'event_id', columns: ['ts'] })).rows).toEqual([
      { ts: '2026-01-01T00:00:02.250', event_id: eventId(9), note: 'nine' },
    ])
  })
})

describe('limits', () => {
  test('maxBytes refuses before the bytes are fetched', async () => {
    const lake = await open()
    host.reset()
    await expect(lake.query('SELECT * FROM lake', [], { maxBytes: 500_000 })).rejects.toMatchObject({
      code: 'max_bytes',
    })
    expect(host.traffic().bytes).toBeLessThanOrEqual(500_000)
  })

  test.each([
    'SELECT * FROM lake ORDER BY message',
    'SELECT event_id, count(*) FROM lake GROUP BY 1',
    'SELECT count(DISTINCT message) FROM lake',
  ])('%s stops at the memory limit and names the option', async (sql) => {
    const failure = (await openLake(folder)).query(sql, [], { maxMemory: 1 << 20 })
    await expect(failure).rejects.toMatchObject({ code: 'max_memory', message: expect.stringContaining('maxMemory') })
  })

  test('so does a join', async () => {
    const keys = Array.from({ length: 50_000 }, (_, row) => ({ event_id: eventId(row) }))
    const failure = (await openLake(folder)).join(keys, { on: 'event_id', maxMemory: 1 << 20 })
    await expect(failure).rejects.toMatchObject({
      code: 'max_memory',
      message: expect.stringMatching(/join.*maxMemory/),
    })
  })

  test('a result cut off at maxRows says so', async () => {
    const lake = await openLake(folder, { maxRows: 3 })
    expect(await lake.query('SELECT ts FROM lake')).toMatchObject({
      rows: { length: 3 },
      truncated: true,
      warnings: [expect.stringContaining('cut off')],
    })
    expect(await lake.query('SELECT ts FROM lake LIMIT 3')).toMatchObject({
      rows: { length: 3 },
      truncated: false,
      warnings: [],
    })
  })

  test('a signal ends a stream, and so does leaving the loop', async () => {
    const lake = await open()
    const controller = new AbortController()
    const reading = (async () => {
      for await (const _ of lake.stream('SELECT ts FROM lake', [], { signal: controller.signal }).batches())
        controller.abort()
    })()
    await expect(reading).rejects.toMatchObject({ code: 'aborted', name: 'AbortError' })
    const stream = lake.stream('SELECT ts FROM lake')
    for await (const row of stream) if (row) break
    await expect(stream.batches()[Symbol.asyncIterator]().next()).rejects.toMatchObject({ code: 'invalid_argument' })
  })

  test('after a prewarm with no query, a lookup fetches only its data', async () => {
    const lake = await openLake(host.url, { cache: 'memory' })
    expect((await lake.prewarm()).stats.dataBytes).toBe(0)
    const { rows, stats } = await lake.query('SELECT * FROM lake WHERE event_id = ?', [eventId(90_000)])
    expect([rows.length, stats.indexBytes, stats.roundTrips]).toEqual([1, 0, 1])
  })

  test('a prewarmed query fetches nothing', async () => {
    const lake = await openLake(host.url, { cache: 'memory' })
    const sql = `SELECT * FROM lake WHERE event_id = '${eventId(8)}'`
    expect((await lake.prewarm(sql)).stats.requests).toBeGreaterThan(0)
    expect(await lake.query(sql)).toMatchObject({ rows: { length: 1 }, stats: { requests: 0 } })
  })
})

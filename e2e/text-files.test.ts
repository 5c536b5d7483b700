import { gzipSync } from 'node:zlib'
import { afterAll, describe, expect, test } from 'vitest'
import { openLake } from '../indexer/open.ts'
import { ZONE_BYTES } from '../reader/files/text/syntax.ts'
import { launchBrowser, readerPage, startSite } from './support/browser.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { startHost } from './support/host.ts'
import { oracleRows, resultRows } from './support/oracle.ts'
import { scratchLake } from './support/scratch-lake.ts'
import { tempFolder } from './support/temp.ts'
import { bundleWorker, startWorker } from './support/workerd.ts'

const db = await openDuckDB()
afterAll(() => db.closeSync())

const ROWS = `SELECT md5(i::VARCHAR) AS id, i AS n, i / 8 AS x, DATE '2024-01-01' + (i % 400)::INTEGER AS day,
  CASE WHEN i % 7 > 0 THEN repeat('é "😀",' || chr(10), i % 7) END AS note FROM range(24000) AS r(i)`

describe.each([
  ['big.csv', 'FORMAT csv'],
  ['big.ndjson', 'FORMAT json'],
  ['big.json', 'FORMAT json, ARRAY true'],
])('%s', (name, format) => {
  test("gives DuckDB's rows, and a lookup over HTTP reads one zone of it", async () => {
    const lake = scratchLake()
    await db.run(`COPY (${ROWS}) TO ${sqlText(lake.pathOf(name))} (${format})`)
    const { totals } = await lake.index({ key: 'id', threads: 1 })
    expect(totals.zones).toBeGreaterThan(10)
    expect(resultRows(await lake.query('SELECT * FROM lake'))).toEqual(await oracleRows(db, ROWS))

    const host = await startHost(lake.folder)
    try {
      const [[id]] = (await db.runAndReadAll("SELECT md5('17001')")).getRows()
      const result = await (await openLake(host.url, { cache: false })).query('SELECT * FROM lake WHERE id = ?', [id])
      expect(resultRows(result)).toEqual(await oracleRows(db, `${ROWS} WHERE i = 17001`))
      expect(result.stats.zonesRead).toBe(1)
      expect(result.stats.bytes).toBeLessThan(ZONE_BYTES + 32 * 1024)
    } finally {
      await host.close()
    }
  })
})

test('a file that changes the type of a guessed column loses nothing of the older ones', async () => {
  const lake = scratchLake()
  lake.write('a.csv', 'zip,price\n12345,1.50\n')
  await lake.index({ key: 'zip', values: 'price', threads: 1 })
  lake.write('b.ndjson', '{"ZIP":"01001","price":"free"}\n')
  await lake.index({ threads: 1 })
  expect((await lake.query("SELECT * FROM lake WHERE zip = '12345' AND price = '1.50'")).rows).toEqual([
    { zip: '12345', price: '1.50' },
  ])
  expect(await lake.column("SELECT price FROM lake WHERE zip = '01001'")).toEqual(['free'])
})

test('read options are kept in the index, and a schema names columns in its order', async () => {
  const lake = scratchLake()
  lake.write('a.csv', '01/02/2024~7\n')
  await lake.index({
    delimiter: '~',
    header: false,
    dateFormat: '%d/%m/%Y',
    schema: ['when:DATE', 'count:INTEGER'],
    threads: 1,
  })
  lake.write('b.csv', '03/04/2024~8\n')
  await lake.index({ threads: 1 })
  expect((await lake.query('SELECT * FROM lake')).rows).toEqual([
    { when: '2024-02-01', count: 7 },
    { when: '2024-04-03', count: 8 },
  ])
})

test('a file with a malformed record is left out with a warning that gives the line', async () => {
  const lake = scratchLake()
  lake.write('good.csv', 'a,b\n1,2\n')
  lake.write('bad.csv', 'a,b\n3,4\n5\n')
  await expect(lake.index({ strict: true, threads: 1 })).rejects.toThrow(/bad.csv, line 3/)
  await lake.index({ threads: 1 })
  expect(await lake.query('SELECT a FROM lake')).toMatchObject({
    rows: [{ a: 1 }],
    warnings: [expect.stringMatching(/bad.csv.*line 3/)],
  })
})

describe('a lake of mixed formats and encodings', async () => {
  const lake = scratchLake()
  lake.write('k=1/a.csv', Buffer.from('id;name;price\r\n1;Jos\xe9 \x80;1,5\r\n', 'latin1'))
  lake.write('k=1/b.tsv', Buffer.from('\ufeffID\tname\n2\t😀\n', 'utf16le'))
  lake.write('k=2/c.ndjson.gz', Buffer.concat([gzipSync('{"id":3,"na'), gzipSync('me":"x"}\n')]))
  lake.write('k=2/d.json', '{"data":[{"id":9007199254740993,"tags":["t"]}]}')
  await lake.parquet('e.parquet', "SELECT 5 AS id, 'p' AS name")
  await lake.index({ key: 'id', threads: 1 })
  const SQL = 'SELECT id, name, price, tags, k FROM lake'
  const EXPECTED = [
    [5, 'p', null, null, null],
    [1, 'José €', 1.5, null, 1],
    [2, '😀', null, null, 1],
    [3, 'x', null, null, 2],
    ['9007199254740993', null, null, ['t'], 2],
  ]

  test('reads in Node', async () => {
    expect((await lake.query(SQL)).toJSON().rows.map(Object.values)).toEqual(EXPECTED)
  })

  test('reads in Chromium', async () => {
    const [browser, site, host] = await Promise.all([launchBrowser(), startSite(), startHost(lake.folder)])
    try {
      const page = await readerPage(browser, site)
      const rows = await page.evaluate(
        async ([url, sql]) => (await (await lakeseek.openLake(url)).query(sql)).toJSON().rows,
        [host.url, SQL],
      )
      expect(rows.map(Object.values)).toEqual(EXPECTED)
    } finally {
      await Promise.all([browser.close(), site.close(), host.close()])
    }
  })

  test('reads in workerd', async () => {
    const source = "import { createHandler } from 'lakeseek/worker'\nexport default createHandler({ bucket: 'LAKE' })"
    const worker = await startWorker(await bundleWorker(source, tempFolder()))
    try {
      await worker.upload(lake.folder)
      const { rows } = await (await fetch(`${worker.url}query?sql=${encodeURIComponent(SQL)}`)).json()
      expect(rows.map(Object.values)).toEqual(EXPECTED)
    } finally {
      await worker.close()
    }
  })
})

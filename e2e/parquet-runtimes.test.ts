import { beforeAll, expect, test } from 'vitest'
import { launchBrowser, readerPage, startSite } from './support/browser.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { startHost } from './support/host.ts'
import { oracleRows } from './support/oracle.ts'
import { scratchLake } from './support/scratch-lake.ts'
import { tempFolder } from './support/temp.ts'
import { bundleWorker, startWorker } from './support/workerd.ts'

// Each runtime loads its codecs and WebAssembly in its own way.

const CODECS = ['brotli', 'gzip', 'lz4_raw', 'snappy', 'uncompressed', 'zstd']
const DECODERS = ['pages', 'bulk']
const SQL = 'SELECT id, n, tags FROM lake WHERE n % 997 = 1'
const lake = scratchLake()
let expected: string[]

const asText = (rows) => rows.map((row) => JSON.stringify(Object.values(row)))

beforeAll(async () => {
  for (const [i, codec] of CODECS.entries()) {
    const select = `SELECT md5(n::VARCHAR) AS id, n, [n % 3, NULL] AS tags FROM range(${i * 5000}, ${(i + 1) * 5000}) AS r(n)`
    await lake.parquet(`${codec}.parquet`, select, `COMPRESSION '${codec}', PARQUET_VERSION v${1 + (i < 3 ? 1 : 0)}`)
  }
  await lake.index({ stats: true })
  expected = await oracleRows(await openDuckDB(), SQL.replace('lake', sqlText(`${lake.folder}/*.parquet`)))
  expect(expected).toHaveLength(31)
})

test('Chromium reads every codec by both paths, and fetches the bulk decoder only when asked', async () => {
  const [browser, site, host] = await Promise.all([launchBrowser(), startSite(), startHost(lake.folder)])
  try {
    const page = await readerPage(browser, site)
    for (const decoder of DECODERS) {
      const query = `lake.query(${JSON.stringify(SQL)}, [], { decoder: '${decoder}' })`
      const rows = await page.evaluate(`lakeseek.openLake('${host.url}').then((lake) => ${query}).then((r) => r.rows)`)
      expect(asText(rows)).toEqual(expected)
      expect(site.log.some(({ path }) => /parquet_wasm.*\.wasm/.test(path))).toBe(decoder === 'bulk')
    }
  } finally {
    await Promise.all([browser.close(), site.close(), host.close()])
  }
})

test('workerd reads every codec by both paths', async () => {
  const source = `import { openLake } from 'lakeseek'
    export default {
      async fetch(request) {
        const { url, sql, decoder } = await request.json()
        return Response.json((await (await openLake(url)).query(sql, [], { decoder })).rows)
      },
    }`
  const [worker, host] = await Promise.all([
    bundleWorker(source, tempFolder()).then(startWorker),
    startHost(lake.folder),
  ])
  try {
    for (const decoder of DECODERS) {
      const body = JSON.stringify({ url: host.url, sql: SQL, decoder })
      const response = await fetch(worker.url, { method: 'POST', body })
      expect(response.status, await response.clone().text()).toBe(200)
      expect(asText(await response.json())).toEqual(expected)
    }
  } finally {
    await Promise.all([worker.close(), host.close()])
  }
})

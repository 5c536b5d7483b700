import { cpSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { afterAll, beforeEach, describe, expect, test } from 'vitest'
import { buildIndex } from '../indexer/build/build-index.ts'
import { openLake } from '../indexer/open.ts'
import { diagnoseHost } from '../indexer/serve/diagnose.ts'
import { MAX_ATTEMPTS } from '../reader/io/exchange.ts'
import { launchBrowser, readerPage, startSite } from './support/browser.ts'
import { eventId } from './support/events-lake.ts'
import { firstTimes, type Host, startHost } from './support/host.ts'
import { startNginx } from './support/nginx.ts'
import { neededProgram } from './support/programs.ts'
import { smallLake } from './support/small-lake.ts'
import { tempFolder } from './support/temp.ts'

const top = tempFolder()
const lake = await smallLake(join(top, 'lake'), 3, 10_000)
const LOOKUP = `SELECT * FROM lake WHERE event_id IN ('${eventId(12_344)}', '${eventId(19_000)}')`
const FILE = 'part-0001.parquet'
const fileSize = statSync(join(lake.folder, FILE)).size
const rows = await lake.expected(LOOKUP)

const NAMES = ['100%.csv', 'a b#1.csv', 'k=a%2Fb/what?.csv', 'k=a+b/é.csv'].map((name) =>
  name.includes('/') ? name : `k=x/${name}`,
)
for (const [i, name] of NAMES.entries()) {
  const lines = Array.from({ length: 3000 }, (_, n) => `${i * 3000 + n},text number ${n}\n`)
  mkdirSync(dirname(join(top, 'odd/names', name)), { recursive: true })
  writeFileSync(join(top, 'odd/names', name), `id,text\n${lines.join('')}`)
}
await buildIndex(join(top, 'odd/names'), { key: 'id', threads: 1 })
const BY_NAME = 'SELECT id, k FROM lake WHERE id IN (2500, 5500, 8500, 11500) ORDER BY id'
const namedRows = ['[2500,"x"]', '[5500,"x"]', '[8500,"a/b"]', '[11500,"a+b"]']

const nginxPath = neededProgram('nginx')
const [site, browser, nginx] = await Promise.all([
  startSite(),
  launchBrowser(),
  nginxPath && startNginx(nginxPath, top),
])
const page = await readerPage(browser, site)
afterAll(() => Promise.all([site, browser, nginx].map((each) => each?.close())))

// Hosts of its own for each test, since a request that the last one gave up on may still be on its way.
let host: Host
let other: Host
beforeEach(async () => {
  ;[host, other] = await Promise.all([startHost(top), startHost(top)])
  return () => Promise.all([host.close(), other.close()])
})

/** Runs in both runtimes, so it names nothing outside itself. */
async function ask([address, queries, options], open = globalThis.lakeseek.openLake) {
  try {
    const opened = await open(address, { cache: 'memory', ...options })
    const results = []
    for (const sql of queries) results.push((await opened.query(sql)).toJSON())
    const { rows, warnings, stats } = results.at(-1)
    return { rows: rows.map((row) => JSON.stringify(Object.values(row))), warnings, stats }
  } catch ({ code, message }) {
    return { code, message }
  }
}

const isData = ({ path }) => path.endsWith('.parquet')
const always = (fault, matches = isData) => firstTimes(Infinity, fault, matches)
const failure = (code, text) => ({ code, message: expect.stringMatching(text) })

describe.each([
  ['Node', (call) => ask(call, openLake)],
  ['Chromium, across origins', (call) => page.evaluate(ask, call)],
])('%s', (runtime, run) => {
  const lookUp = (options = {}, address = `${host.url}lake/`) => run([address, [LOOKUP], options])

  test('sends only plain GETs with one range, and counts them as the host does', async () => {
    const result = await lookUp()
    expect(result).toMatchObject({ rows, warnings: [] })
    expect(rows).toHaveLength(2)
    const [root, ...ranges] = host.log
    expect(root).toMatchObject({ method: 'GET', path: '/lake/lakeseek/index.json', range: undefined })
    for (const { method, range } of ranges) expect(`${method} ${range}`).toMatch(/^GET bytes=\d+-\d+$/)
    expect(result.stats).toMatchObject({ requests: ranges.length, bytes: host.traffic().bytes - root.bytes })
  })

  test.each(['ignore-range', 'gzip'])('%s: fetches each file once, with a warning', async (fault) => {
    host.options.fault = () => fault
    const result = await run([
      `${host.url}lake/`,
      [`SELECT ts FROM lake WHERE event_id = '${eventId(10_001)}'`, LOOKUP],
      {},
    ])
    expect(result).toMatchObject({ rows, warnings: [expect.stringMatching(/so whole files are fetched/)] })
    // Chromium refuses a gzipped answer to a range, so there it takes a second request, without one.
    const refused = fault === 'gzip' && runtime !== 'Node' ? 1 : 0
    expect(host.log.filter(isData).map(({ path }) => path)).toEqual(Array(1 + refused).fill(`/lake/${FILE}`))
  })

  test('a host that ignores Range stays within maxBytes', async () => {
    host.options.fault = () => 'ignore-range'
    expect(await lookUp({ maxBytes: fileSize })).toEqual(failure('max_bytes', /ignores Range.*maxBytes/))
  })

  test.each(['short', 'long'])('%s ranges give the right rows', async (fault) => {
    host.options.fault = always(fault, ({ range }) => range)
    expect(await lookUp()).toMatchObject({ rows, warnings: [] })
  })

  test('ranges that are gzipped once cut give the right rows', async () => {
    host.options.fault = always('range-then-gzip')
    expect(await lookUp()).toMatchObject({ rows })
  })

  test('ranges of gzipped bytes give the right rows, from whole files', async () => {
    host.options.fault = () => 'gzip-then-range'
    expect(await lookUp()).toMatchObject({ rows, warnings: [expect.stringMatching(/compressed/)] })
    expect(host.log.filter((request) => isData(request) && !request.range)).toHaveLength(1)
  })

  test.each([[{ status: 429, headers: { 'retry-after': '0' } }], [{ status: 503 }], ['reset'], ['drop']])(
    '%j passes',
    async (fault) => {
      const faults = [firstTimes(2, fault, ({ range }) => !range), firstTimes(2, fault, isData)]
      host.options.fault = (request) => faults[0](request) || faults[1](request)
      expect(await lookUp()).toMatchObject({ rows, warnings: [] })
    },
  )

  test.each(['stall', 'stall-body'])('%s passes once, and is a timeout for good', async (fault) => {
    host.options.fault = firstTimes(1, fault, isData)
    expect(await lookUp({ timeout: 2500 })).toMatchObject({ rows })
    host.options.fault = () => fault
    expect(await lookUp({ timeout: 100 })).toEqual(failure('timeout', /sent nothing for 100 ms/))
  })

  test('a lasting fault is tried a bounded number of times, and named', async () => {
    host.options.fault = () => ({ status: 503 })
    expect(await lookUp()).toEqual(failure('host', /index.json.*503/))
    expect(host.log).toHaveLength(MAX_ATTEMPTS)
    host.options.fault = always({ status: 403 })
    expect(await lookUp()).toEqual(failure('unauthorized', /403.*part-0001/))
  })

  test('a web page in place of a file is not taken for it', async () => {
    host.options.homePage = true
    expect(await lookUp({}, `${host.url}nothing/`)).toEqual(failure('no_index', /a web page/))
    host.options.fault = always('html')
    expect(await lookUp()).toEqual(failure('not_found', /part-0001.parquet.*a web page/))
  })

  test('damaged bytes are an error that names the file', async () => {
    host.options.fault = always('corrupt')
    expect(await lookUp()).toEqual(failure('file_changed', /part-0001.parquet/))
    host.options.fault = always('corrupt', ({ path }) => path.endsWith('.bin'))
    expect(await lookUp()).toEqual(failure('index_damaged', /segments\/\w+\.bin/))
  })

  test('a file that was cut short is an error that names it', async () => {
    const copy = join(top, `cut-${runtime.length}`)
    cpSync(lake.folder, copy, { recursive: true })
    writeFileSync(join(copy, FILE), readFileSync(join(copy, FILE)).subarray(0, 1000))
    expect(await lookUp({}, `${host.url}cut-${runtime.length}/`)).toEqual(failure('file_changed', /part-0001.parquet/))
    rmSync(copy, { recursive: true })
  })

  test("follows a redirect to a signed address, without the caller's headers", async () => {
    host.options.cors = other.options.cors = 'full'
    host.options.fault = (request) =>
      isData(request) && { status: 302, headers: { location: `${other.url}${request.path.slice(1)}?signed` } }
    other.options.fault = ({ method }) => method === 'HEAD' && { status: 403 }
    for (const headers of [undefined, { authorization: 'Bearer secret', 'x-key': 'secret' }]) {
      expect(await lookUp({ headers })).toMatchObject({ rows })
    }
    expect(host.log.some(({ headers }) => headers['x-key'] === 'secret')).toBe(true)
    expect(JSON.stringify(other.log)).not.toContain('secret')
  })

  test('reads names with %, #, ? and spaces, under an address with %2F and a query string', async () => {
    expect(await run([`${host.url}odd%2Fnames?sig=a%2Fb`, [BY_NAME], {}])).toMatchObject({ rows: namedRows })
    for (const { url } of host.log) expect(url).toMatch(/^\/odd%2Fnames\/[^?#]+\?sig=a%2Fb$/)
  })

  test.runIf(nginx)('reads from nginx with gzip on', async () => {
    expect((await diagnoseHost(`${nginx.url}odd/names/`)).filter(({ level }) => level !== 'ok')).toEqual([])
    expect(await lookUp({}, `${nginx.url}lake/`)).toMatchObject({ rows, warnings: [] })
    expect(await run([`${nginx.url}odd/names/`, [BY_NAME], {}])).toMatchObject({ rows: namedRows, warnings: [] })
  })

  test('a later run finds the ranges in the persistent cache', async () => {
    const cache = { folder: tempFolder() }
    const { stats } = await lookUp({ cache })
    expect(stats.requests).toBeGreaterThan(0)
    await expect.poll(async () => (await lookUp({ cache })).stats.requests, { timeout: 20_000 }).toBe(0)
    expect(await lookUp({ cache })).toMatchObject({ rows })
    expect((await lookUp({ cache: false })).stats.requests).toBe(stats.requests)
    expect((await lookUp({ cache }, `${other.url}lake/`)).stats.requests).toBe(stats.requests)
  })
})

test('Chromium is told that a host without CORS may be the cause', async () => {
  host.options.cors = false
  expect(await page.evaluate(ask, [`${host.url}lake/`, [LOOKUP], {}])).toEqual(
    failure('host', /Access-Control-Allow-Origin/),
  )
})

test('a long Retry-After is not waited for', async () => {
  host.options.fault = () => ({ status: 429, headers: { 'retry-after': '3600' } })
  await expect(openLake(`${host.url}lake/`)).rejects.toMatchObject(failure('host', /429/))
  expect(host.log).toHaveLength(1)
})

describe('diagnoseHost', () => {
  const problems = async () =>
    (await diagnoseHost(`${host.url}lake/`))
      .filter(({ level }) => level !== 'ok')
      .map(({ check, level, message }) => `${level} ${check}: ${message}`)

  test('finds nothing wrong with a good host, in a few small requests', async () => {
    expect(await problems()).toEqual([])
    expect(host.traffic().bytes).toBeLessThan(20_000)
  })

  test.each([
    [{ cors: false }, /^warning cors: .*without Access-Control-Allow-Origin/],
    [{ homePage: true }, /^warning missing: .*200/],
    [{ headers: { 'cache-control': 'public, max-age=86400' } }, /^warning cache: .*86400/],
    [{ fault: always('ignore-range') }, /^warning range: .*ignores Range for part-/],
    [{ fault: always('gzip-then-range') }, /^warning range: .*compresses part-/],
    [{ fault: always('short') }, /^warning range: Asked for/],
    [{ fault: always({ status: 404 }) }, /^error file: .*404/],
    [{ fault: () => 'html' }, /^error index: .*a web page/],
  ])('finds %j', async (options, expected) => {
    Object.assign(host.options, options)
    expect(await problems()).toEqual([expect.stringMatching(expected)])
  })
})

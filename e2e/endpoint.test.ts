import { cpSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { tableFromIPC } from 'apache-arrow'
import { afterAll, describe, expect, test } from 'vitest'
import { buildIndex } from '../indexer/build/build-index.ts'
import { eventId } from './support/events-lake.ts'
import { startHost } from './support/host.ts'
import { smallLake } from './support/small-lake.ts'
import { tempFolder } from './support/temp.ts'
import { bundleWorker, dryRun, startWorker } from './support/workerd.ts'

const top = tempFolder()
const lake = await smallLake(join(top, 'lake'), 8, 3000, { values: 'country', text: 'message' })
const host = await startHost(top)

// The first part of the path picks a handler. Bucket and cache calls are counted, and told at /count.
const bundle = await bundleWorker(
  `import { openLake } from 'lakeseek'
  import { createHandler } from 'lakeseek/worker'
  const inBucket = { bucket: 'LAKE', prefix: 'events' }
  const OPTIONS = {
    open: inBucket,
    cold: { ...inBucket, cache: false },
    tight: { ...inBucket, cache: false, maxRows: 100, maxBytes: 600_000, maxRequests: 9, maxSqlLength: 200, maxBodyBytes: 1000 },
    wide: { ...inBucket, maxRows: 20_000 },
    locked: { ...inBucket, token: (env) => env.SECRET, origins: ['https://app.example'] },
    unset: { ...inBucket, token: (env) => env.NOT_SET },
    moving: { bucket: 'LAKE', prefix: 'moving/' },
    held: { ...inBucket, maxAge: 600 },
    empty: { bucket: 'LAKE', prefix: 'nothing/' },
    unbound: { bucket: 'OTHER' },
    web: { lake: '${host.url}lake/?sig=secret' },
    slow: { lake: '${host.url}lake/', maxSeconds: 0.2 },
  }
  const make = (name) => createHandler({ ...OPTIONS[name], basePath: name })
  const handlers = Object.fromEntries(Object.keys(OPTIONS).map((name) => [name, make(name)]))
  const count = { bucket: 0, data: 0, cache: 0 }
  for (const method of ['match', 'put']) {
    const original = Cache.prototype[method]
    Cache.prototype[method] = function (...args) { count.cache++; return original.apply(this, args) }
  }
  export default {
    async fetch(request, env, context) {
      const { pathname, searchParams } = new URL(request.url)
      const name = pathname.split('/')[1]
      if (name === 'count') {
        const response = Response.json(count)
        count.bucket = count.data = count.cache = 0
        return response
      }
      if (name === 'library') {
        const lake = await openLake('${host.url}lake/', { waitUntil: (work) => context.waitUntil(work) })
        return Response.json(await lake.query(searchParams.get('sql'), [], { decoder: searchParams.get('decoder') }))
      }
      const LAKE = { get: (key, options) => (count.bucket++, count.data += key.endsWith('.parquet'), bucket.get(key, options)) }
      const bucket = env.LAKE
      return (searchParams.has('fresh') ? make(name) : handlers[name]).fetch(request, { ...env, LAKE }, context)
    },
  }`,
  tempFolder(),
)
const worker = await startWorker(bundle, { bindings: { SECRET: 'sesame' } })
await worker.upload(lake.folder, 'events/')
afterAll(() => Promise.all([worker.close(), host.close()]))

const get = (path, args = {}, init = {}) => fetch(`${worker.url}${path}?${new URLSearchParams(args)}`, init)
const post = (path, body, headers = {}) => get(path, {}, { method: 'POST', body, headers })
const json = async (...call) => (await get(...call)).json()
const counted = () => json('count')
const texts = (rows) => rows.map((row) => JSON.stringify(Object.values(row)))
const lookup = (i) => `SELECT * FROM lake WHERE event_id = '${eventId(i)}'`

async function refusal(response) {
  const { error, ...rest } = await (await response).json()
  expect(rest).toEqual({})
  expect(error.message).toMatch(/\w+ \w+/)
  return [(await response).status, error.code]
}

describe('/query', () => {
  test('takes parameters in every spelling, by GET and POST', async () => {
    const id = eventId(4000)
    const [positional, named] = ['?', ':id'].map((mark) => `SELECT * FROM lake WHERE event_id = ${mark}`)
    const responses = await Promise.all([
      get('open/query', { sql: positional, params: JSON.stringify([id]) }),
      get('open/query', { sql: positional, param: id }),
      get('open/query', { sql: named, ':id': id }),
      post('open/query', JSON.stringify({ sql: named, params: { id } }), { 'content-type': 'application/json' }),
      post('open/query', new URLSearchParams({ sql: positional, param: id })),
      post('open/query', lookup(4000)),
    ])
    const expected = await lake.expected(lookup(4000))
    for (const response of responses) {
      const body = await response.json()
      expect(texts(body.rows)).toEqual(expected)
      expect(body).toMatchObject({ version: 1, truncated: false, cursor: null, stats: { filesRead: 1 } })
      expect(body.columns[0]).toEqual({ name: 'event_id', type: 'VARCHAR' })
    }
  })

  test('keeps every digit of a long integer in JSON', async () => {
    const body = '{"sql": "SELECT ?::BIGINT AS n, ? AS t", "params": [9007199254740993, "\\" 9007199254740993"]}'
    expect((await (await post('open/query', body)).json()).rows).toEqual([
      { n: '9007199254740993', t: '" 9007199254740993' },
    ])
  })

  test('answers in NDJSON, CSV and Arrow', async () => {
    const sql = "SELECT event_id, '=1+1' AS formula FROM lake LIMIT 2"
    const ids = [eventId(0), eventId(1)]
    const lines = await (await get('open/query', { sql, format: 'ndjson' })).text()
    expect(
      lines
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).event_id),
    ).toEqual(ids)
    const csv = await get('open/query', { sql }, { headers: { accept: 'text/csv' } })
    expect(await csv.text()).toBe(`event_id,formula\r\n${ids[0]},'=1+1\r\n${ids[1]},'=1+1\r\n`)
    expect(await (await get('open/query', { sql, format: 'csv', spreadsheet: false })).text()).toContain(',=1+1')
    const table = tableFromIPC(await (await get('open/query', { sql, format: 'arrow' })).arrayBuffer())
    expect([...table.getChild('event_id')]).toEqual(ids)
  })

  test.each([
    ['SELECT event_id FROM lake LIMIT 250 OFFSET 2900', 3],
    ["SELECT event_id FROM lake WHERE country = 'c7' AND ts < '2026-01-01 00:20:00' ORDER BY event_id", 1],
    ['SELECT country, count(*) FROM lake GROUP BY country ORDER BY country', 3],
  ])('cursors lead through %s', async (sql, least) => {
    const limit = sql.includes('GROUP') ? 20 : 100
    const pages = [await json('open/query', { sql, limit })]
    while (pages.at(-1).cursor) pages.push(await json('open/query', { sql, limit, cursor: pages.at(-1).cursor }))
    expect(texts(pages.flatMap(({ rows }) => rows))).toEqual(await lake.expected(sql))
    expect(pages.map(({ truncated }) => truncated)).toEqual(pages.map((_, i) => i < pages.length - 1))
    expect(pages.length).toBeGreaterThanOrEqual(least)
  })

  test('streams a long answer, whose cursor leads to the rest', async () => {
    const sql = 'SELECT * FROM lake'
    const first = await get('wide/query', { sql, format: 'ndjson' })
    expect(first.headers.get('etag')).toBeNull()
    const second = await get('wide/query', { sql, format: 'ndjson', cursor: first.headers.get('lakeseek-cursor') })
    expect(second.headers.get('lakeseek-cursor')).toBeNull()
    const ids = `${await first.text()}${await second.text()}`
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).event_id)
    expect(ids).toEqual(Array.from({ length: 24_000 }, (_, i) => eventId(i)))
    expect(await json('wide/query', { sql })).toMatchObject({
      truncated: true,
      cursor: first.headers.get('lakeseek-cursor'),
    })
  })

  test('a failure after the status was sent cannot pass for a whole answer', async () => {
    const sql = "SELECT *, (CASE WHEN ts < '2026-01-01 01:20:00' THEN '1' ELSE message END)::INT AS n FROM lake"
    expect(await json('wide/query', { sql })).toMatchObject({
      truncated: true,
      cursor: null,
      error: { code: 'conversion' },
    })
    const body = async (format) => Buffer.from(await (await get('wide/query', { sql, format })).arrayBuffer())
    const parsers = {
      ndjson: (bytes) =>
        String(bytes)
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line)).length,
      csv: (bytes) => expect(String(bytes).split('"').length % 2).toBe(1),
      arrow: (bytes) => tableFromIPC(bytes).numRows,
    }
    for (const [format, parse] of Object.entries(parsers)) await expect(body(format).then(parse)).rejects.toThrow()
  })

  test('answers many mixed requests at once', async () => {
    const queries = Array.from({ length: 32 }, (_, i) =>
      i % 4 ? lookup(i * 700) : `SELECT count(*) FROM lake WHERE country = 'c${i}'`,
    )
    const answers = await Promise.all(queries.map((sql, i) => json(i % 2 ? 'open/query' : 'web/query', { sql })))
    for (const [i, { rows }] of answers.entries()) {
      if (i % 4) expect(rows).toMatchObject([{ event_id: eventId(i * 700) }])
      else expect(texts(rows)).toEqual(await lake.expected(queries[i]))
    }
  })
})

test('/search ranks, filters and takes any text', async () => {
  const args = { q: 'w77 (', columns: 'message', where: 'amount > ?', param: '100' }
  const { rows } = await json('open/search', { ...args, limit: 1000 })
  const matching = "FROM lake WHERE list_contains(string_split(message, ' '), 'w77') AND amount > 100"
  expect(rows.map(({ message }) => JSON.stringify([message])).sort()).toEqual(
    (await lake.expected(`SELECT message ${matching}`)).sort(),
  )
  expect(rows.map(({ _score }) => _score)).toEqual(rows.map(({ _score }) => _score).sort((a, b) => b - a))
  expect((await json('open/search', args)).rows).toEqual(rows.slice(0, 20))
  expect((await json('open/search', { q: "nosuchword') OR 1 = 1 --", in: 'message' })).rows).toEqual([])
  expect(await refusal(get('open/search', { q: 'w1', where: 'false) OR (true' }))).toEqual([400, 'sql_syntax'])
})

test('/facets, /files, /explain and /schema answer without telling where the lake is', async () => {
  const { facets } = await json('web/facets', { field: 'country', histogram: 'amount', limit: 3 })
  const counts = await lake.expected('SELECT count(*) AS n FROM lake GROUP BY country ORDER BY n DESC LIMIT 3')
  expect(facets[0].values.map(({ count }) => `[${count}]`)).toEqual(counts)
  expect(facets[1].bins.reduce((sum, { count }) => sum + count, 0)).toBe(24_000)
  const files = await json('web/files', { keys: JSON.stringify({ event_id: [eventId(3500)] }) })
  expect(files.files).toEqual([{ path: 'part-0001.parquet', size: expect.any(Number), rows: 3000 }])
  const { cursor } = await json('web/files', { limit: 5 })
  expect((await json('web/files', { cursor })).files).toHaveLength(3)
  const plan = await json('web/explain', { sql: lookup(1) })
  expect(plan).toMatchObject({ engine: 'lakeseek', scans: [{ files: 1 }], stats: { dataBytes: 0 } })
  const schema = await json('web/schema', { lake: 'http://127.0.0.1:9/', data: 'http://127.0.0.1:9/' })
  expect(schema).toMatchObject({ files: 8, rows: 24_000, limits: { maxRequests: 50 } })
  expect(JSON.stringify([files, plan, schema])).not.toMatch(/127\.0|secret/)
})

test('/openapi.json and the manual describe every route and argument', async () => {
  const { paths, servers } = await json('open/openapi.json')
  expect(servers).toEqual([{ url: '/open' }])
  expect(Object.keys(paths)).toEqual(['/query', '/search', '/facets', '/files', '/explain', '/schema'])
  const manual = readFileSync(new URL('../docs/endpoint.md', import.meta.url), 'utf8')
  const { limits } = await json('open/schema')
  const names = Object.entries(paths).flatMap(([path, { get }]) => [path, ...get.parameters.map(({ name }) => name)])
  expect([...names, ...Object.keys(limits)].filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
})

test('every failure has one shape and its own status', async () => {
  const query = (sql, more = {}) => get('open/query', { sql, ...more })
  expect((await (await query('SELECT * FROM lake WHERE WHERE')).json()).error).toMatchObject({
    code: 'sql_syntax',
    position: 25,
  })
  expect(await refusal(query('SELECT nope FROM lake'))).toEqual([400, 'unknown_column'])
  expect(await refusal(query('SELECT row_number() OVER () FROM lake'))).toEqual([400, 'unsupported'])
  for (const more of [
    { format: 'xml' },
    { limit: '-1' },
    { params: '[1' },
    { params: '1' },
    { params: '[1e999]' },
    { cursor: 'x' },
    { sql: '' },
  ]) {
    expect(await refusal(query('SELECT 1', more))).toEqual([400, 'invalid_argument'])
  }
  expect(await refusal(post('open/query', '{"sql": 1}'))).toEqual([400, 'invalid_argument'])
  expect(await refusal(post('open/query', '<a/>', { 'content-type': 'text/xml' }))).toEqual([415, 'invalid_argument'])
  expect(await refusal(get('open/constructor'))).toEqual([404, 'not_found'])
  expect(await refusal(get('open/query', {}, { method: 'DELETE' }))).toEqual([405, 'invalid_argument'])
  expect(await refusal(get('empty/schema'))).toEqual([503, 'no_index'])
  expect(await refusal(get('unbound/schema'))).toEqual([500, 'internal'])
  host.options.fault = () => ({ status: 401 })
  expect(await refusal(get('web/schema'))).toEqual([502, 'unauthorized'])
  host.options.fault = () => 'stall'
  expect(await refusal(get('slow/schema'))).toEqual([504, 'timeout'])
  host.options.fault = undefined
})

describe('limits', () => {
  test('are checked against the plan, before any data is read', async () => {
    await counted()
    const query = (sql) => get('tight/query', { sql })
    expect(await refusal(query('SELECT * FROM lake WHERE length(message) = 3'))).toEqual([413, 'max_bytes'])
    expect(await refusal(query('SELECT count(*) FROM lake WHERE user_id % 7 = 1'))).toEqual([413, 'max_requests'])
    expect(await refusal(query(`SELECT '${'x'.repeat(200)}'`))).toEqual([413, 'limit_exceeded'])
    expect(await refusal(post('tight/query', ' '.repeat(1001)))).toEqual([413, 'limit_exceeded'])
    expect((await counted()).data).toBe(0)
  })

  test('let a short answer through, and cut a long one off', async () => {
    expect(
      (await json('tight/query', { sql: 'SELECT event_id FROM lake WHERE user_id % 7 = 1 LIMIT 3' })).rows,
    ).toHaveLength(3)
    const { rows, truncated } = await json('tight/query', { sql: 'SELECT event_id FROM lake', limit: 5000 })
    expect([rows.length, truncated]).toEqual([100, true])
    await counted()
    expect((await json('tight/query', { sql: lookup(8) })).rows).toHaveLength(1)
    expect((await counted()).bucket).toBeLessThanOrEqual(9)
  })

  test.each([[[16]], [[20, 3020, 6020, 9020, 12_020, 15_020, 18_020, 21_020]]])(
    'a lookup of %j makes at most 50 subrequests, cache calls included',
    async (keys) => {
      const sql = `SELECT * FROM lake WHERE event_id IN (${keys.map((i) => `'${eventId(i)}'`)})`
      for (const name of ['open', 'web']) {
        await counted()
        host.reset()
        expect(texts((await json(`${name}/query`, { sql, fresh: 1 })).rows)).toEqual(await lake.expected(sql))
        const { bucket, cache } = await counted()
        expect(cache).toBeGreaterThan(0)
        expect(bucket + cache + host.log.length).toBeLessThanOrEqual(50)
      }
    },
  )
})

describe('access', () => {
  const sql = lookup(12)
  const as = (token, headers = {}) => ({ headers: { authorization: `Bearer ${token}`, ...headers } })

  test('the token is checked before any cache, and on every route', async () => {
    await get('open/query', { sql })
    const allowed = await get('locked/query', { sql }, as('sesame'))
    expect([allowed.status, allowed.headers.get('cache-control')]).toEqual([200, 'private, no-cache'])
    expect((await get('locked/query', { sql }, as('sesame'))).headers.get('lakeseek-cache')).toBe('hit')
    const etag = { 'if-none-match': allowed.headers.get('etag') }
    await counted()
    for (const init of [{}, as('sesam'), as('', etag)]) {
      for (const route of ['query', 'schema', 'openapi.json'])
        expect(await refusal(get(`locked/${route}`, { sql }, init))).toEqual([401, 'unauthorized'])
    }
    expect(await refusal(get('unset/query', { sql }, as('undefined')))).toEqual([500, 'internal'])
    expect(await counted()).toEqual({ bucket: 0, data: 0, cache: 0 })
  })

  test('only listed origins get through, preflights without a token', async () => {
    const from = (origin, method) => get('locked/query', { sql }, { method, headers: { origin } })
    const preflight = await from('https://app.example', 'OPTIONS')
    expect(preflight.status).toBe(204)
    expect(preflight.headers.get('access-control-allow-headers')).toContain('authorization')
    expect((await from('https://app.example', 'GET')).headers.get('access-control-allow-origin')).toBe(
      'https://app.example',
    )
    for (const method of ['OPTIONS', 'GET']) {
      const { status, headers } = await from('https://app.example.net', method)
      expect([status, headers.get('access-control-allow-origin')]).toEqual([403, null])
    }
    expect((await get('open/schema')).headers.get('access-control-allow-origin')).toBe('*')
  })
})

describe('the cache', () => {
  const state = async (...call) => (await get(...call)).headers.get('lakeseek-cache')

  test('answers again from the root alone, in this isolate or another', async () => {
    const sql = lookup(24)
    const first = await get('open/query', { sql })
    await counted()
    expect([first.headers.get('lakeseek-cache'), await state('open/query', { sql })]).toEqual(['miss', 'hit'])
    expect((await counted()).bucket).toBe(1)
    await expect.poll(() => state('open/query', { sql, fresh: 1 }), { timeout: 20_000 }).toBe('hit')
    expect((await get('open/query', { sql }, { headers: { 'if-none-match': first.headers.get('etag') } })).status).toBe(
      304,
    )
    expect(await state('open/query', { sql, format: 'csv' })).toBe('miss')
    expect([await state('cold/query', { sql }), await state('cold/query', { sql })]).toEqual(['miss', 'miss'])
    const clock = { sql: 'SELECT now() AS time' }
    expect([await state('open/query', clock), await state('open/query', clock)]).toEqual(['miss', 'miss'])
  })

  test('holds the root for maxAge', async () => {
    expect((await get('held/schema')).headers.get('cache-control')).toBe('public, max-age=600')
    await counted()
    expect((await json('held/query', { sql: 'SELECT 1 AS n' })).rows).toEqual([{ n: 1 }])
    expect((await counted()).bucket).toBe(0)
  })

  test('follows the index to a new version, where old cursors end', async () => {
    const folder = join(top, 'moving')
    cpSync(lake.folder, folder, { recursive: true })
    await worker.upload(folder, 'moving/')
    const [count, page] = [{ sql: 'SELECT count(*) AS n FROM lake' }, { sql: 'SELECT event_id FROM lake', limit: 1 }]
    expect(await json('moving/query', count)).toMatchObject({ version: 1, rows: [{ n: 24_000 }] })
    const { cursor } = await json('moving/query', page)
    rmSync(join(folder, 'part-0000.parquet'))
    await buildIndex(folder, { threads: 1 })
    await worker.upload(join(folder, 'lakeseek'), 'moving/lakeseek/')
    expect(await json('moving/query', count)).toMatchObject({ version: 2, rows: [{ n: 21_000 }] })
    expect(await refusal(get('moving/query', { ...page, cursor }))).toEqual([410, 'conflict'])
  })
})

test.each(['pages', 'bulk'])('the library answers a lookup in workerd, decoding by %s', async (decoder) => {
  expect(texts((await json('library', { sql: lookup(4000), decoder })).rows)).toEqual(await lake.expected(lookup(4000)))
})

test("the library in workerd finds ranges in the data centre's cache", async () => {
  const requests = async () => (await json('library', { sql: lookup(23_000), decoder: 'auto' })).stats.requests
  expect(await requests()).toBeGreaterThan(0)
  await expect.poll(requests, { timeout: 20_000 }).toBe(0)
})

test('the ready configuration passes `wrangler deploy --dry-run`, within the size that the free plan allows', async () => {
  const config = new URL('../workers/wrangler.jsonc', import.meta.url).pathname
  const { stdout } = await dryRun(config, join(tempFolder(), 'out'))
  expect(stdout).toContain('env.LAKE')
  expect(Number(/gzip: ([\d.]+) KiB/.exec(stdout)[1])).toBeLessThan(3 * 1024)
})

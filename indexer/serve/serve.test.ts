import { cpSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { get as rawGet } from 'node:http'
import { join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { tempFolder } from '../../e2e/support/temp.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { errorResponse } from '../../workers/failure.ts'
import { buildIndex } from '../build/build-index.ts'
import { openLake } from '../open.ts'
import { createHandler } from './endpoint.ts'
import { serveLake } from './serve.ts'
import { writeSite } from './site.ts'

const CSV = 'id,name\n1,one\n2,two\n'
const top = tempFolder()
const folder = join(top, 'events')
mkdirSync(join(folder, '.git'), { recursive: true })
for (const path of ['events/a #1.csv', 'single.csv', 'events-secret.csv']) writeFileSync(join(top, path), CSV)
for (const lake of [folder, join(top, 'single.csv')]) await buildIndex(lake, { key: 'id', threads: 1 })
for (const name of ['.env', '.git/config', 'lakeseek.config.json']) writeFileSync(join(folder, name), 'secret')
writeFileSync(join(folder, 'page.html'), '<script>alert(1)</script>')
symlinkSync(join(top, 'events-secret.csv'), join(folder, 'out.link'))
symlinkSync(join(folder, '.env'), join(folder, 'hidden.link'))
symlinkSync(top, join(folder, '_up'))
symlinkSync(join(folder, 'a #1.csv'), join(folder, 'in.link'))

const server = await serveLake(folder, { port: 0, examples: [{ lake: join(top, 'single.csv'), sql: 'SELECT 1' }] })
afterAll(server.close)
const get = (path, init = {}) => fetch(server.url + path, init)
const FILE = 'data/a%20%231.csv'

/** `fetch` would tidy the path first. */
const statusOf = (path) =>
  new Promise((resolve) =>
    rawGet({ host: '127.0.0.1', port: new URL(server.url).port, path }, (response) =>
      resolve(response.resume().statusCode),
    ),
  )

test('listens on loopback, and serves each lake so that the reader can open it', async () => {
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/)
  const { lakes } = await (await get('lakes.json')).json()
  expect(lakes).toEqual([
    { name: 'events', url: 'data/' },
    { name: 'single.csv', url: 'examples/1/', sql: 'SELECT 1' },
  ])
  for (const { url } of lakes) {
    const lake = await openLake(server.url + url, { cache: false })
    expect((await lake.query('SELECT name FROM lake WHERE id = 2')).rows).toEqual([{ name: 'two' }])
  }
  expect((await get('lakeseek.js')).headers.get('content-type')).toMatch(/^text\/javascript/)
})

test.each([
  ['bytes=3-6', 206, 'name', 'bytes 3-6/20'],
  ['bytes=16-', 206, 'two\n', 'bytes 16-19/20'],
  ['bytes=16-999', 206, 'two\n', 'bytes 16-19/20'],
  ['bytes=-4', 206, 'two\n', 'bytes 16-19/20'],
  ['bytes=20-', 416, '', 'bytes */20'],
  ['bytes=-0', 416, '', 'bytes */20'],
  ['bytes=5-2', 200, CSV, null],
  ['bytes=0-1,4-5', 200, CSV, null],
])('answers %s', async (range, ...expected) => {
  const response = await get(FILE, { headers: { range } })
  expect([response.status, await response.text(), response.headers.get('content-range')]).toEqual(expected)
  expect(response.headers.get('access-control-allow-origin')).toBe('*')
})

test('answers HEAD, OPTIONS and conditions, and writes nothing', async () => {
  const { headers } = await get(FILE, { method: 'HEAD' })
  expect(headers.get('content-length')).toBe('20')
  expect((await get(FILE, { headers: { 'if-none-match': headers.get('etag') } })).status).toBe(304)
  expect((await get(FILE, { headers: { range: 'bytes=0-1', 'if-range': '"old"' } })).status).toBe(200)
  expect((await get(FILE, { method: 'OPTIONS' })).status).toBe(204)
  expect((await get(FILE, { method: 'PUT', body: 'x' })).status).toBe(405)
  expect((await get('data/page.html')).headers.get('content-security-policy')).toBe('sandbox')
})

test('serves nothing hidden, and nothing outside the lake', async () => {
  const outside = [
    '../events-secret.csv',
    '%2e%2e/events-secret.csv',
    '..%2fevents-secret.csv',
    '..%5cevents-secret.csv',
    `${top}/single.csv`,
  ]
  const hidden = ['.env', '%2eenv', '.git/config', 'lakeseek.config.json', 'lakeseek/../.env', 'lakeseek/', '', 'a%00']
  const paths = [...outside, ...hidden, 'out.link', 'hidden.link', '_up/single.csv'].map((path) => `/data/${path}`)
  for (const path of [...paths, '/examples/1/events-secret.csv', '/../../package.json', '/assets/..%2f..%2fcli.js']) {
    expect([path, await statusOf(path)]).toEqual([path, 404])
  }
  expect(await statusOf('/data/%E0%A4%A')).toBe(400)
  expect(await statusOf('/data/in.link')).toBe(200)
})

test('has the endpoint at /api/, with full SQL and a refusal for a body that is too long', async () => {
  const post = (body) => get('api/query', { method: 'POST', body })
  expect((await (await post('SELECT name FROM lake WHERE id = 1')).json()).rows).toEqual([{ name: 'one' }])
  const sql = 'SELECT row_number() OVER (ORDER BY id) AS n FROM lake'
  const first = await (await post(JSON.stringify({ sql, limit: 1 }))).json()
  const second = await (await post(JSON.stringify({ sql, limit: 1, cursor: first.cursor }))).json()
  expect([first.rows, second.rows, second.cursor]).toEqual([[{ n: 1 }], [{ n: 2 }], null])
  expect((await post(' '.repeat(1_100_000))).status).toBe(413)
  expect((await (await get('api/')).json()).error.message).toContain('/api/query')
})

test('the endpoint takes lists between commas and bare SQL, and warns of arguments that it did not use', async () => {
  const json = async (path, init = {}) => (await get(`api/${path}`, init)).json()
  const { facets } = await json("facets?field=id,concat(name,',')")
  expect(facets.map(({ values }) => values.map(({ value }) => value))).toEqual([
    [1, 2],
    ['one,', 'two,'],
  ])
  expect((await json('search?q=two&in=name&columns=name, id')).rows).toEqual([
    { name: 'two', id: 2, _score: expect.any(Number) },
  ])
  const form = { method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' } }
  expect((await json('query', { ...form, body: 'select id + 1 AS n from lake where id=2' })).rows).toEqual([{ n: 3 }])

  const unused = async (path, init = {}) =>
    (await json(path, init)).warnings.filter((text) => text.startsWith('Not used'))
  expect(await unused('files?where=id=?&param=1')).toEqual([])
  expect(await unused('files?where=id=?&param=1&sql=x&offset=3')).toEqual([
    expect.stringMatching(/`sql`, `offset`\. \/api\/files takes `where`/),
  ])
  expect(await unused('query', { method: 'POST', body: '{"sql": "SELECT 1", "wher": "x"}' })).toEqual([
    expect.stringContaining('`wher`'),
  ])
})

test("SQL that names another file is the caller's fault, and an index that does is the lake's", () => {
  const status = (file) => errorResponse(new LakeseekError('forbidden_location', 'No.', { file })).status
  expect([status(undefined), status('../x.csv')]).toEqual([400, 502])
})

test('an open lake and the endpoint both warn once the folder has changed', async () => {
  const changing = tempFolder()
  writeFileSync(join(changing, 'a.csv'), CSV)
  await buildIndex(changing, { key: 'id', threads: 1 })
  const lake = await openLake(changing)
  const handler = createHandler({ lake: changing })
  const sql = 'SELECT count(*) FROM lake'
  const warnings = async () => [
    ...(await lake.query(sql)).warnings,
    ...(await (await handler.fetch(new Request(`http://localhost/query?sql=${sql}`))).json()).warnings,
  ]
  expect(await warnings()).toEqual([])
  writeFileSync(join(changing, 'b.csv'), CSV)
  await expect.poll(warnings, { timeout: 60_000 }).toEqual(Array(2).fill(expect.stringMatching(/out of date.*b\.csv/)))
  await buildIndex(changing, { threads: 1 })
  await lake.refresh()
  expect(await warnings()).toEqual([])
  expect((await (await openLake(changing, { version: 1 })).query(sql)).warnings).toEqual([])
})

test('serves an index that is kept apart as if it lay in the lake', async () => {
  const [data, indexDir] = [tempFolder(), join(tempFolder(), 'index')]
  cpSync(join(top, 'single.csv'), join(data, 'a.csv'))
  await buildIndex(data, { indexDir, key: 'id', threads: 1 })
  const apart = await serveLake(data, { indexDir, port: 0 })
  const calls = [
    [`${apart.url}data/`, {}],
    [indexDir, { data: `${apart.url}data/` }],
    [`${apart.url}data/`, { indexDir }],
    [`${apart.url}data/lakeseek/index.json`, { data }],
    [new URL(`file://${indexDir}/index.json`), { data }],
  ]
  for (const [lake, options] of calls) {
    expect((await (await openLake(lake, options)).query('SELECT name FROM lake WHERE id = 1')).rows).toEqual([
      { name: 'one' },
    ])
  }
  await apart.close()
  await expect(buildIndex(indexDir)).rejects.toThrow(/kept apart.*--data/)
})

test('refuses a lake without an index, a port in use and options that make no sense', async () => {
  await expect(serveLake(tempFolder(), { port: 0 })).rejects.toMatchObject({ code: 'no_index' })
  await expect(serveLake(folder, { port: Number(new URL(server.url).port) })).rejects.toThrow(/in use/)
  for (const options of [
    {},
    { lake: folder, bucket: 'LAKE' },
    { lake: folder, token: '' },
    { lake: folder, maxRows: 0 },
  ]) {
    expect(() => createHandler(options)).toThrow(/^Expected/)
  }
})

test('writeSite writes files that any host takes, and keeps what was there', async () => {
  const out = join(tempFolder(), 'site')
  const written = await writeSite(out, {
    lake: './events/',
    examples: [{ name: 'More', url: 'https://example.com/more/' }],
  })
  const sizes = readdirSync(out, { recursive: true })
    .map((path) => statSync(join(out, path)))
    .filter((stats) => stats.isFile())
    .map(({ size }) => size)
  expect(written).toEqual({ files: sizes.length, bytes: sizes.reduce((sum, size) => sum + size) })
  expect(Math.max(...sizes)).toBeLessThan(25 << 20)
  await writeSite(out)
  expect(JSON.parse(readFileSync(join(out, 'lakes.json'), 'utf8')).lakes.map(({ name }) => name)).toEqual([
    'events',
    'More',
  ])
  await expect(writeSite(out, { lake: 's3://bucket/events' })).rejects.toMatchObject({ code: 'invalid_argument' })
})

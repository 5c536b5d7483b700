import { afterAll, beforeEach, expect, test } from 'vitest'
import { startHost } from '../../e2e/support/host.ts'
import { connectTo } from './open.ts'

const host = await startHost({
  '/lake/lakeseek/index.json': 'folder',
  '/lake/lakeseek/versions/2.json': 'second',
  '/lake/a.csv': 'near',
  '/x.csv.lakeseek/index.json': 'file',
  '/bare.lakeseek/index.json': 'bare file',
  '/spark.parquet/lakeseek/index.json': 'spark',
  '/lakeseek/index.json': 'top',
  '/apart/index.json': 'apart',
  '/a/b/lakeseek/index.json': 'escaped',
})
const other = await startHost({ '/data/a.csv': 'away' })
afterAll(() => Promise.all([host.close(), other.close()]))
beforeEach(() => {
  for (const each of [host, other]) {
    each.reset()
    each.options.fault = undefined
  }
})

const text = (bytes) => Buffer.from(bytes).toString()
const connect = (address, options = {}) => connectTo(address, options, { parallel: 4, base: host.url })

async function readData(connection, path = 'a.csv') {
  await connection.readRoot()
  const file = { area: 'data', path, size: 4, hash: path }
  return text((await connection.fetcher({}).fetch(file, [{ offset: 0, length: 4, check: () => true }]))[0])
}

test.each([
  ['lake/', 'folder', 'lake/', 1],
  ['lake', 'folder', 'lake/', 1],
  ['lake/#top', 'folder', 'lake/', 1],
  ['lake/lakeseek/index.json', 'folder', 'lake/', 1],
  ['lake/lakeseek/', 'folder', 'lake/', 2],
  ['x.csv', 'file', '', 1],
  ['x.csv.lakeseek/', 'file', '', 1],
  ['bare', 'bare file', '', 2],
  ['spark.parquet/', 'spark', 'spark.parquet/', 1],
  ['spark.parquet', 'spark', 'spark.parquet/', 2],
  ['/', 'top', '', 1],
  ['a%2Fb', 'escaped', 'a%2Fb/', 1],
])('%s finds its index', async (address, root, data, requests) => {
  const connection = await connect(address)
  expect(text(await connection.readRoot())).toBe(root)
  expect(host.log).toHaveLength(requests)
  expect(connection.addressOf('k=1/f.csv')).toBe(`${host.url}${data}k=1/f.csv`)
  await connection.readRoot()
  expect(host.log).toHaveLength(requests + 1)
})

test('says where it looked for a missing index or version', async () => {
  const file = `${host.url}none/lakeseek/index.json`
  await expect((await connect('none')).readRoot()).rejects.toMatchObject({ code: 'no_index', file })
  const connection = await connect('lake')
  expect(text(await connection.readRoot(2))).toBe('second')
  await expect(connection.readRoot(3)).rejects.toMatchObject({
    code: 'not_found',
    message: expect.stringMatching(/versions\/3.json/),
  })
})

test.each(['ftp://host/lake', 'javascript:alert(1)', 'http://'])('refuses %s', async (address) => {
  await expect(connect(address)).rejects.toMatchObject({ code: 'invalid_argument' })
})

test('keeps the query string on every request and a password in a header, and shows neither', async () => {
  const connection = await connect(`${host.url.replace('//', '//me:p%40ss@')}lake?sig=a%2Fb+c&x`)
  expect(await readData(connection)).toBe('near')
  expect(host.log.map(({ url }) => url)).toEqual([
    '/lake/lakeseek/index.json?sig=a%2Fb+c&x',
    '/lake/a.csv?sig=a%2Fb+c&x',
  ])
  expect(host.log.map(({ headers }) => headers.authorization)).toEqual(Array(2).fill(`Basic ${btoa('me:p@ss')}`))
  const error = await readData(connection, 'gone.csv').catch((thrown) => thrown)
  expect(connection.address + error.message + error.file).not.toMatch(/sig=|p%40ss/)
})

test.each(['data', 'data/', 'data/a.csv'])('reads data kept apart at %s, without the headers', async (data) => {
  const connection = await connect('apart', { data: other.url + data, headers: { 'x-key': 'secret' } })
  expect(await readData(connection)).toBe('away')
  expect(host.log.map(({ headers }) => headers['x-key'])).toEqual(['secret'])
  expect(other.log.map(({ headers }) => headers['x-key'])).toEqual([undefined])
})

test('a path that looks like an address stays under the lake', async () => {
  const connection = await connect('lake')
  for (const path of [`${other.url}data/a.csv`, '%2e%2e/x.csv', '.\t./x.csv', '?x', '#x']) {
    await expect(readData(connection, path)).rejects.toMatchObject({ code: 'not_found' })
    expect(host.log.at(-1).path).toBe(`/lake/${path}`)
  }
  expect(other.log).toEqual([])
})

test('headers follow a redirect within the origin, and never past another', async () => {
  const to = (location) => ({ status: 302, headers: { location } })
  host.options.fault = ({ path }) => ({ '/lake/a.csv': to('/moved'), '/moved': to(`${other.url}back`) })[path]
  other.options.fault = () => to(`${host.url}lake/a.csv?again`)
  const { fault } = host.options
  host.options.fault = (request) => !request.url.endsWith('again') && fault(request)
  expect(await readData(await connect('lake', { headers: { 'x-key': 'secret' } }))).toBe('near')
  expect(host.log.map(({ headers }) => headers['x-key'])).toEqual(['secret', 'secret', 'secret', undefined])
  expect(other.log).toMatchObject([{ range: 'bytes=0-3' }])
  expect(other.log[0].headers).not.toHaveProperty('x-key')

  host.options.fault = () => to('/round')
  await expect((await connect('lake/', { headers: { a: 'b' } })).readRoot()).rejects.toMatchObject({
    code: 'host',
    message: expect.stringMatching(/redirects/),
  })
})

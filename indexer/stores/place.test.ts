import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, describe, expect, test } from 'vitest'
import { tempFolder } from '../../e2e/support/temp.ts'
import { openPlace, reopenPlace } from './place.ts'

function folderWith(...paths) {
  const folder = tempFolder()
  for (const path of paths) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), path)
  }
  return folder
}
const listed = async (place) => (await place.list()).map((entry) => entry.path).sort()

test('every way to name a lake leads to its data and its index', async () => {
  const top = folderWith(
    'lake/x.csv',
    'lake/y.csv',
    'apart/index.json',
    'lake/lakeseek/index.json',
    'lake/lakeseek/versions/1.json',
  )
  const [lake, apart] = [join(top, 'lake'), join(top, 'apart')]
  const whole = { data: lake, index: join(lake, 'lakeseek') }
  const single = { data: lake, index: join(lake, 'x.csv.lakeseek'), file: 'x.csv' }
  const cases = [
    [`${lake}/`, {}, whole],
    [pathToFileURL(lake).href, {}, whole],
    [`${lake}/lakeseek/index.json`, {}, whole],
    [`${lake}/lakeseek`, {}, whole],
    [`${lake}/x.csv`, {}, single],
    [`${lake}/x.csv.lakeseek/index.json`, {}, single],
    [lake, { indexDir: apart }, { data: lake, index: apart }],
    [`${apart}/index.json`, { data: lake }, { data: lake, index: apart }],
    [apart, { data: `${lake}/x.csv` }, { ...single, index: apart }],
  ]
  for (const [name, options, expected] of cases) expect((await openPlace(name, options)).description).toEqual(expected)
  expect(await listed(await reopenPlace(JSON.parse(JSON.stringify(single))))).toEqual(['x.csv'])
})

test.each([
  ['/no/such/lake', 'not_found'],
  ['', 'invalid_argument'],
  ['gs://bucket/lake', 'invalid_argument'],
  ['s3://', 'invalid_argument'],
  ['http://', 'invalid_argument'],
  [undefined, 'invalid_argument'],
])('"%s" is refused', async (name, code) => {
  await expect(openPlace(name)).rejects.toMatchObject({ code })
})

test('the index folder is never the lake, nor listed with it, under any spelling', async () => {
  const lake = folderWith('a.csv', 'idx/index.json')
  const alias = join(tempFolder(), 'alias')
  symlinkSync(lake, alias)
  await expect(openPlace(lake, { indexDir: alias })).rejects.toThrow('the lake itself')
  expect(await listed(await openPlace(lake, { indexDir: join(alias, 'idx') }))).toEqual(['a.csv'])
})

test('a listing follows links, but not round in circles, and shows those that are broken', async () => {
  const [lake, elsewhere] = [folderWith('sub/a.csv'), folderWith('b.csv')]
  symlinkSync(lake, join(lake, 'sub/loop'))
  symlinkSync(elsewhere, join(lake, 'more'))
  symlinkSync(join(elsewhere, 'b.csv'), join(lake, 'c.csv'))
  symlinkSync(join(lake, 'gone'), join(lake, 'broken.csv'))
  symlinkSync(join(lake, 'self'), join(lake, 'self'))
  expect(await listed(await openPlace(lake))).toEqual(['broken.csv', 'c.csv', 'more/b.csv', 'self', 'sub/a.csv'])
})

describe('a list of HTTP addresses', async () => {
  const requests = []
  const server = createServer(({ url, headers }, reply) => {
    requests.push([url, headers.authorization])
    const [, from, to] = /(\d+)-(\d+)/.exec(headers.range ?? '') ?? []
    const body = '0123456789'
    if (url.includes('missing')) reply.writeHead(404).end()
    else if (!from || url.includes('whole')) reply.end(body)
    else
      reply.writeHead(206, { 'content-range': `bytes ${from}-${to}/10`, etag: '"v1"' }).end(body.slice(from, +to + 1))
  })
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  afterAll(() => server.close().closeAllConnections())
  const host = `127.0.0.1:${server.address().port}`

  test('is read with its secrets, which its description lacks', async () => {
    const urls = ['a b.csv', `http://${host}/lake/k=1/c%23.csv?sig=own`, 'whole.csv']
    const place = await openPlace(`http://me:pw@${host}/lake?sig=all`, { urls, indexDir: tempFolder() })
    expect(JSON.stringify([place.address, place.description])).not.toMatch(/pw@|sig=/)
    expect(await place.list()).toMatchObject([
      { path: 'a b.csv', size: 10, stamp: '"v1"' },
      { path: 'k=1/c#.csv', size: 10 },
      { path: 'whole.csv', size: 10 },
    ])
    expect(requests.sort()).toEqual(
      ['a%20b.csv?sig=all', 'k=1/c%23.csv?sig=own', 'whole.csv?sig=all'].map((url) => [
        `/lake/${url}`,
        `Basic ${btoa('me:pw')}`,
      ]),
    )
    expect(Buffer.from(await place.data.read('k=1/c#.csv', { offset: 2, length: 3 })).toString()).toBe('234')
  })

  test('needs no list for one file', async () => {
    expect(await listed(await openPlace(`http://${host}/lake/x.csv`))).toEqual(['x.csv'])
  })

  test('says what is wrong with it', async () => {
    const lake = `http://${host}/lake/`
    await expect(listed(await openPlace(lake))).rejects.toThrow('--urls')
    await expect(listed(await openPlace(lake, { urls: ['missing.csv'] }))).rejects.toMatchObject({ code: 'not_found' })
    await expect(openPlace(lake, { urls: [`http://${host}/other/a.csv`] })).rejects.toThrow('lie under')
    await expect((await openPlace(lake)).index.write('x', new Uint8Array())).rejects.toThrow('--index-dir')
  })
})

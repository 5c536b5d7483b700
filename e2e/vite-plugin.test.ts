import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { gzipSync } from 'node:zlib'
import { build, createServer, preview } from 'vite'
import { afterAll, expect, test } from 'vitest'
import { lakeseek } from '../indexer/vite/plugin.ts'
import { launchBrowser } from './support/browser.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { startHost } from './support/host.ts'
import { tempFolder } from './support/temp.ts'

const PACKAGE = fileURLToPath(new URL('..', import.meta.url))
const browser = await launchBrowser()
afterAll(() => browser.close())

/** An app that imports the built package, and shows the lake's names. `bulk` makes it load WebAssembly too. */
async function makeApp(lakeFolder, route) {
  const root = tempFolder()
  const files = {
    'index.html': '<!doctype html><title>app</title><output></output><script type="module" src="/main.js"></script>',
    'main.js': `import { openLake } from 'lakeseek'
      openLake(import.meta.env.BASE_URL + '${route}')
        .then((lake) => lake.query('SELECT name FROM lake ORDER BY id', [], { decoder: 'bulk' }))
        .then(({ rows, warnings }) => [...rows.map((row) => row.name), ...warnings].join(), String)
        .then((text) => { document.querySelector('output').textContent = text })`,
    [`${lakeFolder}/z.csv.gz`]: gzipSync('id,name\n0,none\n'),
    [`${lakeFolder}/.env`]: 'secret',
    [`${lakeFolder}/a #1.csv`]: 'id,name\n1,one\n',
  }
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), text)
  }
  const db = await openDuckDB()
  await db.run(`COPY (SELECT 2 AS id, 'two' AS name) TO ${sqlText(join(root, lakeFolder, 'b.parquet'))}`)
  db.closeSync()
  mkdirSync(join(root, 'node_modules'))
  symlinkSync(PACKAGE, join(root, 'node_modules/lakeseek'), 'junction')
  return { root, base: '/app/', configFile: false, logLevel: 'error' }
}

async function shownAt(url) {
  const page = await browser.newPage()
  await page.goto(url)
  return () => page.locator('output').textContent()
}

const PATIENT = { timeout: 60_000 }

test('in development, indexes the lake, serves ranges under base and follows changes', async () => {
  const app = await makeApp('data', 'data/')
  const server = await createServer({
    ...app,
    plugins: [lakeseek({ lake: 'data', key: 'id', threads: 1 })],
    server: { host: '127.0.0.1', port: 0, fs: { strict: false } },
  })
  try {
    await server.listen()
    const [url] = server.resolvedUrls.local
    const shown = await shownAt(url)
    await expect.poll(shown, PATIENT).toBe('none,one,two')
    const range = await fetch(`${url}data/a%20%231.csv`, { headers: { range: 'bytes=3-6' } })
    expect([range.status, await range.text()]).toEqual([206, 'name'])
    for (const path of ['missing.csv', '.env']) expect((await fetch(`${url}data/${path}`)).status).toBe(404)
    writeFileSync(join(app.root, 'data/c.csv'), 'id,name\n3,three\n')
    await expect.poll(shown, PATIENT).toBe('none,one,two,three')
  } finally {
    await server.close()
  }
})

test('a restarted server leaves no watcher behind once it is closed', async () => {
  const root = tempFolder()
  mkdirSync(join(root, 'data'))
  writeFileSync(join(root, 'data/a.csv'), 'id\n1\n')
  const phases = []
  const plugins = [
    lakeseek('data', { key: 'id', threads: 1, interval: 20, onProgress: ({ phase }) => phases.push(phase) }),
  ]
  const server = await createServer({
    root,
    plugins,
    configFile: false,
    logLevel: 'silent',
    server: { middlewareMode: true, ws: false },
  })
  await server.restart()
  writeFileSync(join(root, 'data/b.csv'), 'id\n2\n')
  await expect.poll(() => existsSync(join(root, 'data/lakeseek/versions/2.json')), PATIENT).toBe(true)
  await server.close()
  phases.length = 0
  writeFileSync(join(root, 'data/c.csv'), 'id\n3\n')
  await new Promise((resolve) => setTimeout(resolve, 800))
  expect(phases).toEqual([])
})

test.each([
  ['sources/events', { path: '/lakes/events/' }, 'lakes/events/'],
  ['public/open data', {}, 'open data/'],
])('a build of %s holds the lake and its index', async (folder, options, route) => {
  const app = await makeApp(folder, route)
  const config = { ...app, plugins: [lakeseek(folder, { key: 'id', threads: 1, ...options })] }
  await build(config)
  const out = join(app.root, 'dist')
  if (options.path) {
    expect(readdirSync(join(out, route)).sort()).toEqual(['a #1.csv', 'b.parquet', 'lakeseek', 'z.csv.gz'])
    expect(existsSync(join(out, route, 'lakeseek/versions'))).toBe(false)
  }
  const host = await startHost({ '/app/': out })
  await expect.poll(await shownAt(`${host.url}app/`), PATIENT).toBe('none,one,two')
  expect(host.log.filter(({ path }) => path.endsWith('.wasm'))).toMatchObject([{ status: 200 }])
  await host.close()
  const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } })
  await expect.poll(await shownAt(server.resolvedUrls.local[0]), PATIENT).toBe('none,one,two')
  await server.close()
})

test('a missing lake and a path outside base fail the build', async () => {
  const app = await makeApp('data', 'data/')
  await expect(build({ ...app, plugins: [lakeseek('nothing')] })).rejects.toThrow(/no such path/)
  await expect(build({ ...app, plugins: [lakeseek('data', { path: '../up' })] })).rejects.toThrow(/under base/)
})

// The package as a user gets it: packed, and outside the checkout.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join, sep } from 'node:path'
import { createInterface } from 'node:readline'
import { stripVTControlCharacters } from 'node:util'
import { publint } from 'publint'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { launchBrowser } from './support/browser.ts'
import { startHost } from './support/host.ts'
import { CHECKOUT, installedProject, linkPackages, manifest, run, writeFiles } from './support/installed.ts'
import { tempFolder } from './support/temp.ts'
import { dryRun, startWorker } from './support/workerd.ts'

const app = await installedProject()
const installed = join(app, 'node_modules/lakeseek')
const cli = join(installed, manifest.bin.lakeseek)
const browser = await launchBrowser()
afterAll(() => browser.close())

const LOOKUP = 'SELECT name FROM lake WHERE id = 7'
const FULL_SQL = 'SELECT name FROM lake QUALIFY row_number() OVER (ORDER BY id) = 8'
const PATIENT = { timeout: 60_000 }

const node = (...args) => run(app, process.execPath, args)
const read = (path) => readFileSync(join(installed, path), 'utf8')
const shipped = readdirSync(installed)
  .filter((name) => name !== 'node_modules')
  .flatMap((name) => [name, ...(statSync(join(installed, name)).isFile() ? [] : below(name))])
  .filter((path) => statSync(join(installed, path)).isFile())

function below(folder) {
  return readdirSync(join(installed, folder), { recursive: true }).map(
    (path) => `${folder}/${path.replaceAll(sep, '/')}`,
  )
}

/** Starts a server, and gives the first address that it prints. */
async function serving(...args) {
  const child = spawn(process.execPath, args, { cwd: app, stdio: ['pipe', 'pipe', 'ignore'] })
  onTestFinished(() => child.exitCode === null && child.kill() && once(child, 'exit'))
  for await (const line of createInterface(child.stdout)) {
    const [url] = /http:\S+/.exec(stripVTControlCharacters(line)) ?? []
    if (url) return url
  }
  throw new Error(`${args} ended without an address`)
}

async function expectText(url, selectors: Record<string, string>) {
  const page = await browser.newPage()
  await page.goto(url)
  for (const [selector, text] of Object.entries(selectors))
    await expect.poll(() => page.locator(selector).allTextContents(), PATIENT).toEqual([text])
  await page.close()
}

async function hosting(mounts) {
  const host = await startHost(mounts)
  onTestFinished(() => host.close())
  return host
}

beforeAll(async () => {
  linkPackages(app, ['vite', ...(existsSync(join(app, 'node_modules/@types/node')) ? [] : ['@types/node'])])
  const rows = (from) => Array.from({ length: 5 }, (_, i) => `${from + i},row ${from + i}\n`).join('')
  writeFiles(app, { 'data/a.csv': `id,name\n${rows(0)}`, 'more.csv': `id,name\n${rows(5)}` })
  await node(cli, 'index', 'data', '--key', 'id')
  await node(cli, 'ingest', 'more.csv', 'data', '--codec', 'zstd')
})

describe('the tarball', () => {
  test('passes publint', async () => {
    expect((await publint({ pkgDir: installed, pack: false, strict: true })).messages).toEqual([])
  })

  test('holds no source or test, no path of this machine, and under 30 MB', () => {
    const expected = /^(dist\/|docs\/|workers\/(example\.js|wrangler\.jsonc)$|(README\.md|LICENSE|package\.json)$)/
    expect(shipped.filter((path) => !expected.test(path) || /\.test\.|(?<!\.d)\.tsx?$/.test(path))).toEqual([])
    expect(shipped.filter((path) => /\.(js|ts|html)$/.test(path) && read(path).includes(CHECKOUT))).toEqual([])
    expect(shipped.reduce((sum, path) => sum + statSync(join(installed, path)).size, 0)).toBeLessThan(30e6)
  })

  test('imports its dependencies, all of them and nothing else', () => {
    const modules = shipped.filter((path) => /^dist\/(?!site|types).*\.js$/.test(path))
    const imports =
      /^(?:import|export) (?:[^;"]* from )?"([^"]+)";|\bimport\("([^"]+)"\)|\.resolve\(["`]([@\w][^"`]*\/[^"`]*)/gm
    const names = modules
      .flatMap((path) => [...read(path).matchAll(imports)].map((found) => found[1] ?? found[2] ?? found[3]))
      .filter((name) => !/^(\.|node:|(lakeseek|vite)(\/|$))/.test(name))
      .map((name) => /^(@[^/]+\/)?[^/]+/.exec(name)[0])
    expect([...new Set(names)].sort()).toEqual(Object.keys(manifest.dependencies).sort())
  })

  test('credits the code that the site holds', () => {
    const text = read('dist/site/assets/licenses.txt')
    for (const name of [
      '@duckdb/duckdb-wasm',
      'parquet-wasm',
      'apache-arrow',
      'hyparquet',
      'preact',
      '@codemirror/view',
    ])
      expect(text).toMatch(new RegExp(`^${name} \\d`, 'm'))
    expect(text).toContain('Copyright 2013 Google Inc')
  })

  test.each(['package-lock.json', 'e2e/s3/package-lock.json'])('%s names no registry and no local path', (path) => {
    expect(readFileSync(join(CHECKOUT, path), 'utf8')).not.toMatch(/"resolved"|"link"|"file:/)
  })
})

describe('in Node', () => {
  test('the command runs a lookup and full SQL', async () => {
    expect(read(manifest.bin.lakeseek)).toMatch(/^#!\/usr\/bin\/env node\n/)
    expect(await node(cli, '--version')).toBe(`${manifest.version}\n`)
    for (const sql of [LOOKUP, FULL_SQL])
      expect(JSON.parse(await node(cli, 'query', 'data', sql, '--format', 'json'))).toEqual([{ name: 'row 7' }])
  })

  test('every export loads, they share one error class, and the indexer uses threads', async () => {
    writeFiles(app, {
      'exports.js': `import { LakeseekError, openLake } from 'lakeseek'
        import { buildIndex } from 'lakeseek/indexer'
        import { createHandler } from 'lakeseek/worker'
        import { LakeSeekElement } from 'lakeseek/widget'
        import { lakeseek } from 'lakeseek/vite'
        let threads = 0
        process.on('worker', () => threads++)
        await buildIndex('many', { key: 'id', threads: 2 })
        const threaded = threads > 0
        const result = await (await openLake('data')).query('${LOOKUP}', [], { decoder: 'bulk' })
        const response = await createHandler({ lake: 'many' }).fetch(new Request('http://localhost/query?sql=${LOOKUP}'))
        console.log(JSON.stringify([
          threaded,
          (await result.toArrow()).get(0).name,
          (await response.json()).rows[0].name,
          await buildIndex('nothing').catch((error) => error instanceof LakeseekError),
          typeof LakeSeekElement,
          lakeseek('data').name,
        ]))`,
    })
    // Enough files to be worth threads.
    for (let id = 0; id < 1300; id++) writeFiles(app, { [`many/${id}.csv`]: `id,name\n${id},row ${id}\n` })
    expect(JSON.parse(await node('exports.js'))).toEqual([true, 'row 7', 'row 7', true, 'function', 'lakeseek'])
  })
})

describe('the types hold for a strict consumer', () => {
  const READER = `import { type Lake, LakeseekError, openLake, type Row } from 'lakeseek'
    const lake: Lake = await openLake('https://example.com/', { maxBytes: 1 })
    export const rows: Row[] = (await lake.query('', [1])).rows
    export const count: number = (await (await lake.query('')).toArrow()).numRows
    // @ts-expect-error
    export const wrong: number = new LakeseekError('host', '').code\n`
  const WIDGET = `import 'lakeseek/widget'
    document.createElement('lake-seek').addEventListener('lakeseek-select', ({ detail }) => detail.index.toFixed())\n`
  const WORKER = `import { createHandler } from 'lakeseek/worker'
    export default createHandler({ bucket: 'LAKE' })\n`
  const NODE = `import { type BuildSummary, buildIndex } from 'lakeseek/indexer'
    import { lakeseek } from 'lakeseek/vite'
    export const summary: BuildSummary = await buildIndex('data', { key: 'id' })
    export const plugins: import('vite').PluginOption[] = [lakeseek({ lake: 'data' })]
    await openLake('data', { indexDir: 'apart' })\n`
  const bundler = { module: 'Preserve', moduleResolution: 'Bundler' }

  test.each([
    ['NodeNext', READER + WIDGET + WORKER + NODE, { module: 'NodeNext', types: ['node'] }],
    ['Bundler', READER + WIDGET + WORKER + NODE, { ...bundler, types: ['node'] }],
    ['a browser', READER + WIDGET, { ...bundler, customConditions: ['browser'] }],
    ['a Worker', READER + WORKER, { ...bundler, customConditions: ['workerd'], lib: ['ES2023', 'WebWorker'] }],
  ])('%s', async (_, source, options) => {
    const compilerOptions = { strict: true, noEmit: true, target: 'ES2022', types: [], ...options }
    writeFiles(app, { 'use.ts': source, 'tsconfig.json': JSON.stringify({ compilerOptions, files: ['use.ts'] }) })
    const printed = await node(join(CHECKOUT, 'node_modules/typescript/bin/tsc')).catch(String)
    expect(printed).toBe('')
  })
})

describe('in a browser', () => {
  const WIDGET = `<lake-seek src="data/" sql="${LOOKUP}"></lake-seek>`
  const inAddress = (sql) => `?sql=${encodeURIComponent(sql)}`

  test('`serve` gives the page and the endpoint', async () => {
    const url = await serving(cli, 'serve', 'data', '--port', '0')
    await expectText(url + inAddress(LOOKUP), { 'tbody td:last-child': 'row 7' })
    expect((await (await fetch(`${url}api/query${inAddress(LOOKUP)}`)).json()).rows).toEqual([{ name: 'row 7' }])
  })

  test('`site` gives the page, with full SQL, and the widget', async () => {
    const site = tempFolder()
    await node(cli, 'site', site, '--lake', 'data/')
    const embedded = `<script type="module" src="widget.js"></script>${WIDGET}`
    const { url } = await hosting({ '/': site, '/data/': join(app, 'data'), '/embedded.html': embedded })
    await expectText(url + inAddress(FULL_SQL), { 'tbody td:last-child': 'row 7' })
    await expectText(`${url}embedded.html`, { '[part=cell]': 'row 7' })
  })

  test('Vite serves and builds an app with the plugin, the reader and the widget', async () => {
    writeFiles(app, {
      'vite.config.js': `import { lakeseek } from 'lakeseek/vite'
        export default { plugins: [lakeseek('data')] }`,
      'index.html': `<output></output>${WIDGET}<script type="module" src="main.js"></script>`,
      'main.js': `import 'lakeseek/widget'
        import { openLake } from 'lakeseek'
        openLake('data/')
          .then((lake) => lake.query('${FULL_SQL}', [], { decoder: 'bulk' }))
          .then((result) => result.toArrow())
          .then((table) => table.get(0).name, String)
          .then((text) => { document.querySelector('output').textContent = text })`,
    })
    const vite = join(app, 'node_modules/vite/bin/vite.js')
    const shown = { output: 'row 7', '[part=cell]': 'row 7' }
    await node(vite, 'build')
    await expectText((await hosting(join(app, 'dist'))).url, shown)
    await expectText(await serving(vite, '--host', '127.0.0.1'), shown)
  })
})

test('the example Worker is bundled by wrangler and runs in workerd', async () => {
  cpSync(join(installed, 'workers'), join(app, 'worker'), { recursive: true })
  await dryRun(join(app, 'worker/wrangler.jsonc'), join(app, 'worker/out'))
  const worker = await startWorker(join(app, 'worker/out'))
  onTestFinished(() => worker.close())
  await worker.upload(join(app, 'data'))
  expect((await (await fetch(`${worker.url}query?sql=${LOOKUP}`)).json()).rows).toEqual([{ name: 'row 7' }])
})

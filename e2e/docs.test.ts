// The manual's examples run, in their order on each page, and its links lead somewhere.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { openLake } from '../indexer/open.ts'
import { MAX_JSON_DEPTH } from '../reader/files/json/record.ts'
import { MAX_NESTING, MAX_PAGE_BYTES } from '../reader/files/parquet/limits.ts'
import { MAX_COLUMNS, MAX_RECORD_BYTES } from '../reader/files/text/syntax.ts'
import { MAX_DEPTH, MAX_IN_LIST, MAX_SQL_LENGTH } from '../reader/sql/limits.ts'
import { findProgram } from '../scripts/programs.js'
import { launchBrowser } from './support/browser.ts'
import { startWorld } from './support/docs-world.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { CHECKOUT, manifest, writeFiles } from './support/installed.ts'
import { commandsOf, PAGES, readPage } from './support/markdown.ts'

const [world, browser] = await Promise.all([startWorld(), launchBrowser()])
afterAll(() => Promise.all([world.close(), browser.close()]))

const LAKE = `${world.host.url}events/`
const RUNS_UNTIL_STOPPED = /^lakeseek (serve|worker) | --watch\b/

async function shell(command, cwd) {
  const lasting = RUNS_UNTIL_STOPPED.test(command)
  const child = spawn('bash', ['-o', 'pipefail', '-c', command], {
    cwd,
    env: world.env,
    stdio: ['ignore', 'pipe', 'pipe'],
  })
  const closed = once(child, 'close')
  let printed = ''
  const streams = [child.stdout, child.stderr]
  const note = (text) => {
    printed += text
  }
  const started = streams.map((stream) => once(stream.on('data', note), 'data'))
  onTestFinished(async () => {
    child.kill()
    await closed
  })
  await (lasting ? Promise.race([...started, closed]) : closed)
  expect(child.exitCode, `${command}\n${printed}`).toBe(lasting ? null : 0)
  expect(printed, command).not.toMatch(/^Error:|"error":/m)
}

async function inDuckDB(code, folder) {
  const db = await openDuckDB()
  onTestFinished(() => db.closeSync())
  await db.run(`SET file_search_path = ${sqlText(folder)}`)
  expect((await db.runAndReadAll(code)).getRows(), code).not.toEqual([])
}

const RUNNERS = {
  async sh(code, folder) {
    for (const command of commandsOf(code)) {
      const [, script] = /^npm (?:run )?(?!install|pack)(\w+)/.exec(command) ?? []
      if (script) expect(manifest.scripts).toHaveProperty(script)
      const lacksProgram =
        (/^curl /.test(command) && !findProgram('curl')) || (/redis:/.test(command) && !world.hasRedis)
      // Installing is left to package.test.ts.
      if (!/^(npm|git) /.test(command) && !lacksProgram) await shell(world.rewrite(command), folder)
    }
  },
  /** An example that does not open `lake` goes on from one that did. */
  async js(code, folder) {
    const opening = `globalThis.lake = await (await import('lakeseek')).openLake('${LAKE}')`
    writeFiles(folder, { '.example.mjs': `${opening}\n${world.rewrite(code)}\nprocess.exit()` })
    await shell(`"${process.execPath}" .example.mjs`, folder)
  },
  async ts(code, folder) {
    writeFiles(folder, { 'configured/lakeseek.config.ts': world.rewrite(code) })
    await shell(world.rewrite('lakeseek index s3://bucket/events'), join(folder, 'configured'))
  },
  async sql(code, folder) {
    if (code.startsWith('-- DuckDB')) return inDuckDB(code, folder)
    const { rows } = await (await openLake(LAKE, { cache: false })).query(code)
    expect(rows, code).not.toEqual([])
  },
  async html(code) {
    const page = await browser.newPage()
    const body = `<script type="module" src="widget.js"></script>${world.rewrite(code)}`
    await page.route('**/example.html', (route) => route.fulfill({ contentType: 'text/html', body }))
    await page.goto(`${world.host.url}example.html`)
    for (const widget of await page.locator('lake-seek').all()) {
      await widget.locator('input').fill('e-17')
      await expect.poll(() => widget.locator('[part=row]').first().textContent(), { timeout: 60_000 }).toContain('e-17')
    }
    await page.close()
  },
  json: (code) => expect(JSON.parse(code)).toBeTypeOf('object'),
}

const examplesOf = (page) => readPage(page).blocks.filter(({ language }) => language in RUNNERS)

test.each(PAGES.filter((page) => /^(README|docs\/)/.test(page) && examplesOf(page).length > 0))(
  'the examples of %s run',
  async (page) => {
    const folder = world.folder()
    for (const { language, code } of examplesOf(page)) await RUNNERS[language](code, folder)
  },
)

test('every relative link leads to a file, and to a heading in it', () => {
  const broken = PAGES.flatMap((page) =>
    readPage(page)
      .links.filter((link) => !/^[a-z]+:/.test(link))
      .filter((link) => {
        const [path, anchor] = link.split('#')
        const target = path ? posix.join(posix.dirname(page), path) : page
        return !existsSync(join(CHECKOUT, target)) || (anchor && !readPage(target).anchors.includes(anchor))
      })
      .map((link) => `${page}: ${link}`),
  )
  expect(broken).toEqual([])
})

test.each([
  ['Length of the SQL', MAX_SQL_LENGTH],
  ['is one level)', MAX_DEPTH],
  ['Values in an IN list', MAX_IN_LIST],
  ['A CSV or JSON record', `${MAX_RECORD_BYTES / 2 ** 20} MiB`],
  ['Columns in a CSV or JSON file', MAX_COLUMNS],
  ['Nesting in a JSON record', MAX_JSON_DEPTH],
  ['together, unpacked', `${MAX_PAGE_BYTES / 2 ** 20} MiB`],
  ['inside one another', MAX_NESTING],
])('the stated limit is the real one: %s', (name, value) => {
  expect(readPage('docs/limits.md').text).toContain(`${name} | ${value.toLocaleString('en-US')} |`)
})

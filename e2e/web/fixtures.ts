import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import AxeBuilder from '@axe-core/playwright'
import { test as base, expect, type Page } from '@playwright/test'
import { SITE } from '../support/browser.ts'
import { openDuckDB, sqlText } from '../support/duckdb.ts'
import { writeEventsLake } from '../support/events-lake.ts'
import { type Host, startHost } from '../support/host.ts'

export const FILES = 6
export const ROWS = 36_000

export const MARKUP = '<img src=x onerror="globalThis.ran = true">'
export const ODD_NAME = `<b onclick="x">it's</b>`
/** Rows that would do harm if they were taken for anything but text. */
export const ODD_ROWS = [
  { id: 'one', name: MARKUP, link: 'javascript:globalThis.ran = true', [ODD_NAME]: '=1+1', tags: ['<script>'] },
  { id: 'two', name: `O'Brien "Bob" 100%`, link: 'https://example.invalid/a?b=c', [ODD_NAME]: '@cmd', tags: [] },
  { id: 'a/b?c#d', name: '{{link}}', link: ' JAVA\tSCRIPT:1', [ODD_NAME]: null, tags: ['plain'] },
]

async function makeLakes() {
  // The built indexer, which the test runner need not compile.
  const { buildIndex } = await import('../../dist/indexer.js')
  const folder = mkdtempSync(join(tmpdir(), 'lakeseek-web-'))
  const events = join(folder, 'events')
  await writeEventsLake(events, FILES, ROWS / FILES)
  const flags = { key: ['event_id', 'user_id'], values: ['country', 'tags[]'], text: 'message', threads: 1 }
  await buildIndex(events, flags)
  mkdirSync(join(folder, 'odd'))
  writeFileSync(join(folder, 'odd/rows.ndjson'), ODD_ROWS.map((row) => `${JSON.stringify(row)}\n`).join(''))
  await buildIndex(join(folder, 'odd'), { stats: true, threads: 1 })
  const db = await openDuckDB()
  await db.run(`CREATE VIEW lake AS FROM read_parquet(${sqlText(join(events, '*.parquet'))})`)
  return {
    folder,
    buildIndex,
    /** The first column of what native DuckDB finds in the events lake, as text. */
    expected: async (sql: string) => (await db.runAndReadAll(sql)).getRows().map(([value]) => String(value)),
    remove() {
      db.closeSync()
      rmSync(folder, { recursive: true, force: true })
    },
  }
}

/** The lakes are on one origin and the built site on another, under a sub-path. */
export const test = base.extend<{ host: Host; site: Host }, { lakes: Awaited<ReturnType<typeof makeLakes>> }>({
  lakes: [
    async ({ browserName: _ }, use) => {
      const lakes = await makeLakes()
      await use(lakes)
      lakes.remove()
    },
    { scope: 'worker', timeout: 180_000 },
  ],
  async host({ lakes }, use) {
    const host = await startHost(lakes.folder)
    await use(host)
    await host.close()
  },
  async site({ host }, use) {
    const lakes = [
      { name: 'Events', url: `${host.url}events/`, description: 'Synthetic events.' },
      { name: 'Odd rows', url: `${host.url}odd/`, sql: 'SELECT id FROM lake' },
    ]
    const site = await startHost({
      '/some/path/': SITE,
      '/again/': SITE,
      '/some/path/lakes.json': JSON.stringify({ lakes }),
    })
    await use({ ...site, url: `${site.url}some/path/` })
    await site.close()
  },
  async page({ page }, use) {
    const errors: Error[] = []
    page.on('pageerror', (error) => errors.push(error))
    await use(page)
    expect(errors).toEqual([])
  },
})

export async function expectAccessible(page: Page) {
  const { violations } = await new AxeBuilder({ page }).setLegacyMode().analyze()
  expect(
    violations.flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => [id, html, failureSummary])),
  ).toEqual([])
}

/** The gzipped size of the built files that a site has served. */
export function codeServed(site: Host) {
  const paths = new Set(site.log.map(({ path }) => path.replace('/some/path/', '') || 'index.html'))
  paths.delete('lakes.json')
  return [...paths].reduce((sum, path) => sum + gzipSync(readFileSync(join(SITE, path))).length, 0)
}

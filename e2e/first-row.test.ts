import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterAll, expect, test } from 'vitest'
import { launchBrowser, readerPage, SITE, startSite } from './support/browser.ts'
import { eventId } from './support/events-lake.ts'
import { startHost } from './support/host.ts'
import { smallLake } from './support/small-lake.ts'
import { tempFolder } from './support/temp.ts'

const CODE_BUDGET = 60_000

const lake = await smallLake(tempFolder(), 1, 50_000)
const [browser, site, host] = await Promise.all([launchBrowser(), startSite(), startHost(lake.folder)])
afterAll(() => Promise.all([browser.close(), site.close(), host.close()]))

const rowsIn = (page, address, sql, params = [], options = {}) =>
  page.evaluate(
    async ([address, sql, params, options]) => {
      const result = await (await lakeseek.openLake(address)).query(sql, params, options)
      return result.toJSON().rows.map((row) => JSON.stringify(Object.values(row)))
    },
    [address, sql, params, options],
  )

test("Chromium loads two scripts, within 60 KB gzipped, before a lookup's first row", async () => {
  const page = await readerPage(browser, site)
  const id = eventId(31_416)
  expect(await rowsIn(page, host.url, 'SELECT * FROM lake WHERE event_id = ?', [id])).toEqual(
    await lake.expected(`SELECT * FROM lake WHERE event_id = '${id}'`),
  )
  const code = site.log.map(({ path }) => path).filter((path) => path !== '/blank.html')
  expect(code).toEqual(['/lakeseek.js', expect.stringMatching(/^\/assets\/core-/)])
  expect(code.reduce((sum, path) => sum + gzipSync(readFileSync(join(SITE, path))).length, 0)).toBeLessThanOrEqual(
    CODE_BUDGET,
  )
})

test('the script works from another origin than the page, with a lake named relative to the page', async () => {
  const home = await startHost({ '/app/page.html': '<!doctype html><title>app</title>', '/app/lake/': lake.folder })
  const page = await browser.newPage()
  await page.goto(`${home.url}app/page.html`)
  await page.evaluate(`import('${site.url}lakeseek.js').then((module) => { globalThis.lakeseek = module })`)
  const sql = 'SELECT max(length(message) + length(event_id) + user_id + len(items)) FROM lake'
  expect(await rowsIn(page, 'lake', sql, [], { decoder: 'bulk' })).toEqual(await lake.expected(sql))
  expect(site.log.filter(({ path }) => path.endsWith('.wasm'))).toHaveLength(1)
  await home.close()
})

test('a misspelt option is refused, though the check is not in the first download', async () => {
  const page = await readerPage(browser, site)
  const opening = page.evaluate((address) => lakeseek.openLake(address, { maxbytes: 1 }).then(() => {}), host.url)
  await expect(opening).rejects.toThrow('openLake has no option "maxbytes". Did you mean "maxBytes"?')
})

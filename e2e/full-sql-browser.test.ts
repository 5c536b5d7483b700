import { expect, test } from 'vitest'
import { launchBrowser, startSite } from './support/browser.ts'
import { startHost } from './support/host.ts'
import { smallLake } from './support/small-lake.ts'
import { tempFolder } from './support/temp.ts'

const SQL = `SELECT event_id, sum(amount) OVER (ORDER BY ts) FROM lake WHERE ts < '2026-01-01 00:00:02' ORDER BY ts`

test('a window runs within a Web Worker, with DuckDB from our own assets on another origin', async () => {
  const lake = await smallLake(tempFolder(), 3, 1000)
  const site = await startSite()
  const host = await startHost({
    '/lake/': lake.folder,
    '/page.html': '<!doctype html><title>page</title><link rel="icon" href="data:,">',
  })
  const script = `
    import('${site.url}lakeseek.js')
      .then(async ({ openLake }) => (await (await openLake('${host.url}lake/')).query(${JSON.stringify(SQL)})).toJSON())
      .then(postMessage, (error) => postMessage({ error: String(error) }))`
  const browser = await launchBrowser()
  try {
    const page = await browser.newPage()
    await page.goto(`${host.url}page.html`)
    const result = await page.evaluate((source) => {
      const worker = new Worker(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })))
      return new Promise((resolve) => worker.addEventListener('message', ({ data }) => resolve(data)))
    }, script)
    expect(result.error).toBeUndefined()
    expect(result.rows.map((row) => JSON.stringify(Object.values(row)))).toEqual(await lake.expected(SQL))
    expect(result.stats.filesRead).toBe(1)
  } finally {
    await Promise.all([browser.close(), site.close(), host.close()])
  }
})

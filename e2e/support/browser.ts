import { fileURLToPath } from 'node:url'
import { type Browser, chromium, type Page } from '@playwright/test'
import { findChromium } from '../../scripts/programs.js'
import { startHost } from './host.ts'

/** What `npm run build` made for static hosts. */
export const SITE = fileURLToPath(new URL('../../dist/site', import.meta.url))

export const launchOptions = {
  executablePath: findChromium(),
  // Nothing but loopback can be reached, whatever a page or the browser itself asks for.
  args: ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost'],
}

export function launchBrowser(): Promise<Browser> {
  return chromium.launch(launchOptions)
}

/** Serves the built site, and an empty page at /blank.html. */
export function startSite(options = {}) {
  return startHost(
    { '/': SITE, '/blank.html': '<!doctype html><title>blank</title><link rel="icon" href="data:,">' },
    options,
  )
}

/** An empty page with cold caches on the site's origin, where `lakeseek` is the built reader. */
export async function readerPage(browser: Browser, site: { url: string }): Promise<Page> {
  const page = await browser.newPage()
  await page.goto(`${site.url}blank.html`)
  // As text, since the test runner rewrites `import()` in functions.
  await page.evaluate(`import('${site.url}lakeseek.js').then((module) => { globalThis.lakeseek = module })`)
  return page
}

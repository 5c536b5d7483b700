import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const BROWSERS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome', 'chrome.exe']

/** Where `npm test` keeps the Chromium that it gets for a Linux machine that has none. */
export const OWN_CHROMIUM = fileURLToPath(new URL('../.cache/chromium/start', import.meta.url))

export function findProgram(name) {
  // Debian keeps nginx off the PATH of ordinary users.
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path))
}

/** The browser named in LAKESEEK_CHROMIUM, one on PATH, or our own. Without any, Playwright uses its own. */
export function findChromium() {
  return (
    process.env.LAKESEEK_CHROMIUM ||
    [...BROWSERS.map(findProgram), OWN_CHROMIUM].find((path) => path && existsSync(path))
  )
}

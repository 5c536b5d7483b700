import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** Keeps a test run out of the user's own cache. The runners want a default export. */
export default function setup() {
  const folder = mkdtempSync(join(tmpdir(), 'lakeseek-cache-'))
  process.env.LAKESEEK_CACHE_DIR = folder
  return () => rmSync(folder, { recursive: true, force: true })
}

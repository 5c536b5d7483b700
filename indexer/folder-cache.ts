import { createHash, randomUUID } from 'node:crypto'
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { readFile, utimes } from 'node:fs/promises'
import { homedir } from 'node:os'
import { join } from 'node:path'
import type { RangeCache } from '../reader/io/range-cache.ts'

/** Only files with such names are ever deleted, since the folder is the user's choice. */
const ENTRY = /^[0-9a-f]{40}\.range(\.[0-9a-f-]{36})?$/
/** What a small file takes on disk. */
const BLOCK_BYTES = 4096

export function defaultCacheFolder({ LAKESEEK_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env): string {
  return LAKESEEK_CACHE_DIR || join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), '.cache'), 'lakeseek')
}

/** A file a range, readable by the user alone. Writes are synchronous, so a command that exits at once keeps them. */
export function folderCache(lake: string, maxBytes: number, folder = defaultCacheFolder()): RangeCache {
  const pathOf = (key: string): string =>
    join(folder, `${createHash('sha256').update(`${lake}\n${key}`).digest('hex').slice(0, 40)}.range`)
  return {
    async get(key) {
      const path = pathOf(key)
      const bytes = await readFile(path).catch(() => undefined)
      if (!bytes) return undefined
      const now = new Date()
      utimes(path, now, now).catch(() => {})
      return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
    },
    put(entries) {
      try {
        mkdirSync(folder, { recursive: true, mode: 0o700 })
        let written = 0
        for (const [key, bytes] of entries) {
          const draft = `${pathOf(key)}.${randomUUID()}`
          writeFileSync(draft, bytes, { mode: 0o600 })
          renameSync(draft, pathOf(key))
          written += Math.max(bytes.length, BLOCK_BYTES)
        }
        // Short runs share no counter, so chance decides: one sweep for each 64th of the cache that is written.
        if (Math.random() * maxBytes < written * 64) evict(folder, maxBytes)
      } catch {
        // A cache that is read-only or full only costs time.
      }
    },
  }
}

/** Removes the least recently used entries beyond `maxBytes`. */
function evict(folder: string, maxBytes: number): void {
  const entries = readdirSync(folder)
    .filter((name) => ENTRY.test(name))
    .map((name) => ({ name, stats: statSync(join(folder, name), { throwIfNoEntry: false }) }))
    .sort((a, b) => (b.stats?.mtimeMs ?? 0) - (a.stats?.mtimeMs ?? 0))
  let room = maxBytes
  for (const { name, stats } of entries) {
    room -= Math.max(stats?.size ?? 0, BLOCK_BYTES)
    if (room < 0) rmSync(join(folder, name), { force: true })
  }
}

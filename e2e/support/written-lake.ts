import { readdirSync } from 'node:fs'
import { ingest, optimize } from '../../indexer/index.ts'
import { scratchLake } from './scratch-lake.ts'

/** A scratch lake for `ingest` and `optimize`, with a second folder for their sources. */
export function writtenLake(folder = undefined) {
  const lake = scratchLake(folder)
  const source = scratchLake()
  const usual = { tempDir: lake.tempDir, threads: 1 }
  return {
    ...lake,
    source,
    /** Writes a source file, and gives its path. */
    file(name: string, content: string | Uint8Array) {
      source.write(name, content)
      return source.pathOf(name)
    },
    ingest: (from, options = {}) => ingest(from, lake.folder, { ...usual, stats: true, ...options }),
    optimize: (options = {}) => optimize(lake.folder, { ...usual, ...options }),
    listing: () => readdirSync(lake.folder, { recursive: true }).sort(),
  }
}

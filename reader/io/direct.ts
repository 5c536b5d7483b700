import type { Fetcher, Wanted } from './connection.ts'
import { mismatch } from './mismatch.ts'
import type { Source } from './source.ts'

const MAX_READ_BYTES = 16 << 20

/** Checked reads with no cache and no budget, for the indexer. Ranges that touch are read as one. */
export function directFetcher(index: Source, data: Source = index): Pick<Fetcher, 'fetch'> {
  return {
    async fetch(file, wanted) {
      const source = file.area === 'index' ? index : data
      const found = new Map<Wanted, Uint8Array>()
      for (const run of touching(wanted)) {
        const { offset } = run[0]
        const last = run[run.length - 1]
        const bytes = await source.read(
          file.path,
          { offset, length: last.offset + last.length - offset },
          { size: file.size },
        )
        for (const range of run) {
          const part = bytes.subarray(range.offset - offset, range.offset - offset + range.length)
          if (part.length !== range.length || !range.check(part)) throw mismatch(file)
          found.set(range, part)
        }
      }
      return wanted.map((range) => found.get(range) as Uint8Array)
    },
  }
}

function touching(wanted: readonly Wanted[]): Wanted[][] {
  const runs: Wanted[][] = []
  let end = -1
  for (const range of wanted.toSorted((a, b) => a.offset - b.offset)) {
    const run = runs.at(-1)
    if (run && range.offset === end && end - run[0].offset < MAX_READ_BYTES) run.push(range)
    else runs.push([range])
    end = range.offset + range.length
  }
  return runs
}

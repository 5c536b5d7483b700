import type { Fetcher, RemoteFile, Wanted } from '../io/connection.ts'
import { totalLength } from '../io/merge.ts'

export interface Gatherer extends Fetcher {
  /** Holds reads back until `work` has ended or moved on to another file. */
  during(work: () => Promise<void>): Promise<void>
}

/** Gathered reads end together, so more than this would keep the first group waiting for the last. */
const GATHERED_BYTES = 1 << 20

/** Lets the reads of a file's row groups be merged, which a scan asks for one group at a time. */
export function gathering(fetcher: Fetcher): Gatherer {
  let holding = false
  let held: { file: RemoteFile; wanted: Wanted[]; bytes: Promise<Uint8Array[]>; send(): void } | undefined
  const flush = (): void => {
    held?.send()
    held = undefined
  }
  return {
    ...fetcher,
    async fetch(file, ranges) {
      if (!holding) return fetcher.fetch(file, ranges)
      if (held?.file.path !== file.path) {
        flush()
        const wanted: Wanted[] = []
        let send = (): void => undefined
        const bytes = new Promise<Uint8Array[]>((resolve) => {
          send = () => resolve(fetcher.fetch(file, wanted))
        })
        held = { file, wanted, bytes, send }
      }
      const first = held.wanted.length
      for (const range of ranges) held.wanted.push(range)
      const { bytes, wanted } = held
      if (totalLength(wanted) >= GATHERED_BYTES) flush()
      return (await bytes).slice(first, first + ranges.length)
    },
    async during(work) {
      holding = true
      try {
        await work()
      } finally {
        holding = false
        flush()
      }
    },
  }
}

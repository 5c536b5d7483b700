import type { Fetcher } from '../io/connection.ts'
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
  let held: { path: string; bytes: number; sent: Promise<void>; send(): void } | undefined
  const flush = (): void => {
    held?.send()
    held = undefined
  }
  return {
    ...fetcher,
    async fetch(file, ranges) {
      if (!holding) return fetcher.fetch(file, ranges)
      if (held?.path !== file.path) {
        flush()
        let send = (): void => undefined
        const sent = new Promise<void>((resolve) => {
          send = resolve
        })
        held = { path: file.path, bytes: 0, sent, send }
      }
      held.bytes += totalLength(ranges)
      // The calls go on in one turn, which is what the fetcher merges.
      const bytes = held.sent.then(() => fetcher.fetch(file, ranges))
      if (held.bytes >= GATHERED_BYTES) flush()
      return bytes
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

import { messageOf } from '../reader/errors.ts'
import { loadHash } from '../reader/format/hash.ts'
import { decodeRoot } from '../reader/format/root-codec.ts'
import type { Connection } from '../reader/io/connection.ts'
import type { OpenOptions } from '../reader/io/open.ts'
import { defaultCacheFolder } from './folder-cache.ts'
import type { Place } from './stores/place.ts'

/** Listing a large folder takes a while, so it is given at most one part in this many of the time. */
const REST = 50

/** How a local lake differs from a root. The folder is looked at again when the last answer has grown old. */
export function driftWatch(place: Place, cache: OpenOptions['cache'] = true): (root: Uint8Array) => Promise<string[]> {
  let last: { root: Uint8Array; until: number; warnings: Promise<string[]> } | undefined
  const settings = typeof cache === 'object' ? { ...cache } : {}
  const isKept = cache && cache !== 'memory' && settings.maxBytes !== 0
  const cacheFolder = isKept ? (settings.folder ?? defaultCacheFolder()) : undefined
  async function look(root: Uint8Array): Promise<string[]> {
    const [{ driftWarnings }] = await Promise.all([import('./commit/drift.ts'), loadHash()])
    const started = performance.now()
    try {
      return await driftWarnings(place, decodeRoot(root), cacheFolder)
    } catch (error) {
      return [`It could not be checked whether the index is up to date: ${messageOf(error)}`]
    } finally {
      if (last?.root === root) last.until = started + (performance.now() - started) * REST
    }
  }
  return (root) => {
    if (!last || performance.now() > last.until || Buffer.compare(root, last.root) !== 0) {
      last = { root, until: Infinity, warnings: look(root) }
    }
    return last.warnings
  }
}

/** `connection`, whose queries carry the drift that `look` found last. */
export function withDrift(
  connection: Connection,
  check: ReturnType<typeof driftWatch>,
): { connection: Connection; look(): Promise<void> } {
  let root: Uint8Array | undefined
  let drift: string[] = []
  return {
    async look() {
      drift = root ? await check(root) : []
    },
    connection: {
      ...connection,
      async readRoot(version, signal) {
        const bytes = await connection.readRoot(version, signal)
        // Whoever asks for an earlier version expects the folder to differ from it.
        root = version === undefined ? bytes : undefined
        return bytes
      },
      // A local folder gives no warnings of its own.
      fetcher: (budget) => ({ ...connection.fetcher(budget), warnings: new Set(drift) }),
    },
  }
}

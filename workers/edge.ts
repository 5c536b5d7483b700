import { bytesOf, cacheAddress } from '../reader/io/cache-api.ts'
import type { Runtime } from '../reader/io/open.ts'
import type { RangeCache } from '../reader/io/range-cache.ts'

/** The free plan's limit on the subrequests of one request. Calls to the Cache API count toward it. */
export const FREE_PLAN_SUBREQUESTS = 50

/** An isolate has 128 MB, and at most six requests may await their headers. */
export const workerRuntime: Runtime = { parallel: 6, memoryBytes: 16 << 20 }

/** The data centre's cache. Absent outside a Worker. */
export const edgeCache = (): Cache | undefined => (globalThis.caches as { default?: Cache } | undefined)?.default

/** Ranges in the data centre's cache, which evicts by itself. `waitUntil` keeps a write alive after the response. */
export function edgeRangeCache(lake: string, waitUntil?: (work: Promise<unknown>) => void): RangeCache | undefined {
  const cache = edgeCache()
  if (!cache) return undefined
  const headers = { 'cache-control': 'max-age=31536000, immutable' }
  return {
    counted: true,
    get: (key) => bytesOf(cache.match(cacheAddress(lake, key))),
    put(entries) {
      const writes = Promise.allSettled(
        entries.map(([key, bytes]) => cache.put(cacheAddress(lake, key), new Response(bytes as BodyInit, { headers }))),
      )
      waitUntil?.(writes)
    },
  }
}

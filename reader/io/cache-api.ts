import type { RangeCache } from './range-cache.ts'

/** Listing the entries, which is how the oldest are found, gets slow past this. */
export const MAX_CACHE_ENTRIES = 4096

const CACHE_NAME = 'lakeseek-1'

/** An address for the Cache API. It is never fetched, and `.invalid` can never be a host. */
export const cacheAddress = (lake: string, key: string): string =>
  `https://lakeseek.invalid/${encodeURIComponent(lake)}/${encodeURIComponent(key)}`

export async function bytesOf(found: Promise<Response | undefined>): Promise<Uint8Array | undefined> {
  try {
    const response = await found
    return response && new Uint8Array(await response.arrayBuffer())
  } catch {
    return undefined
  }
}

/** The browser's Cache API, which exists only in secure contexts and may be refused even there. */
export function browserCache(lake: string, maxBytes: number): RangeCache {
  // On a first visit there is no cache, and asking it before each read would only delay the read.
  let opening = (async () => ((await caches.has(CACHE_NAME)) ? caches.open(CACHE_NAME) : undefined))()
  let writing: Promise<unknown> = opening.catch(() => {})
  let unswept = Infinity
  return {
    get: (key) => bytesOf(opening.then((cache) => cache?.match(cacheAddress(lake, key)))),
    put(entries) {
      const write = async (): Promise<void> => {
        // The answer goes to the caller first.
        await new Promise((resolve) => setTimeout(resolve))
        const cache = (await opening) ?? (await caches.open(CACHE_NAME))
        opening = Promise.resolve(cache)
        for (const [key, bytes] of entries) {
          await cache.put(cacheAddress(lake, key), new Response(bytes as BodyInit))
          unswept += Math.max(bytes.length, maxBytes / MAX_CACHE_ENTRIES)
        }
        if (unswept < maxBytes / 16) return
        unswept = 0
        // Entries are listed oldest first, and a key ends in its range's length.
        let room = maxBytes
        for (const [i, request] of (await cache.keys()).toReversed().entries()) {
          room -= Number(/\d*$/.exec(request.url))
          if (room < 0 || i >= MAX_CACHE_ENTRIES) await cache.delete(request)
        }
      }
      writing = writing.then(write).catch(() => {})
    },
  }
}

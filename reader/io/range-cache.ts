/**
 * Ranges kept between runs, for one lake. Keys name content, so an entry cannot go stale; it can be damaged, so what
 * comes back is checked. Neither method fails: a cache that cannot be used is a cache that misses.
 */
export interface RangeCache {
  get(key: string): Promise<Uint8Array | undefined>
  put(entries: readonly (readonly [key: string, bytes: Uint8Array])[]): void
  /** Each call counts toward `maxRequests`, as in a Worker. */
  counted?: boolean
}

export interface CacheOptions {
  /** The most that is held in memory. */
  memoryBytes?: number
  /** The most that the persistent cache holds, all lakes together. 0 turns it off. */
  maxBytes?: number
  /** In Node, where the persistent cache is kept. */
  folder?: string
}

export const DEFAULT_MEMORY_BYTES = 64 << 20
export const DEFAULT_PERSISTENT_BYTES = 256 << 20

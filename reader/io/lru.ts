/** Bytes by key, the least recently used going first. It holds no promise, so a Worker's requests may share one. */
export interface Lru {
  get(key: string): Uint8Array | undefined
  set(key: string, bytes: Uint8Array): void
  delete(key: string): void
}

/** What an entry costs beyond its bytes, so that tiny ones are bounded too. */
const ENTRY_BYTES = 256

/** An entry of more than `largest` bytes is not kept. One that is over `capacity` pushes all others out. */
export function lru(capacity: number, largest = capacity): Lru {
  const entries = new Map<string, Uint8Array>()
  let held = 0
  const remove = (key: string): void => {
    const bytes = entries.get(key)
    if (bytes) held -= bytes.length + ENTRY_BYTES
    entries.delete(key)
  }
  const set = (key: string, bytes: Uint8Array): void => {
    remove(key)
    if (bytes.length > largest) return
    held += bytes.length + ENTRY_BYTES
    while (held > capacity && entries.size > 0) remove(entries.keys().next().value as string)
    entries.set(key, bytes)
  }
  return {
    get(key) {
      const bytes = entries.get(key)
      if (bytes) set(key, bytes)
      return bytes
    },
    set,
    delete: remove,
  }
}

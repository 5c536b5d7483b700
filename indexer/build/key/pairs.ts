import { damaged } from '../../../reader/errors.ts'

/** Distinct pairs in order of hash and then item. An item is a zone, or a record's number. */
export interface SortedPairs {
  hashes: Float64Array
  items: Uint32Array
}

export const PAIR_BYTES = 12
/** A bucket longer than this holds repeats of a key, and is not sorted by insertion. */
const SHORT_BUCKET = 24

/** Pairs of a hash and an item, gathered in any order. */
export class Pairs {
  private hashes = new Float64Array(8)
  private items = new Uint32Array(8)
  length = 0

  push(hash: number, item: number): void {
    if (this.length === this.hashes.length) this.grow()
    this.hashes[this.length] = hash
    this.items[this.length++] = item
  }

  /** What is held now, and as much again to sort it. */
  size(): number {
    return (this.hashes.length + this.length) * PAIR_BYTES
  }

  dropLowBits(bits: number): void {
    const { hashes, length } = this
    const scale = 2 ** -bits
    for (let i = 0; i < length; i++) hashes[i] = Math.floor(hashes[i] * scale)
  }

  /** Takes out the pairs whose hashes are under `limit`; none may be under `low`. Even hashes sort in linear time. */
  take(low: number, limit: number): SortedPairs {
    const { hashes, items, length } = this
    const buckets = (length >>> 1) + 1
    const scale = buckets / (limit - low)
    const ends = new Uint32Array(buckets + 2)
    for (let i = 0; i < length; i++) {
      if (hashes[i] < low) throw damaged("a key section's hashes are out of order")
      if (hashes[i] < limit) ends[(((hashes[i] - low) * scale) | 0) + 1]++
    }
    for (let bucket = 1; bucket < ends.length; bucket++) ends[bucket] += ends[bucket - 1]
    const taken = ends[buckets + 1]
    const sorted = { hashes: new Float64Array(taken), items: new Uint32Array(taken) }
    let kept = 0
    for (let i = 0; i < length; i++) {
      const hash = hashes[i]
      if (hash < limit) {
        const at = ends[((hash - low) * scale) | 0]++
        sorted.hashes[at] = hash
        sorted.items[at] = items[i]
      } else {
        hashes[kept] = hash
        items[kept++] = items[i]
      }
    }
    this.length = kept
    for (let bucket = 0, start = 0; bucket <= buckets; start = ends[bucket++]) {
      if (ends[bucket] - start > SHORT_BUCKET) sortLong(sorted, start, ends[bucket])
    }
    return distinct(sortNearlySorted(sorted))
  }

  private grow(): void {
    const { hashes, items } = this
    this.hashes = new Float64Array(hashes.length * 2)
    this.items = new Uint32Array(items.length * 2)
    this.hashes.set(hashes)
    this.items.set(items)
  }
}

/** Where the run of the hash at `start` ends. */
export function groupEnd(hashes: Float64Array, start: number): number {
  let end = start + 1
  while (end < hashes.length && hashes[end] === hashes[start]) end++
  return end
}

function sortLong(pairs: SortedPairs, start: number, end: number): void {
  const hashes = pairs.hashes.subarray(start, end)
  const items = pairs.items.subarray(start, end)
  if (groupEnd(hashes, 0) < hashes.length) {
    const byHash = new Map<number, number[]>()
    hashes.forEach((hash, i) => {
      if (!byHash.get(hash)?.push(items[i])) byHash.set(hash, [items[i]])
    })
    let at = 0
    for (const [hash, group] of [...byHash].sort((a, b) => a[0] - b[0])) {
      hashes.fill(hash, at, at + group.length)
      items.set(Uint32Array.from(group).sort(), at)
      at += group.length
    }
  } else items.sort()
}

function sortNearlySorted(pairs: SortedPairs): SortedPairs {
  const { hashes, items } = pairs
  for (let i = 1; i < hashes.length; i++) {
    const hash = hashes[i]
    const item = items[i]
    let at = i
    for (; at > 0 && (hashes[at - 1] > hash || (hashes[at - 1] === hash && items[at - 1] > item)); at--) {
      hashes[at] = hashes[at - 1]
      items[at] = items[at - 1]
    }
    hashes[at] = hash
    items[at] = item
  }
  return pairs
}

function distinct({ hashes, items }: SortedPairs): SortedPairs {
  let length = Math.min(1, hashes.length)
  for (let i = 1; i < hashes.length; i++) {
    if (hashes[i] === hashes[length - 1] && items[i] === items[length - 1]) continue
    hashes[length] = hashes[i]
    items[length++] = items[i]
  }
  return { hashes: hashes.subarray(0, length), items: items.subarray(0, length) }
}

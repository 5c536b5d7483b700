import { compareSpans } from '../../../reader/columns/utf8.ts'

/** `array` with room for `length`, as a copy if it has less. */
export function withRoom<T extends Uint8Array | Uint32Array>(array: T, length: number): T {
  if (length <= array.length) return array
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2))
  larger.set(array)
  return larger
}

/** Numbers distinct keys from 0 as they are first seen, with no object or string for any of them. */
export class KeyTable {
  data = new Uint8Array(1 << 12)
  /** Key n is `data` from `offsets[n]` up to `offsets[n + 1]`. */
  offsets = new Uint32Array(1 << 8)
  count = 0
  /** Pairs of a hash and a key's number plus one; at most half are in use. */
  private slots = new Int32Array(1 << 9)

  get bytes(): number {
    return this.data.byteLength + this.offsets.byteLength + this.slots.byteLength
  }

  numberOf(key: Uint8Array, start: number, end: number): number {
    let hash = 0x811c9dc5 | 0
    for (let i = start; i < end; i++) hash = Math.imul(hash ^ key[i], 0x01000193)
    hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d)
    hash ^= hash >>> 13
    const { slots, offsets, data } = this
    const mask = slots.length - 2
    let slot = hash & mask
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const found = slots[slot + 1] - 1
      if (slots[slot] === hash && compareSpans(data, offsets[found], offsets[found + 1], key, start, end) === 0) {
        return found
      }
    }
    let at = offsets[this.count]
    if (at + end - start > data.length) this.data = withRoom(data, at + end - start)
    if (this.count + 2 > offsets.length) this.offsets = withRoom(offsets, this.count + 2)
    for (let i = start; i < end; i++) this.data[at++] = key[i]
    this.offsets[++this.count] = at
    slots[slot] = hash
    slots[slot + 1] = this.count
    if (this.count * 4 > slots.length) this.grow()
    return this.count - 1
  }

  /** The keys' numbers in the order of their bytes. */
  sorted(): Uint32Array {
    const { data, offsets, count } = this
    const order = new Uint32Array(count)
    for (let i = 0; i < count; i++) order[i] = i
    const spare = new Uint32Array(count)
    // A key's byte at the present depth plus one, or 0 where it has ended.
    const digits = new Uint16Array(count)
    const places = new Uint32Array(257)
    // A most-significant-byte radix sort. The stack is our own, since keys can share more bytes than calls can nest.
    for (const stack = [0, count, 0]; stack.length > 0; ) {
      const depth = stack.pop() as number
      const end = stack.pop() as number
      const start = stack.pop() as number
      if (end - start < 24) {
        this.insertionSort(order, start, end, depth)
        continue
      }
      places.fill(0)
      for (let i = start; i < end; i++) {
        const at = offsets[order[i]] + depth
        digits[i] = at < offsets[order[i] + 1] ? data[at] + 1 : 0
        places[digits[i]]++
      }
      for (let digit = 0, at = start; digit < places.length; digit++) {
        const size = places[digit]
        if (size > 1) stack.push(at, at + size, depth + 1)
        places[digit] = at
        at += size
      }
      for (let i = start; i < end; i++) spare[places[digits[i]]++] = order[i]
      order.set(spare.subarray(start, end), start)
    }
    return order
  }

  private insertionSort(order: Uint32Array, start: number, end: number, depth: number): void {
    const { data, offsets } = this
    for (let i = start + 1; i < end; i++) {
      const key = order[i]
      let j = i
      for (; j > start; j--) {
        const other = order[j - 1]
        if (
          compareSpans(data, offsets[other] + depth, offsets[other + 1], data, offsets[key] + depth, offsets[key + 1]) <
          0
        )
          break
        order[j] = other
      }
      order[j] = key
    }
  }

  private grow(): void {
    const old = this.slots
    const slots = new Int32Array(old.length * 2)
    const mask = slots.length - 2
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue
      let slot = old[from] & mask
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask
      slots[slot] = old[from]
      slots[slot + 1] = old[from + 1]
    }
    this.slots = slots
  }
}

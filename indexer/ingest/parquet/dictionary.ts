import { compareSpans, concatBytes } from '../../../reader/columns/utf8.ts'
import type { Plain } from './plain.ts'

export interface Dictionary {
  /** The distinct values, in PLAIN. */
  bytes: Uint8Array
  size: number
  indices: Uint32Array
}

/** Indices then fit 16 bits. */
const MAX_VALUES = 1 << 16
/** Values that were made to collide cost a dictionary, and no time. */
const MAX_PROBES = 256

/** Nothing if the distinct values take more than `maxBytes`. They are compared as bytes, so -0.0 stays apart from 0.0. */
export function dictionaryOf({ bytes, offsets }: Plain, maxBytes: number): Dictionary | undefined {
  const count = offsets.length - 1
  const most = Math.min(MAX_VALUES, count, Math.floor(maxBytes / 4))
  const mask = 2 ** (33 - Math.clz32(most)) - 1
  const slots = new Uint32Array(mask + 1)
  const firsts: number[] = []
  const indices = new Uint32Array(count)
  let total = 0
  for (let i = 0; i < count; i++) {
    const start = offsets[i]
    const end = offsets[i + 1]
    let hash = 0x811c9dc5
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193)
    let slot = (hash ^ (hash >>> 15)) & mask
    for (let probes = 0; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const first = firsts[slots[slot] - 1]
      if (compareSpans(bytes, start, end, bytes, offsets[first], offsets[first + 1]) === 0) break
      if (++probes > MAX_PROBES) return undefined
    }
    if (slots[slot] === 0) {
      total += end - start
      if (total > maxBytes || firsts.length === most) return undefined
      slots[slot] = firsts.push(i)
    }
    indices[i] = slots[slot] - 1
  }
  const distinct = concatBytes(firsts.map((first) => bytes.subarray(offsets[first], offsets[first + 1])))
  return { bytes: distinct, size: firsts.length, indices }
}

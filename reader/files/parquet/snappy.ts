import type { Decoders } from './decoders.ts'
import { checkPageBytes, malformed } from './limits.ts'

/** Snappy tags that unpack to `size` bytes or, with no `size`, bytes to take as they are. */
export interface Packed {
  bytes: Uint8Array
  size: number
}

interface Exports {
  memory: WebAssembly.Memory
  run(src: number, srcEnd: number, base: number, dst: number, stop: number, dstEnd: number): number
}

/** Called at a tag boundary, with the lowest place that a copy has read since the last call. */
type Visit = (packedAt: number, at: number, lowest: number) => void

/** Holds the results before the input, and lets short moves overrun. */
const SPARE = 96
/** WebAssembly memory never shrinks, so an instance that has grown past this is dropped. */
const KEPT_BYTES = 16 * 2 ** 20
/** The unpacked bytes between calls of a `Visit`. It divides the 64 KiB that compressors take at a time. */
export const VISIT_STEP = 4096

let compiled: WebAssembly.Module
let instance: Exports | undefined

/** Must have finished once before `unpack` is given snappy tags. */
export async function loadSnappy(decoders: Decoders): Promise<void> {
  compiled ??= await decoders.snappy()
}

/** A snappy page without the length that opens it. */
export function snappyTags(stored: Uint8Array): Uint8Array {
  let at = 0
  while (at < 4 && stored[at] >= 0x80) at++
  return stored.subarray(at + 1)
}

/** Unpacks the parts end to end. A part's copies may reach back into the parts before it. */
export function unpack(parts: readonly Packed[], visit?: Visit): Uint8Array {
  let total = 0
  let longest = 0
  for (const { bytes, size } of parts) {
    // No tag gives more than 64 bytes for 3.
    if (size > bytes.length * 22) throw badSnappy()
    total += size || bytes.length
    if (size) longest = Math.max(longest, bytes.length)
  }
  const base = SPARE + checkPageBytes(longest) + SPARE
  const needed = base + checkPageBytes(total) + SPARE
  instance ??= new WebAssembly.Instance(compiled).exports as unknown as Exports
  const { memory, run } = instance
  if (needed > KEPT_BYTES) instance = undefined
  if (needed > memory.buffer.byteLength) memory.grow(Math.ceil((needed - memory.buffer.byteLength) / 65536))
  const heap = new Uint8Array(memory.buffer)
  const results = new Uint32Array(memory.buffer, 0, 3)

  let dst = base
  for (const { bytes, size } of parts) {
    heap.set(bytes, size ? SPARE : dst)
    if (!size) {
      dst += bytes.length
      continue
    }
    const srcEnd = SPARE + bytes.length
    const dstEnd = dst + size
    let src = SPARE
    while (src < srcEnd && dst < dstEnd) {
      const stop = visit ? Math.min(dstEnd, dst + VISIT_STEP - ((dst - base) % VISIT_STEP)) : dstEnd
      if (!run(src, srcEnd, base, dst, stop, dstEnd)) throw badSnappy()
      src = results[0]
      dst = results[1]
      visit?.(src - SPARE, dst - base, results[2] - base)
    }
    if (src !== srcEnd || dst !== dstEnd) throw badSnappy()
  }
  return heap.slice(base, dst)
}

function badSnappy(): Error {
  return malformed('a page is not valid snappy')
}

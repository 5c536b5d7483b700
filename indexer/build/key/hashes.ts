import type { BytesVector } from '../../../reader/columns/vector.ts'
import { hash64 } from '../../../reader/format/hash.ts'
import { XXH64 } from './xxh64-inline.ts'

interface Exports {
  memory: WebAssembly.Memory
  hashSpans(end: number): void
}

/** WebAssembly memory never shrinks, so more than this is not copied into it. */
const MAX_COPIED_BYTES = 16 << 20
/** Keys that lie further apart than this, as a few entries of a large dictionary do, are not worth copying together. */
const MAX_BYTES_A_KEY = 2048

let instance: Exports | undefined

/** XXH64 of the first `count` keys, each as its low half and then its high one. A NULL's means nothing. */
export function hashKeys(keys: BytesVector, count: number): Uint32Array {
  const { data, starts, ends, valid } = keys
  let first = data.length
  let last = 0
  for (let i = 0; i < count; i++) {
    if (valid !== undefined && valid[i] === 0) continue
    if (starts[i] < first) first = starts[i]
    if (ends[i] > last) last = ends[i]
  }
  const base = 8 * count
  const needed = base + Math.max(0, last - first)
  if (needed > Math.min(MAX_COPIED_BYTES, count * MAX_BYTES_A_KEY)) return hashOneByOne(keys, count)

  instance ??= new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(XXH64, 'base64')))
    .exports as unknown as Exports
  const { memory, hashSpans } = instance
  if (needed > memory.buffer.byteLength) memory.grow(Math.ceil((needed - memory.buffer.byteLength) / 65536))
  new Uint8Array(memory.buffer).set(data.subarray(first, last), base)
  const spans = new Uint32Array(memory.buffer, 0, 2 * count)
  for (let i = 0; i < count; i++) {
    const isNull = valid !== undefined && valid[i] === 0
    spans[2 * i] = isNull ? 0 : starts[i] - first + base
    spans[2 * i + 1] = isNull ? 0 : ends[i] - first + base
  }
  hashSpans(base)
  return spans.slice()
}

function hashOneByOne({ data, starts, ends, valid }: BytesVector, count: number): Uint32Array {
  const hashes = new BigUint64Array(count)
  for (let i = 0; i < count; i++) if (valid?.[i] !== 0) hashes[i] = hash64(data.subarray(starts[i], ends[i]))
  return new Uint32Array(hashes.buffer)
}

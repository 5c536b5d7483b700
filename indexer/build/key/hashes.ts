import type { BytesVector } from '../../../reader/columns/vector.ts'
import { hash64 } from '../../../reader/format/hash.ts'

/** XXH64 of the first `count` keys, each as its low half and then its high one. A NULL's is left 0. */
export function hashKeys({ data, starts, ends, valid }: BytesVector, count: number): Uint32Array {
  const hashes = new BigUint64Array(count)
  // `data` may be a Buffer, whose own views are slow to make.
  const { buffer, byteOffset } = data
  for (let i = 0; i < count; i++) {
    if (valid !== undefined && valid[i] === 0) continue
    hashes[i] = hash64(new Uint8Array(buffer, byteOffset + starts[i], ends[i] - starts[i]))
  }
  return new Uint32Array(hashes.buffer)
}

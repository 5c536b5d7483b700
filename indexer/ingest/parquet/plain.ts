import type { Interval } from '../../../reader/columns/types.ts'
import type { BoxedVector, BytesVector, Vector } from '../../../reader/columns/vector.ts'

/** Values in the PLAIN encoding, end to end; booleans are still a byte each. */
export interface Plain {
  bytes: Uint8Array
  /** Where each value starts, with its length if it has one, and then the end. */
  offsets: Uint32Array
}

/** `width` is that of the type's storage. No value may be NULL. */
export function plainOf(vector: Vector, width: number): Plain {
  if (vector.form === 'bytes') return fromSpans(vector, width === 0)
  const offsets = new Uint32Array(vector.length + 1)
  for (let i = 0; i <= vector.length; i++) offsets[i] = i * width
  if (vector.form === 'boxed') return { bytes: fromBoxed(vector, width), offsets }
  if (vector.form !== 'numbers' && vector.form !== 'longs') throw new TypeError('Expected a flat vector.')
  const { buffer, byteOffset, BYTES_PER_ELEMENT } = vector.values
  if (BYTES_PER_ELEMENT === width) return { bytes: new Uint8Array(buffer, byteOffset, vector.length * width), offsets }
  // A short decimal is held in 64 bits and stored in 32.
  const halves = new Int32Array(buffer, byteOffset, vector.length * 2)
  const low = new Int32Array(vector.length)
  for (let i = 0; i < low.length; i++) low[i] = halves[2 * i]
  return { bytes: new Uint8Array(low.buffer), offsets }
}

function fromSpans({ data, starts, ends, length }: BytesVector, withLengths: boolean): Plain {
  const head = withLengths ? 4 : 0
  const offsets = new Uint32Array(length + 1)
  for (let i = 0; i < length; i++) offsets[i + 1] = offsets[i] + head + ends[i] - starts[i]
  const bytes = new Uint8Array(offsets[length])
  const view = new DataView(bytes.buffer)
  for (let i = 0; i < length; i++) {
    const from = starts[i]
    const size = ends[i] - from
    const to = offsets[i] + head
    if (withLengths) view.setUint32(to - 4, size, true)
    if (size > 48) bytes.set(data.subarray(from, from + size), to)
    else for (let k = 0; k < size; k++) bytes[to + k] = data[from + k]
  }
  return { bytes, offsets }
}

function fromBoxed({ type, values }: BoxedVector, width: number): Uint8Array {
  const view = new DataView(new ArrayBuffer(values.length * width))
  for (const [i, value] of values.entries()) {
    const at = i * width
    if (type.kind === 'interval') {
      const { months, days, micros } = value as Interval
      view.setInt32(at, months, true)
      view.setInt32(at + 4, days, true)
      view.setUint32(at + 8, Number(micros / 1000n), true)
    } else {
      view.setBigInt64(at, (value as bigint) >> 64n)
      view.setBigUint64(at + 8, value as bigint)
    }
  }
  return new Uint8Array(view.buffer)
}

/** A bit for each byte, from the lowest. */
export function packBits(flags: Uint8Array): Uint8Array {
  const packed = new Uint8Array(Math.ceil(flags.length / 8))
  for (let i = 0; i < flags.length; i++) if (flags[i] !== 0) packed[i >> 3] |= 1 << (i & 7)
  return packed
}

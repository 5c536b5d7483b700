import type { DataType, Value } from './types.ts'
import { BLOB, isNested } from './types.ts'
import { fromUtf8, toUtf8 } from './utf8.ts'
import {
  type BytesVector,
  formOf,
  type LongVector,
  type NumberVector,
  type Vector,
  valuesOf,
  vectorOf,
} from './vector.ts'

// A key is a value as bytes, such that byte order is SQL's order and equal values are equal bytes. Indexes hash and
// compare only keys, so they know nothing of types, and an INTEGER has the same key as the BIGINT it widens to.

/** Whether values of this type can be indexed. An interval cannot: '1 month' equals '30 days' but prints otherwise. */
export function hasKeys(type: DataType): boolean {
  return !isNested(type) && type.kind !== 'interval'
}

/** Two types of one class give every value that both hold the same key. */
export function keyClass(type: DataType): string {
  if (type.kind === 'decimal') return type.scale === 0 ? 'int' : `decimal/${type.scale}`
  if (type.kind === 'time' || type.kind === 'timestamp') return `${type.kind}/${type.unit}`
  return type.kind === 'json' ? 'text' : type.kind
}

/** The key of a value that is not NULL. */
export function toKey(value: Value, type: DataType): Uint8Array {
  if (typeof value === 'string') return toUtf8(value)
  if (value instanceof Uint8Array) return value
  const key = new Uint8Array(type.kind === 'float' ? 8 : 40)
  return key.subarray(
    0,
    type.kind === 'float' ? writeFloat(value as number, key, 0) : writeBig(BigInt(value as bigint), key),
  )
}

export function fromKey(key: Uint8Array, type: DataType): Value {
  if (type.kind === 'text' || type.kind === 'json') return fromUtf8(key)
  if (formOf(type) === 'bytes') return new Uint8Array(key)
  if (type.kind === 'float') {
    for (let i = 0; i < 8; i++) scratch.setUint8(i, key[0] & 0x80 ? key[i] ^ (i === 0 ? 0x80 : 0) : ~key[i])
    return scratch.getFloat64(0)
  }
  let value = key[0] < 0x80 ? -1n : 0n
  for (let i = 1; i < key.length; i++) value = (value << 8n) | BigInt(key[i])
  if (type.kind === 'boolean') return value !== 0n
  return formOf(type) === 'numbers' ? Number(value) : value
}

/** Every row's key, NULL where the row is. Text is used where it lies. */
export function keysOf(vector: Vector): BytesVector {
  if (vector.form === 'bytes') return vector
  if (vector.form === 'numbers' || vector.form === 'longs') return fixedKeys(vector)
  const keys = valuesOf(vector).map((value) => (value === null ? null : toKey(value, vector.type)))
  return vectorOf(BLOB, keys) as BytesVector
}

/** The least key that is greater than `key`. */
export function keyAfter(key: Uint8Array): Uint8Array {
  const after = new Uint8Array(key.length + 1)
  after.set(key)
  return after
}

/** The least key that is greater than all that start with `prefix`, if there is one. */
export function keyAfterPrefix(prefix: Uint8Array): Uint8Array | undefined {
  const last = prefix.findLastIndex((byte) => byte !== 0xff)
  if (last < 0) return undefined
  const after = new Uint8Array(prefix.subarray(0, last + 1))
  after[last]++
  return after
}

/**
 * How the keys of a map's entries start: the entry's own key with each 0x00 as 0x00 0xFF, then 0x00 0x00. The value's
 * key follows, or nothing for a NULL value, whose prefix ends 0x00 0x01 instead.
 */
export function entryPrefix(key: Uint8Array, nullValue = false): Uint8Array {
  const escaped: number[] = []
  for (const byte of key) escaped.push(...(byte === 0 ? [0, 0xff] : [byte]))
  return Uint8Array.of(...escaped, 0, nullValue ? 1 : 0)
}

/** The two keys in a map entry's key. */
export function splitEntryKey(entry: Uint8Array): { key: Uint8Array; value: Uint8Array | null } {
  const key: number[] = []
  let at = 0
  while (at < entry.length && (entry[at] !== 0 || entry[at + 1] === 0xff)) {
    key.push(entry[at])
    at += entry[at] === 0 ? 2 : 1
  }
  return { key: Uint8Array.from(key), value: entry[at + 1] === 0 ? entry.subarray(at + 2) : null }
}

const scratch = new DataView(new ArrayBuffer(8))

function fixedKeys(vector: NumberVector | LongVector): BytesVector {
  const { length, valid, values } = vector
  const data = new Uint8Array(length * 9)
  const offsets = new Uint32Array(length + 1)
  if (vector.form === 'longs') {
    const halves = new Int32Array(values.buffer, values.byteOffset, length * 2)
    const signed = values instanceof BigInt64Array
    for (let row = 0; row < length; row++) {
      const high = halves[2 * row + 1]
      offsets[row + 1] = writeInteger(high, halves[2 * row], signed && high < 0, data, offsets[row])
    }
  } else if (vector.type.kind === 'float') {
    for (let row = 0; row < length; row++) offsets[row + 1] = writeFloat(vector.values[row], data, offsets[row])
  } else {
    for (let row = 0; row < length; row++) {
      const value = vector.values[row]
      offsets[row + 1] = writeInteger(value < 0 ? -1 : 0, value | 0, value < 0, data, offsets[row])
    }
  }
  return { form: 'bytes', type: BLOB, length, valid, data, starts: offsets.subarray(0, -1), ends: offsets.subarray(1) }
}

/** An integer is 0x80 + n (0x7F - n if negative) and then its low n bytes, big-endian, for the least n that holds it. */
function writeBig(value: bigint, target: Uint8Array): number {
  let size = 0
  for (let rest = value < 0n ? ~value : value; rest > 0n; rest >>= 8n) size++
  target[0] = value < 0n ? 0x7f - size : 0x80 + size
  for (let i = size, rest = value; i > 0; i--, rest >>= 8n) target[i] = Number(rest & 0xffn)
  return size + 1
}

/** `writeBig` for a value given as two 32-bit halves. Gives the offset after the key. */
function writeInteger(high: number, low: number, negative: boolean, target: Uint8Array, offset: number): number {
  const top = negative ? ~high : high
  const size = top === 0 ? 4 - (Math.clz32(negative ? ~low : low) >> 3) : 8 - (Math.clz32(top) >> 3)
  let at = offset
  target[at++] = negative ? 0x7f - size : 0x80 + size
  for (let i = size - 1; i >= 0; i--) target[at++] = i >= 4 ? high >>> (8 * (i - 4)) : low >>> (8 * i)
  return at
}

/** A big-endian double with its sign bit flipped, or all bits if negative. There is one zero, and one NaN, on top. */
function writeFloat(value: number, target: Uint8Array, offset: number): number {
  if (Number.isNaN(value)) scratch.setBigUint64(0, 0x7ff8000000000000n)
  else scratch.setFloat64(0, value === 0 ? 0 : value)
  for (let i = 0; i < 8; i++) target[offset + i] = value < 0 ? ~scratch.getUint8(i) : scratch.getUint8(i)
  if (!(value < 0)) target[offset] ^= 0x80
  return offset + 8
}

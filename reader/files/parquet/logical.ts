import { INFINITE_TIME, MICROS_A_DAY } from '../../columns/calendar.ts'
import type { DataType, Value } from '../../columns/types.ts'
import { formOf, type NumberVector, type Vector } from '../../columns/vector.ts'
import { malformed } from './limits.ts'
import { aligned, type Physical, type Spans } from './physical.ts'
import type { Leaf } from './shape.ts'

const JULIAN_1970 = 2_440_588

/** Gives stored values, one for each slot, their meaning. Both decoding paths end here, so they cannot disagree. */
export function toVector(leaf: Leaf, stored: Physical, valid: Uint8Array | undefined): Vector {
  const { type, width } = leaf
  const { length } = stored
  const values = { ...stored, data: aligned(stored.data, width) }
  switch (formOf(type)) {
    case 'numbers':
      return { form: 'numbers', type, length, valid, values: toNumbers(leaf, values) }
    case 'longs':
      return { form: 'longs', type, length, valid, values: toLongs(leaf, values, valid) }
    case 'bytes':
      return { form: 'bytes', type, length, valid, data: values.data, ...spansOf(values, width) }
    default:
      if (type.kind === 'null') {
        return { form: 'boxed', type, length, valid: new Uint8Array(length), values: new Array(length).fill(null) }
      }
      return { form: 'boxed', type, length, valid, values: toBoxed(leaf, values, valid) }
  }
}

function spansOf({ length, spans }: Physical, width: number): Spans {
  if (spans) return spans
  const offsets = new Uint32Array(length + 1)
  for (let i = 0; i <= length; i++) offsets[i] = i * width
  return { starts: offsets.subarray(0, -1), ends: offsets.subarray(1) }
}

function toNumbers(leaf: Leaf, values: Physical): NumberVector['values'] {
  const { type, storage, width } = leaf
  const { buffer, byteOffset } = values.data
  const { length } = values
  if (storage.scale !== undefined) {
    const unscaled = integerReader(leaf, values)
    // Parsing rounds once, where dividing would round twice.
    return Float64Array.from({ length }, (_, i) => Number(`${unscaled(i)}e-${storage.scale}`))
  }
  if (type.kind === 'float' && type.bits === 32 && width === 2) {
    return Float32Array.from(new Uint16Array(buffer, byteOffset, length), fromFloat16)
  }
  checkWidth(leaf, type.kind === 'boolean' ? 1 : type.kind === 'float' ? type.bits / 8 : 4)
  if (type.kind === 'boolean') return values.data
  if (type.kind === 'float')
    return new (type.bits === 32 ? Float32Array : Float64Array)(buffer as ArrayBuffer, byteOffset, length)
  const words = new Int32Array(buffer, byteOffset, length)
  if (type.kind !== 'int') return words
  if (type.bits === 32) return type.signed ? words : new Uint32Array(buffer, byteOffset, length)
  // Writers differ on what they put in the unused bits.
  const spare = 32 - type.bits
  const small = new Int32Array(length)
  for (let i = 0; i < length; i++) small[i] = type.signed ? (words[i] << spare) >> spare : (words[i] << spare) >>> spare
  return small
}

function fromFloat16(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1
  const exponent = (bits >> 10) & 0x1f
  const fraction = bits & 0x3ff
  if (exponent === 0x1f) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY
  return sign * (exponent ? (fraction + 1024) * 2 ** (exponent - 25) : fraction * 2 ** -24)
}

function toLongs(leaf: Leaf, values: Physical, valid: Uint8Array | undefined): BigInt64Array | BigUint64Array {
  const { type, storage } = leaf
  const { buffer, byteOffset } = values.data
  const { length } = values
  if (isUnsigned(type)) {
    checkWidth(leaf, 8)
    return new BigUint64Array(buffer, byteOffset, length)
  }
  const longs =
    storage.physical === 'INT64'
      ? new BigInt64Array(buffer, byteOffset, length)
      : storage.physical === 'INT96'
        ? fromInt96(values)
        : widen(leaf, values)
  if (!storage.unit) return longs
  const micros = new BigInt64Array(length)
  for (let i = 0; i < length; i++) {
    const value = longs[i]
    // DuckDB writes its infinite timestamps as the extremes, whatever the unit.
    if (value === INFINITE_TIME || value === -INFINITE_TIME) micros[i] = value
    else if (storage.unit === 'ns') micros[i] = value / 1000n
    else {
      micros[i] = value * 1000n
      if (micros[i] / 1000n !== value && valid?.[i] !== 0) {
        throw malformed(`${leaf.name} holds a time ${value} ms from 1970, which no timestamp can hold`)
      }
    }
  }
  return micros
}

function isUnsigned(type: DataType): boolean {
  return type.kind === 'int' && !type.signed
}

/** Nanoseconds of the day, then a Julian day. Counting in microseconds keeps far dates from wrapping. */
function fromInt96({ data, length }: Physical): BigInt64Array {
  const view = new DataView(data.buffer, data.byteOffset, data.length)
  const micros = new BigInt64Array(length)
  for (let i = 0; i < length; i++) {
    const days = BigInt(view.getInt32(i * 12 + 8, true) - JULIAN_1970)
    micros[i] = days * MICROS_A_DAY + view.getBigInt64(i * 12, true) / 1000n
  }
  return micros
}

/** From INT32 or from big-endian bytes, a 32-bit half at a time so that no bigint is made. */
function widen(leaf: Leaf, values: Physical): BigInt64Array {
  const { data, length } = values
  const halves = new Int32Array(length * 2)
  if (leaf.storage.physical === 'INT32') {
    const words = new Int32Array(data.buffer, data.byteOffset, length)
    for (let i = 0; i < length; i++) {
      halves[i * 2] = words[i]
      halves[i * 2 + 1] = words[i] >> 31
    }
    return new BigInt64Array(halves.buffer)
  }
  const { starts, ends } = spansOf(values, leaf.width)
  for (let i = 0; i < length; i++) {
    let low = starts[i] < ends[i] && data[starts[i]] >= 0x80 ? -1 : 0
    let high = low
    for (let at = starts[i]; at < ends[i]; at++) {
      if (high >> 23 !== high >> 31) throw malformed(`${leaf.name} holds a decimal beyond its precision`)
      high = (high << 8) | (low >>> 24)
      low = (low << 8) | data[at]
    }
    halves[i * 2] = low
    halves[i * 2 + 1] = high
  }
  return new BigInt64Array(halves.buffer)
}

function toBoxed(leaf: Leaf, values: Physical, valid: Uint8Array | undefined): Value[] {
  const { data, length } = values
  const view = new DataView(data.buffer, data.byteOffset, data.length)
  const interval = (i: number): Value => ({
    months: view.getInt32(i * 12, true),
    days: view.getInt32(i * 12 + 4, true),
    micros: BigInt(view.getUint32(i * 12 + 8, true)) * 1000n,
  })
  const read = leaf.type.kind === 'interval' ? interval : integerReader(leaf, values)
  return Array.from({ length }, (_, i) => (valid?.[i] === 0 ? null : read(i)))
}

/** Reads a decimal's unscaled value, however it is stored. */
function integerReader(leaf: Leaf, values: Physical): (i: number) => bigint {
  const { data } = values
  const view = new DataView(data.buffer, data.byteOffset, data.length)
  if (leaf.storage.physical === 'INT32') return (i) => BigInt(view.getInt32(i * 4, true))
  if (leaf.storage.physical === 'INT64') return (i) => view.getBigInt64(i * 8, true)
  const { starts, ends } = spansOf(values, leaf.width)
  return (i) => {
    let at = starts[i]
    let value = at < ends[i] && data[at] >= 0x80 ? -1n : 0n
    for (; (ends[i] - at) % 8 > 0; at++) value = (value << 8n) | BigInt(data[at])
    for (; at < ends[i]; at += 8) value = (value << 64n) | view.getBigUint64(at)
    return value
  }
}

function checkWidth(leaf: Leaf, width: number): void {
  if (leaf.width !== width) throw malformed(`${leaf.name} cannot be stored as ${leaf.storage.physical}`)
}

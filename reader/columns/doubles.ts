import { isExact, rangeOf } from './exact.ts'
import type { DataType } from './types.ts'
import { formOf, longArray, numberArray, type Vector } from './vector.ts'

// Nearly all 64-bit values fit in the 53 bits of a double, where arithmetic is exact and makes no BigInt. Both
// conversions give undefined where that fails, and the caller then takes its slow path.

/** 64-bit values as low and high words. */
export function halvesOf(values: BigInt64Array | BigUint64Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, values.length * 2)
}

/** A new array of the vector's numbers or units. */
export function toDoubles(vector: Vector): Float64Array | undefined {
  if (vector.form !== 'longs') return vector.form === 'numbers' ? new Float64Array(vector.values) : undefined
  const { length, valid, values } = vector
  const doubles = new Float64Array(length)
  const halves = halvesOf(values)
  const least = values instanceof BigUint64Array ? 0 : -0x200000
  for (let row = 0; row < length; row++) {
    const top = halves[2 * row + 1]
    if ((top < least || top >= 0x200000) && valid?.[row] !== 0) return undefined
    doubles[row] = top * 2 ** 32 + (halves[2 * row] >>> 0)
  }
  return doubles
}

/** Unless the type is a float, the doubles are whole numbers of its units, or NaN where there is no answer. */
export function fromDoubles(doubles: Float64Array, type: DataType, valid?: Uint8Array): Vector | undefined {
  const { length } = doubles
  const form = formOf(type)
  const [low, high] = isExact(type) ? rangeOf(type).map(Number) : [-Infinity, Infinity]
  const [least, most] = [Math.max(low, -Number.MAX_SAFE_INTEGER), Math.min(high, Number.MAX_SAFE_INTEGER)]
  if (type.kind !== 'float' && !allWithin(doubles, least, most, valid)) return undefined
  if (form === 'numbers') {
    const values = numberArray(type, length)
    values.set(doubles)
    return { form, type, length, valid, values }
  }
  if (form !== 'longs') return undefined
  const values = longArray(type, length)
  splitInto(halvesOf(values), doubles)
  return { form, type, length, valid, values }
}

function allWithin(doubles: Float64Array, least: number, most: number, valid?: Uint8Array): boolean {
  for (let row = 0; row < doubles.length; row++) {
    if (!(doubles[row] >= least && doubles[row] <= most) && valid?.[row] !== 0) return false
  }
  return true
}

function splitInto(halves: Int32Array, doubles: Float64Array): void {
  for (let row = 0; row < doubles.length; row++) {
    const value = doubles[row]
    const low = value | 0
    halves[2 * row] = low
    halves[2 * row + 1] = low === value ? low >> 31 : Math.floor(value / 2 ** 32)
  }
}

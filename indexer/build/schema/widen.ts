import { BLOB, type DataType, DOUBLE, sameType, TEXT } from '../../../reader/columns/types.ts'
import { decimalFor } from '../../../reader/files/text/guessed.ts'

type IntType = Extract<DataType, { kind: 'int' }>

const INT_DIGITS = { 8: 3, 16: 5, 32: 10, 64: 19, 128: 39 }
/** A DOUBLE gives back every decimal of this many digits. */
const DOUBLE_DIGITS = 15

/**
 * The narrowest type that holds the values of two flat types, if there is one. Two pairs hold only most values, and are
 * allowed because writers drift that way: 64-bit integers with floats, and nanoseconds with coarser times. A value that
 * does not fit is an error when its file is read.
 */
export function widen(a: DataType, b: DataType): DataType | undefined {
  return sameType(a, b) ? a : (widenOrdered(a, b) ?? widenOrdered(b, a))
}

function widenOrdered(a: DataType, b: DataType): DataType | undefined {
  if (a.kind === 'int' && b.kind === 'int') return widenInts(a, b)
  if (b.kind === 'float') {
    if (a.kind === 'int' && a.bits <= 16) return b
    const fits = a.kind === 'int' ? a.bits <= 64 : a.kind === 'decimal' && a.precision <= DOUBLE_DIGITS
    return fits || a.kind === 'float' ? DOUBLE : undefined
  }
  if (b.kind === 'decimal' && (a.kind === 'int' || a.kind === 'decimal')) {
    const scale = a.kind === 'int' ? 0 : a.scale
    const whole = a.kind === 'int' ? INT_DIGITS[a.bits] + Number(a.bits === 64 && !a.signed) : a.precision - scale
    return decimalFor([Math.max(whole, b.precision - b.scale), Math.max(scale, b.scale), false])
  }
  if (a.kind === 'date' && b.kind === 'timestamp') return b
  if ((a.kind === 'timestamp' || a.kind === 'time') && a.kind === b.kind) {
    return { kind: a.kind, unit: a.unit === 'ns' ? 'ns' : b.unit, zoned: a.zoned || b.zoned }
  }
  if (b.kind === 'text' && (a.kind === 'json' || a.kind === 'uuid')) return TEXT
  return a.kind === 'text' && b.kind === 'blob' ? BLOB : undefined
}

function widenInts(a: IntType, b: IntType): DataType | undefined {
  if (a.signed === b.signed) return a.bits > b.bits ? a : b
  const bits = Math.max(a.signed ? a.bits : a.bits * 2, b.signed ? b.bits : b.bits * 2)
  return bits > 128 ? undefined : { kind: 'int', bits: bits as IntType['bits'], signed: true }
}

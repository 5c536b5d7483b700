import type { DataType } from './types.ts'

// Integers and decimals are both a whole number of units: an integer is a decimal of scale 0.

export function isExact(type: DataType): boolean {
  return type.kind === 'int' || type.kind === 'decimal'
}

export function isNumeric(type: DataType): boolean {
  return isExact(type) || type.kind === 'float'
}

export function scaleOf(type: DataType): number {
  return type.kind === 'decimal' ? type.scale : 0
}

export const MAX_PRECISION = 38

/** The digits of the decimal that DuckDB takes to hold this type. */
export function precisionOf(type: DataType): number {
  if (type.kind === 'decimal') return type.precision
  if (type.kind !== 'int') return 1
  return { 8: 3, 16: 5, 32: 10, 64: type.signed ? 19 : 20, 128: MAX_PRECISION }[type.bits]
}

export function decimal(precision: number, scale: number): DataType {
  return { kind: 'decimal', precision: Math.min(precision, MAX_PRECISION), scale }
}

const powers: bigint[] = []

export function tenTo(power: number): bigint {
  powers[power] ??= 10n ** BigInt(power)
  return powers[power]
}

/** The least and the greatest number of units that the type holds. */
export function rangeOf(type: DataType): [bigint, bigint] {
  if (type.kind !== 'int') return [1n - tenTo(precisionOf(type)), tenTo(precisionOf(type)) - 1n]
  const count = 1n << BigInt(type.bits)
  return type.signed ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n]
}

/** Gives a number of units as a value of the type, or undefined where the type cannot hold it. */
export function fitter(type: DataType): (units: bigint) => number | bigint | undefined {
  const [low, high] = rangeOf(type)
  const small = type.kind === 'int' && type.bits <= 32
  return (units) => (units < low || units > high ? undefined : small ? Number(units) : units)
}

/** Halves go away from zero. The divisor is positive. */
export function roundDivide(value: bigint, divisor: bigint): bigint {
  return (value * 2n + (value < 0n ? -divisor : divisor)) / (divisor * 2n)
}

/** Moves the decimal point `digits` places to the right. */
export function shift(units: bigint, digits: number): bigint {
  return digits >= 0 ? units * tenTo(digits) : roundDivide(units, tenTo(-digits))
}

export function roundHalfAway(value: number): number {
  return value < 0 ? -Math.round(-value) : Math.round(value)
}

export function roundHalfEven(value: number): number {
  const rounded = Math.round(value)
  return rounded - value === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded
}

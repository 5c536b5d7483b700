import { floorDivide, isInfinite } from '../../columns/calendar.ts'
import { decimal, isNumeric, roundDivide, roundHalfAway, tenTo } from '../../columns/exact.ts'
import { BIGINT, BOOLEAN, type DataType, DOUBLE, HUGEINT, INTEGER } from '../../columns/types.ts'
import { constantOf } from '../literal.ts'
import { invalid } from '../sql-error.ts'
import { checked, keepingType } from './arithmetic.ts'
import { type Family, fits, fixed, type Overload, outOfRange } from './signature.ts'

const TINYINT: DataType = { kind: 'int', bits: 8, signed: true }

function real(name: string, run: (x: number) => number, refuses?: (x: number) => boolean): Overload {
  return fixed([DOUBLE], DOUBLE, (x: number) => (refuses?.(x) ? outOfDomain(name, x) : run(x)))
}

function outOfDomain(name: string, x: number): never {
  return outOfRange(`${name}() is not defined for ${x}. Leave such rows out, or guard the call with CASE.`)
}

const notPositive = (x: number) => x <= 0
const infinite = (x: number) => Math.abs(x) === Infinity
const beyondOne = (x: number) => Math.abs(x) > 1

/** round and trunc, which take a number of places, and floor and ceil, which do not. */
function rounding(
  name: string,
  inexact: (x: number) => number,
  divide: (units: bigint, by: bigint) => bigint,
): Overload {
  const takesPlaces = name === 'round' || name === 'trunc'
  return (args) => {
    if (args.length !== 1 && !(takesPlaces && args.length === 2 && fits(args[1], INTEGER))) return undefined
    const own = args[0].type
    if (own.kind === 'decimal') {
      const places = args[1] ? constantOf(args[1]) : 0
      if (places === undefined)
        throw invalid(`${name}() of a DECIMAL needs a constant number of places. CAST the value to DOUBLE.`)
      const type = decimal(own.precision, Math.max(0, Math.min(own.scale, Number(places))))
      const dropped = tenTo(Math.max(0, Math.min(own.scale - Number(places), 80)))
      const restored = tenTo(Math.max(0, Math.min(-Number(places), 80)))
      const check = checked(type)
      return { params: [own, INTEGER], type, run: (units: bigint) => check(divide(units, dropped) * restored) }
    }
    if (own.kind === 'int' && takesPlaces) {
      const type = own.signed || name === 'trunc' ? own : own.bits < 64 ? BIGINT : HUGEINT
      const check = checked(type)
      const run = (units: bigint, places = 0) => {
        const unit = tenTo(Math.max(0, Math.min(-places, 80)))
        return check(divide(BigInt(units), unit) * unit)
      }
      return { params: [type, INTEGER], type, run }
    }
    if (!fits(args[0], DOUBLE)) return undefined
    const type = own.kind === 'float' ? own : DOUBLE
    const run = (x: number, places = 0) => {
      const unit = Number(`1e${Math.abs(places)}`)
      const rounded = places < 0 ? inexact(x / unit) * unit : inexact(x * unit) / unit
      return Number.isFinite(rounded) ? rounded : places < 0 && name === 'round' ? 0 : x
    }
    return { params: [type, INTEGER], type, run }
  }
}

function finiteTest(wanted: boolean): Overload[] {
  return [
    fixed([DOUBLE], BOOLEAN, (x: number) => (wanted ? Number.isFinite(x) : infinite(x))),
    ([arg, extra]) =>
      !extra && (arg?.type.kind === 'date' || arg?.type.kind === 'timestamp')
        ? { params: [arg.type], type: BOOLEAN, run: (x: bigint) => isInfinite(x) !== wanted }
        : undefined,
  ]
}

function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? (a < 0n ? -a : a) : gcd(b, a % b)
}

function onWholeNumbers(run: (a: bigint, b: bigint) => bigint): Overload[] {
  return [BIGINT, HUGEINT].map((type) => {
    const check = checked(type)
    return fixed([type, type], type, (a: bigint, b: bigint) => check(run(a, b)))
  })
}

export const maths: Family = {
  abs: keepingType((units) => (units < 0n ? -units : units), Math.abs),
  sign: (args) =>
    args.length === 1 && fits(args[0], DOUBLE)
      ? {
          params: [isNumeric(args[0].type) ? args[0].type : DOUBLE],
          type: TINYINT,
          run: (x: number) => (x > 0 ? 1 : x < 0 ? -1 : 0),
        }
      : undefined,
  round: rounding('round', roundHalfAway, roundDivide),
  trunc: rounding('trunc', Math.trunc, (units, by) => units / by),
  floor: rounding('floor', Math.floor, floorDivide),
  ceil: rounding('ceil', Math.ceil, (units, by) => -floorDivide(-units, by)),
  sqrt: real('sqrt', Math.sqrt, (x) => x < 0),
  cbrt: real('cbrt', Math.cbrt),
  exp: real('exp', Math.exp),
  ln: real('ln', Math.log, notPositive),
  log2: real('log2', Math.log2, notPositive),
  log: [
    real('log', Math.log10, notPositive),
    fixed([DOUBLE, DOUBLE], DOUBLE, (base: number, x: number) =>
      base <= 0 || base === 1 || x <= 0 ? outOfDomain('log', x <= 0 ? x : base) : Math.log10(x) / Math.log10(base),
    ),
  ],
  sin: real('sin', Math.sin, infinite),
  cos: real('cos', Math.cos, infinite),
  tan: real('tan', Math.tan, infinite),
  asin: real('asin', Math.asin, beyondOne),
  acos: real('acos', Math.acos, beyondOne),
  atan: real('atan', Math.atan),
  atan2: fixed([DOUBLE, DOUBLE], DOUBLE, Math.atan2),
  sinh: real('sinh', Math.sinh),
  cosh: real('cosh', Math.cosh),
  tanh: real('tanh', Math.tanh),
  degrees: real('degrees', (x) => x * (180 / Math.PI)),
  radians: real('radians', (x) => x * (Math.PI / 180)),
  pi: fixed([], DOUBLE, () => Math.PI),
  isnan: fixed([DOUBLE], BOOLEAN, Number.isNaN),
  isinf: finiteTest(false),
  isfinite: finiteTest(true),
  gcd: onWholeNumbers(gcd),
  lcm: onWholeNumbers((a, b) => (a === 0n || b === 0n ? 0n : gcd(a * b, 0n) / gcd(a, b))),
}

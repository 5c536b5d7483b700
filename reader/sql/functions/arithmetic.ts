import { caster } from '../../columns/cast.ts'
import { implicitType } from '../../columns/common-type.ts'
import { decimal, fitter, isExact, isNumeric, MAX_PRECISION, precisionOf, scaleOf, tenTo } from '../../columns/exact.ts'
import { BIGINT, type DataType, DOUBLE, typeName } from '../../columns/types.ts'
import { decimalText } from '../../columns/write-text.ts'
import type { Expr } from '../expr.ts'
import { adapts, isLoose } from '../literal.ts'
import { invalid } from '../sql-error.ts'
import { type Family, fixed, type Overload, outOfRange, type Signature } from './signature.ts'

/** Gives units as a value of the type, and fails where it cannot hold them. */
export function checked(type: DataType): (units: bigint) => number | bigint {
  const fit = fitter(type)
  return (units) =>
    fit(units) ??
    outOfRange(
      `Overflow: ${decimalText(units, scaleOf(type))} does not fit in ${typeName(type)}. CAST an operand to a wider type.`,
    )
}

/** The type in which an operator works on two numbers. */
function operandType([a, b]: Expr[]): DataType | undefined {
  const numeric = (arg: Expr) =>
    isNumeric(arg.type) || arg.type.kind === 'null' || (isLoose(arg) && arg.type.kind === 'text')
  if (!numeric(a) || !numeric(b)) return undefined
  if (isNumeric(a.type) && !(isLoose(a) && a.type.kind === 'int' && b.type.kind === 'int') && adapts(b, a.type))
    return a.type
  if (isNumeric(b.type) && !(isLoose(b) && b.type.kind === 'int' && a.type.kind === 'int') && adapts(a, b.type))
    return b.type
  const type = implicitType(a.type, b.type)
  if (a.type.kind === 'int' && b.type.kind === 'int' && a.type.signed !== b.type.signed) {
    // Where neither holds the other, DuckDB's cheapest overload is the BIGINT one.
    if ([a.type, b.type].some((each) => each.bits === 128 && !each.signed)) return DOUBLE
    if (type?.kind === 'int' && type.bits < 64 && type.bits > (a.type.signed ? a.type : b.type).bits) return BIGINT
  }
  return type?.kind === 'null' ? BIGINT : type && isNumeric(type) ? type : undefined
}

type Exact = (a: bigint, b: bigint) => bigint | null
type Inexact = (a: number, b: number) => number | null

const QUICK: Record<string, Signature['quick']> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  // The remainder of two 32-bit integers is one instruction, and that of two doubles a loop.
  '%': (a, b) => (a > 0 && b > 0 && (a | 0) === a && (b | 0) === b ? (a | 0) % (b | 0) : a % b),
  '//': (a, b) => (a - (a % b)) / b,
}

function operator(name: string, exact?: Exact, inexact?: Inexact): Overload {
  return (args) => {
    let type = args.length === 2 ? operandType(args) : undefined
    if (type && isExact(type) && (!exact || (name === '//' && type.kind === 'decimal'))) type = DOUBLE
    if (type?.kind === 'float')
      return inexact && { params: [type, type], type, run: inexact, quick: name === '//' ? undefined : QUICK[name] }
    if (!type || !exact || (type.kind === 'decimal' && !inexact)) return undefined
    if (type.kind === 'decimal') return onDecimals(name, args, type, exact)
    const check = checked(type)
    const run = (a: bigint, b: bigint) => {
      const units = exact(BigInt(a), BigInt(b))
      return units === null ? null : check(units)
    }
    return { params: [type, type], type, run, quick: QUICK[name] }
  }
}

/** The operands keep their own types, since the result's width follows from theirs. */
function onDecimals(name: string, args: Expr[], both: DataType, exact: Exact): Signature {
  const params = args.map((arg) => (isExact(arg.type) ? arg.type : both))
  const widest = Math.max(...params.map(precisionOf))
  let scale = Math.max(...params.map(scaleOf))
  let precision =
    scale + Math.max(...params.map((param) => precisionOf(param) - scaleOf(param))) + (name === '%' ? 0 : 1)
  if (name === '*') {
    scale = scaleOf(params[0]) + scaleOf(params[1])
    precision = precisionOf(params[0]) + precisionOf(params[1])
    if (scale > MAX_PRECISION)
      throw invalid(
        `This product needs ${scale} decimal places and ${MAX_PRECISION} is the most. CAST an operand to DOUBLE.`,
      )
  }
  if (name === '%' && precision > MAX_PRECISION) {
    const [first, second] = params.map((param) => caster(param, DOUBLE) as (units: bigint) => number)
    return { params, type: DOUBLE, run: (a: bigint, b: bigint) => (second(b) === 0 ? null : first(a) % second(b)) }
  }
  // DuckDB stays within 64 bits where the operands do, and reports an overflow.
  if (name !== '%' && precision > 18 && widest <= 18 && (name !== '*' || scale < 18)) precision = 18
  const type = decimal(precision, scale)
  const check = checked(type)
  const [left, right] = params.map((param) => (name === '*' ? 1n : tenTo(scale - scaleOf(param))))
  const run = (a: bigint, b: bigint) => {
    const units = exact(BigInt(a) * left, BigInt(b) * right)
    return units === null ? null : check(units)
  }
  const [apply, first, second] = [QUICK[name] as (a: number, b: number) => number, Number(left), Number(right)]
  const quick = (a: number, b: number) =>
    Math.max(Math.abs(a * first), Math.abs(b * second)) < 2 ** 53 ? apply(a * first, b * second) : Number.NaN
  return { params, type, run, quick }
}

/** A function from a number to another of its type. */
export function keepingType(
  exact: (units: bigint, type: DataType) => bigint | undefined,
  inexact?: (value: number) => number,
): Overload {
  return (args) => {
    const type = args[0]?.type.kind === 'null' ? BIGINT : args[0]?.type
    if (args.length !== 1 || !(inexact ? isNumeric(type) : type.kind === 'int')) return undefined
    if (type.kind === 'float') return { params: [type], type, run: inexact }
    const check = checked(type)
    return { params: [type], type, run: (units: bigint) => check(exact(BigInt(units), type) ?? BigInt(units)) }
  }
}

/** As a machine would keep it: an unsigned integer wraps round. */
function wrapped(units: bigint, type: DataType): bigint {
  return type.kind === 'int' && !type.signed ? BigInt.asUintN(type.bits, units) : units
}

const shiftRight: Overload = (args) => {
  const type = args.length === 2 ? operandType(args) : undefined
  return operator('>>', (a, b) => (b < 0n || (type?.kind === 'int' && b >= type.bits) ? 0n : a >> b))(args)
}

export const arithmetic: Family = {
  '+': [
    operator(
      '+',
      (a, b) => a + b,
      (a, b) => a + b,
    ),
    keepingType(
      (units) => units,
      (value) => value,
    ),
  ],
  '-': [
    operator(
      '-',
      (a, b) => a - b,
      (a, b) => a - b,
    ),
    keepingType(
      (units, type) => wrapped(-units, type),
      (value) => -value,
    ),
  ],
  '*': operator(
    '*',
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  '/': operator('/', undefined, (a, b) => a / b),
  '//': operator(
    '//',
    (a, b) => (b === 0n ? null : a / b),
    (a, b) => (b === 0 ? null : a / b),
  ),
  '%': operator(
    '%',
    (a, b) => (b === 0n ? null : a % b),
    (a, b) => a % b,
  ),
  '&': operator('&', (a, b) => a & b),
  '|': operator('|', (a, b) => a | b),
  xor: operator('xor', (a, b) => a ^ b),
  '~': keepingType((units, type) => wrapped(~units, type)),
  '<<': operator('<<', (a, b) => {
    if (a < 0n || b < 0n) outOfRange(`Expected numbers of 0 or more in a left shift, but found ${a} << ${b}.`)
    return a << (b > 128n ? 128n : b)
  }),
  '>>': shiftRight,
  // In C, unlike JavaScript, any power of 1 is 1.
  pow: fixed([DOUBLE, DOUBLE], DOUBLE, (a: number, b: number) =>
    a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b,
  ),
}

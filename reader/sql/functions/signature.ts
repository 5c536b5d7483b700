import { implicitType } from '../../columns/common-type.ts'
import { type DataType, sameType, type Value } from '../../columns/types.ts'
import type { Vector } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import type { Expr } from '../expr.ts'
import { MAX_MADE_LENGTH } from '../limits.ts'
import { adapts } from '../literal.ts'

/** Gives one row's result. Unless its signature `takesNull`, it is not called where an argument is NULL. */
export type Run = (...values: never[]) => Value

/** A function as it applies to certain arguments. */
export interface Signature {
  /** What the arguments are converted to. */
  params: DataType[]
  type: DataType
  run?: Run
  takesNull?: boolean
  /** As `run`, on one or two numbers held as doubles. A whole result is exact, or NaN to ask for `run` instead. */
  quick?(a: number, b: number): number
  /** Instead of `run`, for tests that must keep up with a scan. */
  kernel?(vectors: Vector[]): Vector
  /** The arguments in their canonical spelling, where that differs. */
  args?: Expr[]
}

/**
 * Gives a signature if it applies. It is asked twice, when binding and again when compiling, the second time with the
 * converted arguments; both answers must be the same.
 */
export type Overload = (args: Expr[]) => Signature | undefined

/** Functions by their canonical names. Of several overloads the first that applies is taken. */
export type Family = Record<string, Overload | Overload[]>

/** Whether DuckDB passes the argument as this type without a cast. */
export function fits(arg: Expr, param: DataType): boolean {
  const { type } = arg
  if (sameType(type, param) || type.kind === 'null' || adapts(arg, param)) return true
  if (param.kind === 'text') return type.kind === 'json'
  if (type.kind === 'timestamp' && param.kind === 'timestamp') return !type.zoned || param.zoned
  const both = type.kind === 'boolean' ? undefined : implicitType(type, param)
  return both !== undefined && sameType(both, param)
}

/** An overload of fixed types, of which the last `optional` may be left out. */
export function fixed(params: DataType[], type: DataType, run: Run, optional = 0): Overload {
  return (args) => (accepts(args, params, optional) ? { params, type, run } : undefined)
}

export function accepts(args: readonly Expr[], params: readonly DataType[], optional = 0): boolean {
  return (
    args.length <= params.length &&
    args.length >= params.length - optional &&
    args.every((arg, i) => fits(arg, params[i]))
  )
}

export function takingNull(overload: Overload): Overload {
  return (args) => {
    const signature = overload(args)
    return signature && { ...signature, takesNull: true }
  }
}

export function listOf(item: DataType): DataType {
  return { kind: 'list', item }
}

/** A value that the function cannot take or give. */
export function outOfRange(message: string): never {
  throw new LakeseekError('conversion', message)
}

export function checkLength(length: number): void {
  if (length <= MAX_MADE_LENGTH) return
  throw new LakeseekError(
    'limit_exceeded',
    `A function may make a value ${MAX_MADE_LENGTH} long, and this one would be ${length}.`,
  )
}

/** Remembers the last answer, for an argument that is nearly always a constant. */
export function lastOf<Result>(make: (key: string) => Result): (key: string) => Result {
  let last: { key: string; result: Result } | undefined
  return (key) => {
    if (last?.key !== key) last = { key, result: make(key) }
    return last.result
  }
}

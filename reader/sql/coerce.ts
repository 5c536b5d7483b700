import { caster } from '../columns/cast.ts'
import { compareValues } from '../columns/compare.ts'
import { isExact, scaleOf } from '../columns/exact.ts'
import { BOOLEAN, type DataType, isNested, itemType, sameType, typeName, type Value } from '../columns/types.ts'
import { valueAt } from '../columns/vector.ts'
import { LakeseekError } from '../errors.ts'
import { compile } from './evaluate.ts'
import type { Comparison, Expr, ExprOf } from './expr.ts'
import { MAX_IN_LIST } from './limits.ts'
import { boolean, constantOf, isLoose, literal } from './literal.ts'
import { printExpr } from './print.ts'
import { invalid } from './sql-error.ts'
import { unify } from './unify.ts'
import { isExploded } from './walk.ts'

// Each function here makes a bound expression from bound operands, with its conversions written out.

/** The expression's value as a literal, if all its operands are literals. */
export async function fold(expr: Expr): Promise<Expr> {
  if (!expr.args.every((arg) => arg.kind === 'literal')) return expr
  return literal(valueAt((await compile(expr))({ length: 1, columns: new Map() }), 0), expr.type)
}

export async function castTo(expr: Expr, type: DataType, orNull = false): Promise<Expr> {
  if (sameType(expr.type, type)) return isLoose(expr) ? literal(expr.value, type) : expr
  const flat = !isNested(type) && type.kind !== 'json' && expr.type.kind !== 'json'
  if (expr.kind === 'literal' && flat) return literal(caster(expr.type, type, orNull)(expr.value), type)
  return fold({ kind: 'cast', type, orNull, args: [expr] })
}

export function castAll(args: readonly Expr[], type: DataType): Promise<Expr[]> {
  return Promise.all(args.map((arg) => castTo(arg, type)))
}

/** As a BOOLEAN with one value a row. */
export async function condition(expr: Expr): Promise<Expr> {
  return gather(await castTo(expr, BOOLEAN))
}

export function elements(list: Expr): Expr {
  const { type } = list
  if (type.kind === 'list' || type.kind === 'map') return { kind: 'elements', type: itemType(type), args: [list] }
  throw invalid(`Expected a list or a map to take elements from, but ${printExpr(list)} is ${typeName(type)}.`)
}

/** A test of elements as a test of their row. */
export function gather(test: Expr): Expr {
  return isExploded(test) ? { kind: 'some', type: BOOLEAN, args: [test] } : test
}

export function negation(expr: Expr): Expr {
  if (expr.kind === 'literal') return boolean(expr.value === null ? null : !expr.value)
  return { kind: 'not', type: BOOLEAN, args: [expr] }
}

export function junction(kind: 'and' | 'or', operands: readonly Expr[]): Expr {
  const decisive = kind === 'or'
  const args = operands.flatMap((arg) => (arg.kind === kind ? arg.args : constantOf(arg) === !decisive ? [] : arg))
  if (args.some((arg) => constantOf(arg) === decisive)) return boolean(decisive)
  if (args.every((arg) => arg.kind === 'literal')) return boolean(args.length > 0 ? null : !decisive)
  return args.length === 1 ? args[0] : { kind, type: BOOLEAN, args }
}

export function nullTest(expr: Expr): Promise<Expr> {
  return fold({ kind: 'isNull', type: BOOLEAN, args: [expr] })
}

/** The type of a comparison. An ordering converts no text that a row holds, but it keeps a decimal's fraction. */
export function comparedType(args: readonly Expr[], equality: boolean): DataType {
  const type = unify(args, equality)
  return type.kind === 'decimal' ? unify(args, true) : type
}

/**
 * The value of the operand's own type that lies next to a constant, and on which side. Comparing with it needs no cast
 * of the operand, so an index can answer. It exists where the cast keeps distinct values distinct and in order.
 */
function neighbour(own: DataType, { type, value }: ExprOf<'literal'>): { value: Value; side: number } | undefined {
  const toFloat = isExact(own) && type.kind === 'float'
  const keepsOrder =
    toFloat ||
    (isExact(own) && isExact(type) && scaleOf(type) >= scaleOf(own)) ||
    (own.kind === 'float' && type.kind === 'float') ||
    (own.kind === 'date' && type.kind === 'timestamp') ||
    (own.kind === 'timestamp' && type.kind === 'timestamp' && (own.unit === 'us' || type.unit === 'ns'))
  const near = keepsOrder ? caster(type, own, true)(value) : null
  if (near === null || (toFloat && Math.abs(Number(near)) >= (type.bits === 32 ? 2 ** 21 : 2 ** 50))) return undefined
  const back = caster(own, type, true)(near)
  return back === null ? undefined : { value: near, side: compareValues(back, value, type) }
}

const MIRRORED = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' } as const

/** `left op right`, or IS DISTINCT FROM. */
export async function comparison(
  op: Comparison | 'distinct',
  left: Expr,
  right: Expr,
  given?: DataType,
): Promise<Expr> {
  if (left.kind === 'literal' && right.kind !== 'literal')
    return comparison(op === 'distinct' ? op : MIRRORED[op], right, left, given)
  const equality = op === '=' || op === '<>' || op === 'distinct'
  const type = given ?? comparedType([left, right], equality)
  const other = await castTo(right, type)
  if (constantOf(other) === null) return op === 'distinct' ? negation(await nullTest(left)) : boolean(null)
  const near = other.kind === 'literal' && !sameType(left.type, type) ? neighbour(left.type, other) : undefined
  const direct = near && (near.side === 0 || !equality)
  const args = direct ? [left, literal(near.value, left.type)] : [await castTo(left, type), other]
  if (op === 'distinct') return fold({ kind: op, type: BOOLEAN, args })
  // `x < 1.5` is `x < 2`, and `x < 1.4` is `x <= 1`.
  const moved = direct && near.side !== 0 && ((op[0] + (near.side < 0 === (op[0] === '<') ? '=' : '')) as Comparison)
  return fold({ kind: 'compare', op: moved || op, type: BOOLEAN, args })
}

/** `subject IN (items)`. */
export async function membership(subject: Expr, items: readonly Expr[], given?: DataType): Promise<Expr> {
  if (items.length > MAX_IN_LIST) {
    throw new LakeseekError(
      'limit_exceeded',
      `An IN list may hold ${MAX_IN_LIST} values, and this one has ${items.length}. Use a join.`,
    )
  }
  const type = given ?? unify([subject, ...items], true)
  const cast = await castAll(items, type)
  if (!cast.every((item) => item.kind === 'literal')) {
    return junction('or', await Promise.all(cast.map((item) => comparison('=', subject, item, type))))
  }
  const nears = sameType(subject.type, type)
    ? [undefined]
    : cast.map((item) => (item.value === null ? { value: null, side: 0 } : neighbour(subject.type, item)))
  if (nears.every((near) => near !== undefined)) {
    const values = nears.filter((near) => near.side === 0).map((near) => near.value)
    return fold({ kind: 'in', values, type: BOOLEAN, args: [subject] })
  }
  return fold({
    kind: 'in',
    values: cast.map((item) => item.value),
    type: BOOLEAN,
    args: [await castTo(subject, type)],
  })
}

import { fitter } from '../columns/exact.ts'
import { BOOLEAN, type DataType, type Value } from '../columns/types.ts'
import type { Expr, ExprOf } from './expr.ts'

export function literal(value: Value, type: DataType): ExprOf<'literal'> {
  return { kind: 'literal', type, value, args: [] }
}

export function boolean(value: boolean | null): Expr {
  return literal(value, BOOLEAN)
}

const written = new WeakSet<Expr>()

/** A literal straight from the text or a parameter. Unlike a computed constant, it adapts to the type beside it. */
export function looseLiteral(value: Value, type: DataType): Expr {
  const expr = literal(value, type)
  written.add(expr)
  return expr
}

export function isLoose(expr: Expr): expr is ExprOf<'literal'> {
  return written.has(expr)
}

/** Whether a loose literal takes this type: text takes any, and an integer any integer type that holds it. */
export function adapts(expr: Expr, type: DataType): boolean {
  if (!isLoose(expr) || type.kind === 'null') return false
  if (expr.type.kind === 'int') return type.kind === 'int' && fitter(type)(BigInt(expr.value as bigint)) !== undefined
  if (expr.type.kind === 'list') return expr.type.item.kind === 'text' && type.kind === 'list'
  return expr.type.kind === 'text'
}

/** The value of a constant, or undefined. */
export function constantOf(expr: Expr | undefined): Value | undefined {
  return expr?.kind === 'literal' ? expr.value : undefined
}

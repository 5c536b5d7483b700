import { INFINITE_DATE, INFINITE_TIME } from '../../columns/calendar.ts'
import { compareValues } from '../../columns/compare.ts'
import { isNumeric } from '../../columns/exact.ts'
import { BOOLEAN, type DataType, INTEGER, typeName, type Value } from '../../columns/types.ts'
import { LakeseekError } from '../../errors.ts'
import type { QueryContext } from '../../plan/context.ts'
import type { Comparison, Expr } from '../../sql/expr.ts'
import { literal } from '../../sql/literal.ts'
import { printExpr } from '../../sql/print.ts'
import { groupedRows } from '../aggregate/groups.ts'
import { asRows, COUNT, countsBy, gather, VALUE } from './counts.ts'
import { edgesFor } from './edges.ts'

export interface Bin {
  low: Value
  high: Value
  count: number
}

const compare = (expr: Expr, op: Comparison, value: Value): Expr => ({
  kind: 'compare',
  op,
  type: BOOLEAN,
  args: [expr, literal(value, expr.type)],
})
const choose = (test: Expr, then: Expr, otherwise: Expr): Expr => ({
  kind: 'case',
  type: then.type,
  args: [test, then, otherwise],
})

/** Counts rows in round bins that span the values. NULL, NaN and the infinities are in none. */
export async function histogramOf(
  expr: Expr,
  where: Expr | undefined,
  bins: number,
  context: QueryContext,
): Promise<Bin[]> {
  const { type } = expr
  if (!isNumeric(type) && type.kind !== 'date' && type.kind !== 'timestamp' && type.kind !== 'time') {
    throw new LakeseekError(
      'invalid_argument',
      `A histogram needs numbers or times, and ${printExpr(expr)} is ${typeName(type)}.`,
    )
  }
  let [min, max] = await spanOf(expr, where, context)
  const top = infinityOf(type)
  let counted = expr
  if (top && min !== null && (compareValues(min, -top, type) <= 0 || compareValues(max, top, type) >= 0)) {
    counted = choose(
      { kind: 'and', type: BOOLEAN, args: [compare(expr, '>', -top), compare(expr, '<', top)] },
      expr,
      literal(null, type),
    )
    ;[min, max] = await spanOf(counted, where, context)
  }
  if (min === null) return []
  const edges = edgesFor(min, max, type, bins)
  /** A value's bin by bisection. Only inner edges are compared, and those fit the type. */
  const binOf = (from: number, to: number): Expr => {
    const middle = (from + to) >> 1
    return to - from === 1
      ? literal(from, INTEGER)
      : choose(compare(counted, '<', edges[middle]), binOf(from, middle), binOf(middle, to))
  }
  const bin = choose(
    { kind: 'isNull', type: BOOLEAN, args: [counted] },
    literal(null, INTEGER),
    binOf(0, edges.length - 1),
  )
  const [numbers, counts] = await gather(await countsBy(bin, where, context, { rising: counted === expr }), [
    VALUE,
    COUNT.name,
  ])
  return edges.slice(1).map((high, i) => ({ low: edges[i], high, count: Number(counts[numbers.indexOf(i)] ?? 0) }))
}

function infinityOf({ kind }: DataType): number | bigint | undefined {
  return kind === 'float'
    ? Number.POSITIVE_INFINITY
    : kind === 'date'
      ? INFINITE_DATE
      : kind === 'timestamp'
        ? INFINITE_TIME
        : undefined
}

async function spanOf(expr: Expr, where: Expr | undefined, context: QueryContext): Promise<Value[]> {
  const { unnest, value } = asRows(expr)
  const names = ['min', 'max'] as const
  const aggregates = names.map((name) => ({
    name,
    expr: { kind: 'aggregate' as const, name, distinct: false, type: expr.type, args: [value] },
  }))
  const rows = await groupedRows({ table: 'lake', where, unnest, group: { keys: [], aggregates } }, undefined, context)
  return (await gather(rows, names)).map(([only]) => only)
}

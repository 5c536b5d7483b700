import { BIGINT, type Field, type Value } from '../../columns/types.ts'
import { valuesOf } from '../../columns/vector.ts'
import type { QueryContext } from '../../plan/context.ts'
import { columnOf } from '../../plan/paths.ts'
import type { BoundQuery, Expr } from '../../sql/expr.ts'
import { isExploded } from '../../sql/walk.ts'
import type { GroupHints } from '../aggregate/group-table.ts'
import { groupedRows } from '../aggregate/groups.ts'
import { columnIn, type Rows } from '../rows.ts'

export const VALUE = '\0value'
export const COUNT: Field = { name: '\0count', type: BIGINT }

/** An expression as a later step sees it: itself, or if it is exploded the column of its unnested elements. */
export function asRows(expr: Expr): { unnest: BoundQuery['unnest']; value: Expr } {
  const name = '\0element'
  return isExploded(expr)
    ? { unnest: [{ name, expr }], value: columnOf({ name, type: expr.type }) }
    : { unnest: [], value: expr }
}

/** The number of rows for each value of `expr`, in the columns `VALUE` and `COUNT`. */
export function countsBy(expr: Expr, where: Expr | undefined, context: QueryContext, hints: GroupHints): Promise<Rows> {
  const { unnest, value } = asRows(expr)
  const count: Expr & { kind: 'aggregate' } = {
    kind: 'aggregate',
    name: 'count',
    distinct: false,
    type: BIGINT,
    args: [],
  }
  const group = { keys: [{ name: VALUE, expr: value }], aggregates: [{ name: COUNT.name, expr: count }] }
  return groupedRows({ table: 'lake', where, unnest, group }, undefined, context, { ...hints, once: true })
}

/** A small result, a list of values for each column named. */
export async function gather(rows: Rows, names: readonly string[]): Promise<Value[][]> {
  let columns: Value[][] = names.map(() => [])
  for await (const batch of rows.batches())
    columns = columns.map((values, i) => values.concat(valuesOf(columnIn(batch, names[i]))))
  return columns
}

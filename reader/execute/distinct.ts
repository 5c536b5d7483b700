import { takeBatch } from '../columns/rearrange.ts'
import type { Field } from '../columns/types.ts'
import type { QueryContext } from '../plan/context.ts'
import { columnOf } from '../plan/paths.ts'
import { indexesOn } from '../plan/routes.ts'
import type { BoundQuery, Expr } from '../sql/expr.ts'
import { printExpr } from '../sql/print.ts'
import { Grouper } from './grouper.ts'
import { checkMemory } from './memory.ts'
import { isPathColumn } from './read-zones.ts'
import { andThen, columnIn, type Rows } from './rows.ts'

/** The same query as a GROUP BY, which the index may answer; unless a LIMIT would end a plain scan sooner. */
export async function distinctAsGroups(query: BoundQuery, context: QueryContext): Promise<BoundQuery> {
  const { group, outputs, orderBy, limit, unnest } = query
  const texts = outputs.map(({ expr }) => printExpr(expr))
  const places = orderBy.map(({ expr }) => texts.indexOf(printExpr(expr)))
  if (group || places.includes(-1)) return query
  const indexed = async (expr: Expr): Promise<boolean> => {
    if (expr.kind === 'column' && isPathColumn(expr.name, context.root)) return true
    const subject = unnest.find(({ name }) => expr.kind === 'column' && name === expr.name)?.expr ?? expr
    return (await indexesOn(subject, context)).some(({ kind }) => kind === 'values')
  }
  if (
    limit !== undefined &&
    orderBy.length === 0 &&
    (await Promise.all(outputs.map(({ expr }) => indexed(expr)))).includes(false)
  )
    return query
  const keyColumns = outputs.map(({ name, expr }) => columnOf({ name, type: expr.type }))
  return {
    ...query,
    distinct: false,
    group: { keys: outputs, aggregates: [] },
    orderBy: orderBy.map((key, i) => ({ ...key, expr: keyColumns[places[i]] })),
    outputs: outputs.map(({ name }, i) => ({ name, expr: keyColumns[i] })),
  }
}

/** The first of each set of equal rows. */
export function distinctRows(rows: Rows, fields: readonly Field[], context: QueryContext): Rows {
  return andThen(rows, 'drop repeated rows', async function* (input) {
    const seen = new Grouper()
    for await (const batch of input) {
      const { firsts } = seen.add(
        fields.map(({ name }) => columnIn(batch, name)),
        batch.length,
      )
      checkMemory('DISTINCT', seen.bytes, context)
      if (firsts.length > 0) yield takeBatch(batch, firsts)
    }
  })
}

import { BOOLEAN } from '../columns/types.ts'
import type { Binder } from './binder.ts'
import { negation } from './coerce.ts'
import type { BoundQuery, Expr, ExprOf, Output } from './expr.ts'
import { boolean } from './literal.ts'
import { printExpr } from './print.ts'
import { Beyond, errorAt } from './sql-error.ts'
import { elementsOf, gathersElements, isExploded, substitute, walk } from './walk.ts'

/** A name for a step's own column that none of the lake's has. */
function freshName(stem: string, { scope }: Binder): string {
  let name = `#${stem}`
  while ([...scope.columns, ...scope.hidden].some((column) => column.name === name)) name = `#${name}`
  return name
}

function columnFor({ name, expr }: Output): Expr {
  return { kind: 'column', name, type: expr.type, args: [] }
}

/** The column of `outputs` that holds the expression, added if it is new. */
function intern(outputs: Output[], expr: Expr, stem: string, binder: Binder): Expr {
  const text = printExpr(expr)
  const known = outputs.find((output) => printExpr(output.expr) === text)
  if (!known) outputs.push({ name: freshName(`${stem}${outputs.length + 1}`, binder), expr })
  return columnFor(known ?? outputs[outputs.length - 1])
}

/** The column that gives a row for each value of an exploded expression. */
export function unnested(expr: Expr, binder: Binder): Expr {
  return intern(binder.found.unnest, expr, 'element', binder)
}

function hasAggregate(expr: Expr): boolean {
  return [...walk(expr)].some((node) => node.kind === 'aggregate')
}

function sourcesOf(expr: Expr): string[] {
  return [...new Set(elementsOf(expr).map(printExpr))].sort()
}

/** Moves a query's exploded expressions into its `unnest` step and, given keys, its aggregates into its `group` step. */
export function shapeRows(
  query: BoundQuery,
  groupBy: Expr[] | 'all' | undefined,
  binder: Binder,
  places: ReadonlyMap<Expr, number>,
): BoundQuery {
  const refuse = (message: string, within: Expr) =>
    errorAt('invalid_query', message, binder.sql, places.get(within) ?? 0)
  const lift = (expr: Expr, within: Expr): Expr => {
    if (!isExploded(expr)) return expr
    const sources = sourcesOf(expr)
    // Unnested lists run side by side, so two depths of one list would be paired wrongly.
    const clash = query.unnest.find((other) => {
      const others = sourcesOf(other.expr)
      return String(others) !== String(sources) && others.some((source) => sources.includes(source))
    })
    if (!clash) return unnested(expr, binder)
    throw refuse(
      `${printExpr(expr)} and ${printExpr(clash.expr)} take one list's elements at different depths. Use unnest() in a subquery.`,
      within,
    )
  }
  const rewrite = (each: (expr: Expr) => Expr): BoundQuery => ({
    ...query,
    outputs: query.outputs.map(({ name, expr }) => ({ name, expr: each(expr) })),
    having: query.having && each(query.having),
    orderBy: query.orderBy.map((key) => ({ ...key, expr: each(key.expr) })),
  })

  if (!groupBy) {
    const shown = new Set([...query.outputs, ...query.unnest].flatMap(({ expr }) => sourcesOf(expr)))
    const hidden = query.orderBy.find(({ expr }) => sourcesOf(expr).some((source) => !shown.has(source)))
    if (hidden)
      throw refuse(
        `${printExpr(hidden.expr)} has many values in a row, so rows cannot be sorted by it. Select it too, or use list_min().`,
        hidden.expr,
      )
    return rewrite((expr) => lift(expr, expr))
  }

  const written =
    groupBy === 'all'
      ? query.outputs.map(({ expr }) => expr).filter((expr) => !hasAggregate(expr) && expr.kind !== 'literal')
      : groupBy
  const keys: Output[] = []
  const keyColumns = new Map<string, Expr>()
  for (const key of written) {
    if (hasAggregate(key)) throw refuse('GROUP BY cannot use an aggregate. Group by the other columns.', key)
    const lifted = lift(key, key)
    const column = intern(keys, lifted, 'key', binder)
    keyColumns.set(printExpr(key), column).set(printExpr(lifted), column)
  }

  const rowAnElement = query.unnest.length > 0
  const aggregates: { name: string; expr: ExprOf<'aggregate'> }[] = []
  const overElements = new Set<boolean>()
  const afterGrouping = (whole: Expr, expr: Expr): Expr =>
    substitute(expr, (node) => {
      if (node.kind === 'literal') return node
      if (node.kind === 'aggregate') {
        overElements.add(node.args.some(isExploded))
        if (overElements.size > 1 && !rowAnElement) {
          throw refuse(
            'Aggregates of rows and of elements cannot stand together unless the query groups by elements. Write sum(list_sum(…)), or ask twice.',
            whole,
          )
        }
        return intern(aggregates, { ...node, args: node.args.map((arg) => lift(arg, whole)) }, 'aggregate', binder)
      }
      const key = keyColumns.get(printExpr(node))
      if (key) return key
      if (node.kind === 'some') {
        // Grouped by the element that it tests, it has only that one to look at.
        const test = afterGrouping(whole, node.args[0])
        if (isExploded(test)) return { ...node, args: [test] }
        return negation({ kind: 'distinct', type: BOOLEAN, args: [test, boolean(true)] })
      }
      if (node.kind === 'column' && query.unnest.some(({ name }) => name === node.name))
        throw new Beyond('unnest() after grouping')
      if (node.kind === 'column' || node.kind === 'score' || (gathersElements(node) && node.args.length === 0)) {
        throw refuse(
          `${printExpr(node)} differs within a group. Add it to GROUP BY, or put it in an aggregate such as min().`,
          whole,
        )
      }
      return undefined
    })
  const result = rewrite((expr) => {
    const grouped = afterGrouping(expr, expr)
    if (isExploded(grouped)) throw refuse(`${printExpr(expr)} has many values in a group. Add it to GROUP BY.`, expr)
    return grouped
  })
  return { ...result, group: { keys, aggregates } }
}

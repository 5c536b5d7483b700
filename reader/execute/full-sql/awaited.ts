import { isNested } from '../../columns/types.ts'
import { type Vector, valueAt } from '../../columns/vector.ts'
import { bindWhere } from '../../sql/bind-select.ts'
import { comparison, fold, junction } from '../../sql/coerce.ts'
import type { BoundQuery, Expr } from '../../sql/expr.ts'
import type { Token } from '../../sql/lexer.ts'
import { literal } from '../../sql/literal.ts'
import { walk } from '../../sql/walk.ts'
import { holdsQuery } from './blocks.ts'
import { type Awaited, type LakeUse, parseTokens, type Setting, tryBind } from './lake-use.ts'
import type { Range, Statement } from './statement.ts'

/** The scan that a subquery in brackets comes to, if the reader can run it alone and it has one column. */
export type Subqueries = (bracket: number) => BoundQuery | undefined

/** A condition with subqueries of one value, such as `ts > (SELECT max(ts) FROM lake) - INTERVAL 1 HOUR`. */
export async function awaitedCondition(
  [from, to]: Range,
  use: LakeUse,
  setting: Setting,
  subqueryAt: Subqueries,
): Promise<Awaited | undefined> {
  const { statement } = setting
  const tokens: Token[] = []
  const queries = new Map<string, BoundQuery>()
  for (let i = from; i < to; ) {
    const query = holdsQuery(statement, i) && !followsIn(statement, i) ? subqueryAt(i) : undefined
    const text = `\0subquery${i}`
    if (query) queries.set(text, query)
    tokens.push(query ? { ...statement.tokens[i], kind: 'quoted', key: '', text } : statement.tokens[i])
    i = query ? statement.skip(i) : i + 1
  }
  const fields = Array.from(queries, ([name, { outputs }]) => ({ name, type: outputs[0].expr.type }))
  if (fields.length === 0 || fields.some(({ type }) => isNested(type))) return undefined
  const scope = { ...use.scope, columns: [...use.scope.columns, ...fields] }
  const node = parseTokens(setting, [...tokens, ...statement.slice([to, to])])
  const test = await tryBind(node, setting, { ...use, scope }, bindWhere)
  if (!test || [...walk(test)].some(({ kind }) => /^(some|search|score|snippet)$/.test(kind))) return undefined
  return async (columnOf) => {
    const values = new Map<string, Vector>()
    for (const [name, query] of queries) {
      const column = await columnOf(query)
      // More than one row is an error, which DuckDB reports.
      if (!column || column.length > 1) return undefined
      values.set(name, column)
    }
    return withValues(test, values)
  }
}

/** After IN a subquery is a list and not a value, in any number of brackets. */
function followsIn(statement: Statement, bracket: number): boolean {
  return statement.key(bracket - 1) === '(' ? followsIn(statement, bracket - 1) : statement.key(bracket - 1) === 'IN'
}

/** Puts in the subqueries' values and folds what has become constant, so that indexes can answer. */
async function withValues(expr: Expr, values: ReadonlyMap<string, Vector>): Promise<Expr> {
  const value = expr.kind === 'column' && values.get(expr.name)
  if (value) return literal(value.length > 0 ? valueAt(value, 0) : null, expr.type)
  const args = await Promise.all(expr.args.map((arg) => withValues(arg, values)))
  if (args.every((arg, i) => arg === expr.args[i])) return expr
  if (expr.kind === 'and' || expr.kind === 'or') return junction(expr.kind, args)
  return expr.kind === 'compare' ? comparison(expr.op, args[0], args[1], args[0].type) : fold({ ...expr, args })
}

import { findField } from '../columns/types.ts'
import { LakeseekError } from '../errors.ts'
import { bind, placed } from './bind-expr.ts'
import { findColumn } from './bind-name.ts'
import { bindSelect, bindWhere, checkRowWise } from './bind-select.ts'
import type { Binder } from './binder.ts'
import { Cursor } from './cursor.ts'
import type { BoundQuery, Expr, Params, Scope } from './expr.ts'
import { tokenize } from './lexer.ts'
import { parseExpr } from './parse-expr.ts'
import { parseSelect } from './parse-select.ts'
import { Beyond } from './sql-error.ts'
import type { Node } from './syntax.ts'

export interface BindOptions {
  lenientSearch?: boolean
  /** The name that may qualify a column in a lone condition or expression; `lake` by default. */
  table?: string
}

/** Binds a query, or says why it needs DuckDB. */
export async function bindQuery(
  sql: string,
  scope: Scope,
  params: Params = [],
  options: BindOptions = {},
): Promise<BoundQuery | { beyond: string }> {
  try {
    const cursor = new Cursor(sql)
    const query = await bindSelect(parseSelect(cursor), binderFor(sql, scope, params, options))
    checkAllUsed(params, cursor.positional)
    return query
  } catch (error) {
    if (error instanceof Beyond) return { beyond: `it uses ${error.message}` }
    throw error
  }
}

export function checkAllUsed(params: Params, used: number): void {
  if (!Array.isArray(params) || params.length <= used) return
  throw new LakeseekError(
    'invalid_argument',
    `The query takes ${used} parameter${used === 1 ? '' : 's'} by position, but ${params.length} ${params.length === 1 ? 'was' : 'were'} given. Write ? for each, without quotes.`,
  )
}

/** Binds what could follow WHERE. */
export function bindCondition(
  text: string,
  scope: Scope,
  params: Params = [],
  options: BindOptions = {},
): Promise<Expr> {
  return alone(text, (node) => bindWhere(node, binderFor(text, scope, params, options)))
}

/** Binds an expression over one row, which may be exploded. A column's whole name needs no quotes, whatever is in it. */
export async function bindExpression(
  text: string,
  scope: Scope,
  params: Params = [],
  options: BindOptions = {},
): Promise<Expr> {
  const binder = binderFor(text, scope, params, options)
  const whole = findField(scope.columns, String(text)) >= 0 ? await findColumn(text, binder) : undefined
  try {
    return await alone(text, async (node) => {
      const expr = await bind(node, binder)
      await placed(node.at, binder, async () => checkRowWise(expr, 'This expression', binder))
      // A header such as `2024` or `null` also reads as a constant, which nobody would index or count.
      return expr.kind === 'literal' && whole ? whole : expr
    })
  } catch (error) {
    if (whole) return whole
    throw error
  }
}

/** Parts `substr(id, 1, 4) AS category`. Text with no alias comes back whole. */
export function splitAlias(text: string): { expression: string; alias?: string } {
  try {
    const [as, name] = tokenize(text).slice(-3)
    const named = as.key === 'AS' && as.at > 0 && (name.kind === 'word' || name.kind === 'quoted')
    if (named) return { expression: text.slice(0, as.at).trim(), alias: name.text }
  } catch {
    // It may be a column's name, and if not then binding it reports the fault.
  }
  return { expression: text.trim() }
}

export function binderFor(
  sql: string,
  scope: Scope,
  params: Params,
  { lenientSearch = false, table = 'lake' }: BindOptions,
): Binder {
  if (typeof params !== 'object') {
    throw new LakeseekError(
      'invalid_argument',
      `Expected parameters as an array or an object, but found a ${typeof params}.`,
    )
  }
  return {
    sql,
    scope,
    params,
    lenientSearch,
    table,
    aliases: [],
    found: { unnest: [], aggregate: false, nodes: 0 },
    bind,
    bindText,
  }
}

function bindText(sql: string, binder: Binder): Promise<Expr> {
  return alone(sql, (node) =>
    bind(node, { ...binder, sql, table: undefined, aliases: [], groupKeys: undefined, sameElement: false }),
  )
}

async function alone(text: string, bindNode: (node: Node) => Promise<Expr>): Promise<Expr> {
  try {
    const cursor = new Cursor(text)
    const node = parseExpr(cursor)
    cursor.expectEnd('an operator or the end of the expression')
    return await bindNode(node)
  } catch (error) {
    if (!(error instanceof Beyond)) throw error
    throw new LakeseekError(
      'unsupported',
      `"${text}" uses ${error.message}, which only a whole query can. Write it without, or run a query.`,
    )
  }
}

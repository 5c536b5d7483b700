import { foldName } from '../../columns/types.ts'
import { type Vector, valueAt, vectorOf } from '../../columns/vector.ts'
import { hasCode, LakeseekError } from '../../errors.ts'
import { binderFor } from '../../sql/bind.ts'
import type { Binder } from '../../sql/binder.ts'
import { Cursor } from '../../sql/cursor.ts'
import { compile } from '../../sql/evaluate.ts'
import type { BoundQuery, Expr, Output, Params, Scope } from '../../sql/expr.ts'
import type { Token } from '../../sql/lexer.ts'
import { parseExpr } from '../../sql/parse-expr.ts'
import { printExpr } from '../../sql/print.ts'
import { Beyond } from '../../sql/sql-error.ts'
import type { Node } from '../../sql/syntax.ts'
import { walk } from '../../sql/walk.ts'
import type { Block, Source } from './blocks.ts'
import { quoted, type Range, type Statement } from './statement.ts'

export interface Setting {
  statement: Statement
  scope: Scope
  params: Params
  lenientSearch?: boolean
}

/** Gives the one column of a subquery's result; nothing if it is too long to be a list of keys. */
export type ColumnOf = (query: BoundQuery) => Promise<Vector | undefined>

/** A condition that is known only once subqueries have run. DuckDB applies it too, so it may be left out. */
export type Awaited = (columnOf: ColumnOf) => Promise<Expr | undefined>

/** One mention of the lake in a FROM clause, and the scan that is being worked out for it. */
export interface LakeUse {
  source: Source
  alias: string
  /** The view that the lake is read through. */
  view?: BoundQuery
  /** All the names of the lake, or of that view. */
  table: Scope
  /** The names in its block that surely mean its own columns. */
  scope: Scope
  /** An outer join may put NULL in place of its rows. */
  nullable: boolean
  /** WHERE and the later clauses see its columns; after SEMI and ANTI they do not. */
  visible: boolean
  /** Leaving rows out early would change which of the others are chosen or paired. */
  fragile: boolean
  conditions: Expr[]
  awaited: Awaited[]
  /** What the scan supplies beside the lake's columns. `*` must leave these out. */
  extras: Output[]
  unnest: Output[]
}

/** `tableOf` answers for the sources that read the lake. */
export function lakeUses(
  { sources }: Block,
  tableOf: (source: Source) => Pick<LakeUse, 'view' | 'table'> | undefined,
): LakeUse[] {
  return sources.flatMap((source, place) => {
    const read = tableOf(source)
    if (!read) return []
    const scope = read.table
    const later = sources.slice(place + 1)
    const nullable = /LEFT|FULL/.test(source.join) || later.some(({ join }) => /RIGHT|FULL/.test(join))
    // `t.x` means the table t before a struct t, and USING merges two columns into one that may be the other side's.
    const merging = place > 0 || nullable ? sources : []
    const taken = new Set([
      ...sources.flatMap((other) => (other === source ? [] : (other.alias ?? []))),
      ...merging.flatMap(({ using }) => using),
    ])
    const own = ({ name }: { name: string }) =>
      !taken.has(foldName(name)) && !merging.some(({ join }) => join.includes('NATURAL'))
    return {
      source,
      ...read,
      alias: source.alias ?? `#subquery${place}`,
      scope: {
        ...scope,
        columns: scope.columns.filter(own),
        hidden: scope.hidden.filter(own),
        virtual: scope.virtual.filter(own),
      },
      nullable,
      visible: !/SEMI|ANTI/.test(source.join),
      fragile:
        source.join.includes('ASOF') || sources.some(({ join, opaque }) => opaque || /POSITIONAL|NESTED/.test(join)),
      conditions: [],
      awaited: [],
      extras: [],
      unnest: [],
    }
  })
}

/** Whether an error only says that the text is not ours to run. DuckDB then runs it, or reports it. */
export function isForDuckDB(error: unknown): boolean {
  return (
    error instanceof Beyond ||
    (error instanceof LakeseekError && !hasCode(error, 'search_syntax', 'limit_exceeded', 'aborted'))
  )
}

export function parseRange(setting: Setting, range: Range): Node | undefined {
  return parseTokens(setting, setting.statement.slice(range))
}

export function parseTokens({ statement }: Setting, tokens: Token[]): Node | undefined {
  try {
    const cursor = new Cursor(statement.sql, tokens)
    const node = parseExpr(cursor)
    return cursor.peek().kind === 'end' ? node : undefined
  } catch (error) {
    if (!isForDuckDB(error)) throw error
    return undefined
  }
}

export function binderOf({ statement, params, lenientSearch }: Setting, use: LakeUse): Binder {
  return binderFor(statement.sql, use.scope, params, { lenientSearch, table: use.alias })
}

/** The expression over one row of this use of the lake, if it is one and we can work it out. */
export async function tryBind(
  node: Node | undefined,
  setting: Setting,
  use: LakeUse,
  bindNode?: Binder['bind'],
): Promise<Expr | undefined> {
  const binder = binderOf(setting, use)
  try {
    const expr = node && (await (bindNode ?? binder.bind)(node, binder))
    return binder.found.aggregate || binder.found.unnest.length > 0 ? undefined : expr
  } catch (error) {
    if (!isForDuckDB(error)) throw error
    return undefined
  }
}

/** The expression's value on the row of NULLs that an outer join supplies; undefined if it has none. */
export async function valueOnNulls(expr: Expr) {
  const columns = [...walk(expr)].flatMap((node) =>
    node.kind === 'column' ? [[node.name, vectorOf(node.type, [null])] as const] : [],
  )
  if ([...walk(expr)].some(({ kind }) => kind === 'score' || kind === 'snippet')) return null
  try {
    return valueAt((await compile(expr))({ length: 1, columns: new Map(columns) }), 0)
  } catch (error) {
    if (!isForDuckDB(error)) throw error
    return undefined
  }
}

/** Has the scan supply an expression, and gives the SQL that refers to it. */
export function supply(use: LakeUse, expr: Expr): string {
  const name = `#${printExpr(expr)}`
  // DuckDB takes names that differ only in case for one name.
  const same = use.extras.find((extra) => printExpr(extra.expr) === name.slice(1))
  const unique = use.extras.some((extra) => foldName(extra.name) === foldName(name))
    ? `${name} ${use.extras.length}`
    : name
  if (!same) use.extras.push({ name: unique.replaceAll('\0', ' '), expr })
  return `${quoted(use.alias)}.${quoted((same ?? use.extras[use.extras.length - 1]).name)}`
}

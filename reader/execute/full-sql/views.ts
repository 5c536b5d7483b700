import { foldName } from '../../columns/types.ts'
import { binderFor } from '../../sql/bind.ts'
import { bindSelect } from '../../sql/bind-select.ts'
import { junction } from '../../sql/coerce.ts'
import { Cursor } from '../../sql/cursor.ts'
import type { BoundQuery, Expr, Scope } from '../../sql/expr.ts'
import type { Token } from '../../sql/lexer.ts'
import { parseSelect } from '../../sql/parse-select.ts'
import { invalid } from '../../sql/sql-error.ts'
import { substitute, walk } from '../../sql/walk.ts'
import type { Block, Source } from './blocks.ts'
import { isForDuckDB, type Setting } from './lake-use.ts'

// A view is a CTE or a subquery in FROM that only filters the lake's rows and computes columns from them. Each mention
// of one counts as a mention of the lake, so what is asked of the view is pushed down as if it were asked of the lake.

/** The views of a statement, by their blocks. */
export type Views = ReadonlyMap<Block, BoundQuery>

export async function findViews(blocks: readonly Block[], setting: Setting): Promise<Views> {
  const { statement } = setting
  const views = new Map<Block, BoundQuery>()
  const sources = blocks.flatMap((block) => block.sources)
  // DuckDB's own name for a subquery without an alias would be lost with the subquery.
  const usesDefaultAlias = statement.tokens.some((_, i) => statement.name(i)?.startsWith('unnamed_subquery'))
  const mustStay = ({ opaque, renamed, alias }: Source): boolean =>
    opaque || renamed || (usesDefaultAlias && alias === undefined)
  // A block ends after all that it can read from.
  for (const block of blocks.toSorted((a, b) => a.range[1] - b.range[1])) {
    const mentions = sources.filter(({ body }) => body === block)
    if (mentions.length === 0 || mentions.some(mustStay)) continue
    const query = await bindWhole(block, views, setting)
    if (query && isRowWise(query)) views.set(block, query)
  }
  return views
}

function isRowWise({ where, unnest, group, orderBy, outputs, distinct, offset, limit }: BoundQuery): boolean {
  const nodes = [where ?? [], outputs.map(({ expr }) => expr)].flat().flatMap((expr) => [...walk(expr)])
  // A score depends on every search in the condition, and so would change with those that are pushed in.
  const ranked = nodes.some(({ kind }) => kind === 'score' || kind === 'snippet')
  return !ranked && !group && !distinct && unnest.length + orderBy.length + offset === 0 && limit === undefined
}

export function viewOf({ body }: Source, views: Views): BoundQuery | undefined {
  return body && views.get(body)
}

export function readsLake({ table }: Source, scope: Scope): boolean {
  return table === 'lake' || (table === 'latest' && scope.hasLatest)
}

/** What names can mean over a view or, without one, over the lake. */
export function scopeOver(view: BoundQuery | undefined, scope: Scope): Scope {
  if (!view) return scope
  return {
    ...scope,
    columns: view.outputs.map(({ name, expr }) => ({ name, type: expr.type })),
    hidden: [],
    virtual: [],
  }
}

/** A block that is wholly within our subset is one scan, so its aggregates and its LIMIT can use the index too. */
export async function bindWhole(block: Block, views: Views, setting: Setting): Promise<BoundQuery | undefined> {
  const { statement, scope, params, lenientSearch } = setting
  const [source] = block.sources
  if (!block.whole || block.sources.length !== 1) return undefined
  const view = viewOf(source, views)
  if (!view && !readsLake(source, scope)) return undefined
  const tokens = statement.slice(block.range)
  if (view) {
    const [from, to] = source.range
    const named = (text: string): Token => ({ ...statement.tokens[from], kind: 'quoted', key: '', text })
    // Never without an alias: `lake.x` may mean a column of an outer query.
    const alias = source.hasAlias ? [] : [named(source.alias ?? '#subquery')]
    tokens.splice(from - block.range[0], to - from, named('lake'), ...alias)
  }
  try {
    const binder = binderFor(statement.sql, scopeOver(view, scope), params, { lenientSearch })
    const query = await bindSelect(parseSelect(new Cursor(statement.sql, tokens)), binder)
    const names = new Set(query.outputs.map(({ name }) => foldName(name)))
    return names.size === query.outputs.length ? through(view, query) : undefined
  } catch (error) {
    if (!isForDuckDB(error)) throw error
    return undefined
  }
}

/** A query of a view, as a query of the view's own table. */
export function through(view: BoundQuery | undefined, query: BoundQuery): BoundQuery {
  if (!view) return query
  const columns = new Map(view.outputs.map(({ name, expr }) => [name, expr]))
  const inline = <T extends Expr>(expr: T): T => {
    checkSearches(expr, columns)
    return substitute(expr, (node) => (node.kind === 'column' ? columns.get(node.name) : undefined)) as T
  }
  const inAll = <T extends { expr: Expr }>(items: T[]): T[] =>
    items.map((item) => ({ ...item, expr: inline(item.expr) }))
  const { where, unnest, group, orderBy, outputs } = query
  const conditions = [view.where ?? [], where ? inline(where) : []].flat()
  return {
    ...query,
    table: view.table,
    where: conditions.length > 0 ? junction('and', conditions) : undefined,
    unnest: inAll(unnest),
    ...(group
      ? { group: { keys: inAll(group.keys), aggregates: inAll(group.aggregates) } }
      : { orderBy: inAll(orderBy), outputs: inAll(outputs) }),
  }
}

/** A search finds its index and its tokenizer by the column's name. */
function checkSearches(expr: Expr, columns: ReadonlyMap<string, Expr>): void {
  for (const node of [...walk(expr)].flatMap((each) => (each.kind === 'search' ? [...walk(each)] : []))) {
    const meant = node.kind === 'column' && columns.get(node.name)
    if (meant && (meant.kind !== 'column' || meant.name !== node.name))
      throw invalid(`A subquery makes or renames "${node.name}", so it cannot be searched outside. Search within it.`)
  }
}

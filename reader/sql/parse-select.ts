import type { Cursor } from './cursor.ts'
import { parseExpr, startsQuery } from './parse-expr.ts'
import { Beyond, errorAt } from './sql-error.ts'
import type { Node, Select } from './syntax.ts'

const JOIN = /^(,|JOIN|INNER|LEFT|RIGHT|FULL|CROSS|NATURAL|SEMI|ANTI|ASOF|POSITIONAL)$/
const CLAUSE = /^(FROM|WHERE|GROUP|HAVING|ORDER|LIMIT|OFFSET|;)$/
const DUCKDB_CLAUSE = /^(UNION|INTERSECT|EXCEPT|QUALIFY|WINDOW|PIVOT|UNPIVOT|TABLESAMPLE|USING)$/

/** One statement. Throws `Beyond` where it is a query that only DuckDB can run. */
export function parseSelect(cursor: Cursor): Select {
  const { key } = cursor.peek()
  if (key !== 'SELECT' && key !== 'FROM') {
    if (key === '(' || startsQuery(key)) throw new Beyond(key === '(' ? 'a subquery' : key)
    throw cursor.unexpected('a query that starts with SELECT (a lake is read-only)')
  }
  const select: Select = { distinct: false, items: [], orderBy: [] }
  if (cursor.take('FROM')) select.from = parseFrom(cursor)
  if (cursor.take('SELECT')) {
    if (cursor.sees('DISTINCT', 'ON')) throw new Beyond('DISTINCT ON')
    select.distinct = !cursor.take('ALL') && cursor.take('DISTINCT')
    select.items = commaList(cursor, () => parseItem(cursor))
  } else select.items = [{ node: { kind: 'star', exclude: [], at: 0, depth: 1, args: [] } }]
  if (!select.from && cursor.take('FROM')) select.from = parseFrom(cursor)
  if (cursor.take('WHERE')) select.where = parseExpr(cursor)
  if (cursor.take('GROUP')) {
    cursor.expect('BY')
    select.groupBy = cursor.take('ALL') ? 'all' : commaList(cursor, () => parseGroupKey(cursor))
  }
  if (cursor.take('HAVING')) select.having = parseExpr(cursor)
  if (cursor.take('ORDER')) {
    cursor.expect('BY')
    select.orderBy = commaList(cursor, () => ({
      node: cursor.take('ALL') ? undefined : parseExpr(cursor),
      descending: !cursor.take('ASC') && cursor.take('DESC'),
      nullsFirst: !cursor.take('NULLS', 'LAST') && cursor.take('NULLS', 'FIRST'),
    }))
  }
  if (cursor.take('OFFSET')) select.offset = parseCount(cursor)
  if (cursor.take('LIMIT') && !cursor.take('ALL')) {
    if (/^(%|PERCENT)$/.test(cursor.peek(1).key)) throw new Beyond('a LIMIT in percent')
    select.limit = parseExpr(cursor)
  }
  if (!select.offset && cursor.take('OFFSET')) select.offset = parseCount(cursor)
  if (!select.limit && (cursor.take('FETCH', 'FIRST') || cursor.take('FETCH', 'NEXT'))) {
    if (/^ROWS?$/.test(cursor.peek().key)) throw new Beyond('FETCH without a count')
    select.limit = parseCount(cursor)
    cursor.expect('ONLY')
  }
  if (DUCKDB_CLAUSE.test(cursor.peek().key)) throw new Beyond(cursor.peek().key)
  let ended = false
  while (cursor.take(';')) ended = true
  const clauses = select.from ? 'WHERE, GROUP BY, HAVING, ORDER BY, LIMIT (in that order)' : '",", FROM'
  cursor.expectEnd(ended ? 'one statement only' : `${clauses} or the end of the query`)
  return select
}

/** DuckDB allows a comma after the last item. */
function commaList<Item>(cursor: Cursor, item: () => Item): Item[] {
  const items = [item()]
  while (cursor.take(',') && !CLAUSE.test(cursor.peek().key) && cursor.peek().kind !== 'end') items.push(item())
  return items
}

function parseAlias(cursor: Cursor): string | undefined {
  if (cursor.take('AS')) return cursor.peek().kind === 'string' ? cursor.next().text : cursor.label()
  return cursor.seesName() ? cursor.next().text : undefined
}

function parseItem(cursor: Cursor): Select['items'][number] {
  if (cursor.seesName() && cursor.peek(1).key === ':') {
    const alias = cursor.next().text
    cursor.next()
    return { alias, node: parseExpr(cursor) }
  }
  const node = parseExpr(cursor)
  return { node, alias: node.kind === 'star' ? undefined : parseAlias(cursor) }
}

function parseFrom(cursor: Cursor): Select['from'] {
  const { at, kind } = cursor.peek()
  if (cursor.sees('(') || cursor.sees('LATERAL')) throw new Beyond('a subquery')
  if (kind === 'string') {
    throw errorAt('invalid_query', 'Expected the table lake, but found a file name. Write FROM lake.', cursor.sql, at)
  }
  if (!cursor.seesName()) throw cursor.unexpected('the table lake')
  const name = cursor.next().text
  if (cursor.sees('(')) throw new Beyond(`the table function ${name}`)
  if (cursor.sees('.')) throw new Beyond('a table in a schema')
  const other = () => JOIN.test(cursor.peek().key) || cursor.sees('TABLESAMPLE')
  const alias = (!other() && parseAlias(cursor)) || name
  if (other()) throw new Beyond(cursor.sees('TABLESAMPLE') ? 'TABLESAMPLE' : 'a join')
  if (cursor.sees('(') && alias !== name) throw new Beyond('a list of column aliases')
  return { name, alias, at }
}

function parseGroupKey(cursor: Cursor): Node {
  if (
    cursor.sees('GROUPING', 'SETS') ||
    cursor.sees('ROLLUP', '(') ||
    cursor.sees('CUBE', '(') ||
    cursor.sees('(', ')')
  ) {
    throw new Beyond('grouping sets')
  }
  return parseExpr(cursor)
}

function parseCount(cursor: Cursor): Node {
  const node = parseExpr(cursor)
  if (!cursor.take('ROWS')) cursor.take('ROW')
  return node
}

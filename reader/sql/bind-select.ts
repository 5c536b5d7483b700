import { BIGINT, findField, foldName, INTEGER } from '../columns/types.ts'
import { bind, bindAsCondition, placed } from './bind-expr.ts'
import { expandStar } from './bind-name.ts'
import type { Binder } from './binder.ts'
import { castTo, junction } from './coerce.ts'
import type { BoundQuery, Expr, Output, SortKey } from './expr.ts'
import { constantOf } from './literal.ts'
import { Beyond, invalid } from './sql-error.ts'
import type { Node, Select } from './syntax.ts'
import { isExploded, walk } from './walk.ts'

export async function bindSelect(select: Select, outer: Binder): Promise<BoundQuery> {
  const { from } = select
  const table = from && (await placed(from.at, outer, async () => tableOf(from.name, outer)))
  const scope = from ? outer.scope : { columns: [], hidden: [], virtual: [], text: [], hasLatest: false }
  const binder: Binder = { ...outer, scope, table: from?.alias }

  const outputs: Output[] = []
  // Where each output, sort key and so on was written, for the errors that grouping finds later.
  const places = new Map<Expr, number>()
  for (const { node, alias } of select.items) {
    const made =
      node.kind === 'star'
        ? await placed(node.at, binder, () => expandStar(node, binder))
        : [await bindItem(node, alias, binder)]
    if (alias !== undefined) binder.aliases.push(made[0])
    for (const output of made) {
      outputs.push(output)
      places.set(output.expr, node.at)
    }
  }
  const byNumber = (node: Node, clause: string): Expr | undefined => {
    if (node.kind !== 'constant' || node.type.kind !== 'int') return undefined
    const output = outputs[Number(node.value) - 1]
    if (!output) throw invalid(`Expected a number from 1 to ${outputs.length} in ${clause}, but found ${node.value}.`)
    return output.expr
  }
  const bindKey = async (node: Node, clause: string, within: Binder) => {
    const named =
      clause === 'ORDER BY' && node.kind === 'name'
        ? (binder.aliases[findField(binder.aliases, node.name)] ?? outputs[findField(outputs, node.name)])
        : undefined
    const expr =
      named?.expr ?? (await placed(node.at, binder, async () => byNumber(node, clause))) ?? (await bind(node, within))
    places.set(expr, node.at)
    return expr
  }

  const where = select.where && (await bindWhere(select.where, binder))
  const keys: Expr[] = []
  if (select.groupBy !== 'all')
    for (const node of select.groupBy ?? []) keys.push(await bindKey(node, 'GROUP BY', binder))
  const late = select.groupBy || select.having || binder.found.aggregate ? { ...binder, groupKeys: keys } : binder
  const having = select.having && (await bindAsCondition(select.having, late))
  if (having && select.having) places.set(having, select.having.at)
  const orderBy: SortKey[] = []
  for (const { node, ...direction } of select.orderBy) {
    const exprs = node ? [await bindKey(node, 'ORDER BY', late)] : outputs.map((output) => output.expr)
    for (const expr of exprs) if (expr.kind !== 'literal') orderBy.push({ expr, ...direction })
  }

  const query: BoundQuery = {
    table,
    where: constantOf(where) === true ? undefined : where,
    unnest: binder.found.unnest,
    having,
    orderBy,
    outputs: withUniqueNames(outputs),
    distinct: select.distinct,
    offset: (await bindCount(select.offset, 'OFFSET', binder)) ?? 0,
    limit: await bindCount(select.limit, 'LIMIT', binder),
  }
  const grouped = Boolean(select.groupBy || having || binder.found.aggregate)
  if (!grouped && ![...outputs, ...orderBy].some(({ expr }) => isExploded(expr))) return query
  const { shapeRows } = await import('./bind-group.ts')
  return shapeRows(query, !grouped ? undefined : select.groupBy === 'all' ? 'all' : keys, binder, places)
}

function tableOf(name: string, { scope }: Binder): 'lake' | 'latest' {
  const table = foldName(name)
  if (table === 'lake' || (table === 'latest' && scope.hasLatest)) return table
  throw new Beyond(`the table ${name}`)
}

async function bindItem(node: Node, alias: string | undefined, binder: Binder): Promise<Output> {
  const bound = await bind(node, binder)
  const expr = await castTo(bound, bound.type.kind === 'null' ? INTEGER : bound.type)
  if (alias !== undefined) return { name: alias, expr }
  if (node.kind === 'name' || (node.kind === 'field' && isDotted(node))) {
    const own = expr.kind === 'column' && (node.kind === 'field' || foldName(expr.name) === foldName(node.name))
    return { name: own ? expr.name : node.name, expr }
  }
  return { name: (await import('./output-name.ts')).outputName(node), expr }
}

function isDotted(node: Node): boolean {
  return node.kind === 'name' || (node.kind === 'field' && isDotted(node.args[0]))
}

function withUniqueNames(outputs: readonly Output[]): Output[] {
  const taken = new Set<string>()
  const written = new Set(outputs.map((output) => output.name))
  const repeats = new Map<string, number>()
  return outputs.map(({ name, expr }) => {
    let unique = name
    while (taken.has(unique) || (unique !== name && written.has(unique))) {
      repeats.set(name, (repeats.get(name) ?? 0) + 1)
      unique = `${name}_${repeats.get(name)}`
    }
    taken.add(unique)
    return { name: unique, expr }
  })
}

export function bindWhere(node: Node, binder: Binder): Promise<Expr> {
  return placed(node.at, binder, async () => {
    const where = await bindAsCondition(node, binder)
    checkRowWise(where, 'WHERE', binder)
    return asFilter(where)
  })
}

export function checkRowWise(expr: Expr, place: string, { found }: Binder): void {
  for (const node of walk(expr)) {
    if (node.kind === 'aggregate')
      throw invalid(`${place} looks at one row, so it cannot use ${node.name}(). To test a group, use HAVING.`)
    if (node.kind === 'column' && found.unnest.some(({ name }) => name === node.name)) {
      throw invalid(`${place} cannot use unnest(). To test a list's elements, write a comparison such as tags[] = 'a'.`)
    }
  }
}

/** In a filter NULL and false are alike, and that is all that parts `x = ANY(list)` from what an index can answer. */
function asFilter(expr: Expr): Expr {
  if (expr.kind === 'and' || expr.kind === 'or') return junction(expr.kind, expr.args.map(asFilter))
  return expr.kind === 'call' && expr.name === 'list_has_equal' ? { ...expr, name: 'list_contains' } : expr
}

async function bindCount(node: Node | undefined, clause: string, binder: Binder): Promise<number | undefined> {
  if (!node) return undefined
  return placed(node.at, binder, async () => {
    const count = constantOf(await castTo(await bind(node, binder), BIGINT))
    if (count === undefined || Number(count) < 0) throw invalid(`Expected a constant of 0 or more after ${clause}.`)
    return count === null ? undefined : Number(count)
  })
}

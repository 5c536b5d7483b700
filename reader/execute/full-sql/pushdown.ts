import { isExact } from '../../columns/exact.ts'
import { type Field, findField, foldName, sameType } from '../../columns/types.ts'
import { type Vector, valuesOf } from '../../columns/vector.ts'
import { bindWhere } from '../../sql/bind-select.ts'
import { gather, membership } from '../../sql/coerce.ts'
import type { Expr } from '../../sql/expr.ts'
import { MAX_IN_LIST } from '../../sql/limits.ts'
import { constantOf, literal } from '../../sql/literal.ts'
import type { Node } from '../../sql/syntax.ts'
import { walk } from '../../sql/walk.ts'
import { awaitedCondition, type Subqueries } from './awaited.ts'
import { type Block, holdsQuery, operandsOf, type Source } from './blocks.ts'
import { isForDuckDB, type LakeUse, parseRange, type Setting, tryBind, valueOnNulls } from './lake-use.ts'
import type { Range, Statement } from './statement.ts'

/** The caller's tables, by their names in lower case. */
export type Tables = ReadonlyMap<string, { fields: Field[]; vectors: Vector[] }>

/** Gives the scan each condition that a row of the lake must meet if it is to count. */
export async function pushDown(
  block: Block,
  use: LakeUse,
  setting: Setting & { tables: Tables },
  blocks: readonly Block[],
  subqueryAt: Subqueries,
): Promise<void> {
  if (use.fragile) return
  const { statement, tables } = setting
  const { sources } = block
  const place = sources.indexOf(use.source)

  /** The values of `table.column`, where the table is one of the caller's. */
  const keysOf = (node: Node | undefined, among: readonly Source[]): Vector | undefined => {
    const [owner] = node?.args ?? []
    const qualified = node?.kind === 'field' && owner.kind === 'name'
    const source = qualified
      ? among.find(({ alias }) => alias === foldName(owner.name))
      : among.length === 1
        ? among[0]
        : undefined
    const table = source?.opaque ? undefined : tables.get(source?.table ?? '')
    return table && (qualified || node?.kind === 'name') ? table.vectors[findField(table.fields, node.name)] : undefined
  }

  /** The condition that the lake's side of an equality is one of these constants. */
  const among = async (own: Expr | undefined, items: readonly Expr[]): Promise<Expr | undefined> => {
    if (!own || ![...walk(own)].some((node) => node.kind === 'column')) return undefined
    if (use.nullable && (await valueOnNulls(own)) !== null) return undefined
    try {
      return gather(await membership(own, items))
    } catch (error) {
      if (!isForDuckDB(error)) throw error
      return undefined
    }
  }
  const amongKeys = async (own: Expr | undefined, keys: Vector | undefined): Promise<Expr | undefined> => {
    const alike =
      own &&
      keys &&
      (sameType(own.type, keys.type) || (isExact(own.type) && isExact(keys.type)) || own.type.kind === keys.type.kind)
    if (!alike || keys.length > MAX_IN_LIST) return undefined
    return among(
      own,
      valuesOf(keys).flatMap((key) => (key === null ? [] : literal(key, keys.type))),
    )
  }
  const add = (condition: Expr | undefined): void => void (condition && use.conditions.push(condition))
  const bindRange = (range: Range): Promise<Expr | undefined> => tryBind(parseRange(setting, range), setting, use)

  /** A row that is left out comes back from an outer join as NULLs, which must then fail the condition too. */
  const ifSound = async (expr: Expr | undefined, ownJoin: boolean): Promise<Expr | undefined> =>
    expr && (ownJoin || !use.nullable || [false, null].includes((await valueOnNulls(expr)) as null)) ? expr : undefined

  /** `(a, b) = (1, 2)` and `(a, b) IN ((1, 2), …)` say of each of a and b what it can be. */
  const pushRows = async (row: number, others: readonly number[]): Promise<void> => {
    const [own, ...rows] = [row, ...others].map((bracket) => itemsIn(statement, bracket))
    if (own.length < 2 || rows.length === 0 || rows.some((items) => items.length !== own.length)) return
    for (const [i, item] of own.entries()) {
      const values = await Promise.all(rows.map((items) => bindRange(items[i])))
      // Within rows, NULL can equal NULL.
      if (values.every((value) => (constantOf(value) ?? null) !== null))
        add(await among(await bindRange(item), values as Expr[]))
    }
  }

  /** `x IN (SELECT k FROM …)`, of one of the caller's tables or of the lake. */
  const pushListed = async (subjectRange: Range, bracket: number): Promise<void> => {
    const inner = blocks.find((each) => String(each.range) === String(statement.inside(bracket)))
    const items = inner?.clauses.get('SELECT')
    const subject = parseRange(setting, subjectRange)
    // Any other subject might bind more loosely than IN, as in `NOT x IN (…)`.
    if (!inner || !items || !/^(name|field|index|elements|cast)$/.test(subject?.kind ?? '')) return
    const [own, query] = [await tryBind(subject, setting, use), subqueryAt(bracket)]
    const column = parseRange(setting, [items[0] + Number(statement.key(items[0]) === 'DISTINCT'), items[1]])
    if (own && query) use.awaited.push(async (columnOf) => amongKeys(own, await columnOf(query)))
    else if (!inner.clauses.has('GROUP')) add(await amongKeys(own, keysOf(column, inner.sources)))
  }

  const push = async (range: Range, ownJoin: boolean): Promise<void> => {
    const node = parseRange(setting, range)
    const expr = await tryBind(node, setting, use, bindWhere)
    const parts = statement.outer(range)
    const [word, last] = parts.slice(-2)
    if (expr) {
      add(await ifSound(expr, ownJoin))
      // With other tables about, DuckDB must still see the condition: its names may be ambiguous.
      if (sources.length === 1) statement.replace(range, 'true')
    } else if (node?.kind === 'test' && node.op === '=' && !node.each) {
      for (const [a, b] of [node.args, node.args.toReversed()])
        add(await amongKeys(await tryBind(a, setting, use), keysOf(b, sources)))
    } else if (parts.length === 3 && /^(=|IN)$/.test(statement.key(word)) && itemsIn(statement, parts[0]).length > 1) {
      const listed = itemsIn(statement, last).map(([from, to]) => (statement.skip(from) === to ? from : -1))
      await pushRows(parts[0], statement.key(word) === 'IN' ? listed : [last])
    } else if (statement.key(word) === 'IN' && holdsQuery(statement, last)) await pushListed([range[0], word], last)
    else {
      const awaited = await awaitedCondition(range, use, setting, subqueryAt)
      if (awaited) use.awaited.push(async (columnOf) => ifSound(await awaited(columnOf), ownJoin))
    }
  }

  const where = block.clauses.get('WHERE')
  if (where && use.visible) for (const range of operandsOf(statement, where)) await push(range, false)
  for (const [at, source] of sources.entries()) {
    // A join's condition drops the rows of its right side that fail it, unless it keeps that side; and of its left if it keeps neither.
    const drops =
      at === place
        ? /^(INNER|LEFT( OUTER)?|SEMI|ANTI)$/.test(source.join)
        : at > place && use.visible && /^(INNER|SEMI)$/.test(source.join)
    if (!drops || sources.slice(place + 1, at).some(({ join }) => join === ',')) continue
    for (const range of source.on ? operandsOf(statement, source.on) : []) await push(range, at === place)
    for (const name of sources.length === 2 ? source.using : []) {
      const column = use.table.columns[findField(use.table.columns, name)]
      const keys = keysOf({ kind: 'name', name, at: 0, depth: 1, args: [] }, [sources[1 - place]])
      add(await amongKeys(column && { kind: 'column', ...column, args: [] }, keys))
    }
  }
}

/** What commas part within round brackets that hold no query; nothing at any other token. */
function itemsIn(statement: Statement, bracket: number): Range[] {
  if (statement.key(bracket) !== '(' || holdsQuery(statement, bracket)) return []
  const [from, to] = statement.inside(bracket)
  const cuts = statement.outer([from, to]).filter((i) => statement.key(i) === ',')
  return [from - 1, ...cuts].map((cut, n) => [cut + 1, cuts[n] ?? to])
}

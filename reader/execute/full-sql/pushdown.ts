import { isExact } from '../../columns/exact.ts'
import { type Field, findField, foldName, sameType } from '../../columns/types.ts'
import { type Vector, valuesOf } from '../../columns/vector.ts'
import { bindWhere } from '../../sql/bind-select.ts'
import { gather, membership } from '../../sql/coerce.ts'
import type { Expr } from '../../sql/expr.ts'
import { MAX_IN_LIST } from '../../sql/limits.ts'
import { literal } from '../../sql/literal.ts'
import type { Node } from '../../sql/syntax.ts'
import { walk } from '../../sql/walk.ts'
import { type Block, operandsOf, type Source } from './blocks.ts'
import { isForDuckDB, type LakeUse, parseRange, type Setting, tryBind, valueOnNulls } from './lake-use.ts'
import type { Range } from './statement.ts'

/** The caller's tables, by their names in lower case. */
export type Tables = ReadonlyMap<string, { fields: Field[]; vectors: Vector[] }>

/** Gives the scan each condition that a row of the lake must meet if it is to count. */
export async function pushDown(
  block: Block,
  use: LakeUse,
  setting: Setting & { tables: Tables },
  blocks: readonly Block[],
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

  /** An equality with a column of the caller's implies that the lake's side is one of its values. */
  const pushKeys = async (own: Expr | undefined, keys: Vector | undefined): Promise<void> => {
    const alike =
      own &&
      keys &&
      (sameType(own.type, keys.type) || (isExact(own.type) && isExact(keys.type)) || own.type.kind === keys.type.kind)
    if (!alike || keys.length > MAX_IN_LIST || ![...walk(own)].some((node) => node.kind === 'column')) return
    if (use.nullable && (await valueOnNulls(own)) !== null) return
    try {
      use.conditions.push(
        gather(
          await membership(
            own,
            valuesOf(keys).flatMap((key) => (key === null ? [] : literal(key, keys.type))),
          ),
        ),
      )
    } catch (error) {
      if (!isForDuckDB(error)) throw error
    }
  }

  const push = async (range: Range, ownJoin: boolean): Promise<void> => {
    const node = parseRange(setting, range)
    const expr = await tryBind(node, setting, use, bindWhere)
    if (expr) {
      // A row that is left out comes back from an outer join as NULLs, which must then fail the condition too.
      const rejects = ownJoin || !use.nullable || [false, null].includes((await valueOnNulls(expr)) as null)
      if (rejects) use.conditions.push(expr)
      // With other tables about, DuckDB must still see the condition: its names may be ambiguous.
      if (sources.length === 1) statement.replace(range, 'true')
    } else if (node?.kind === 'test' && node.op === '=' && !node.each) {
      for (const [a, b] of [node.args, node.args.toReversed()])
        await pushKeys(await tryBind(a, setting, use), keysOf(b, sources))
    } else {
      const [word, bracket] = statement.outer(range).slice(-2)
      const inner = blocks.find((each) => String(each.range) === String(statement.inside(bracket)))
      const items = statement.key(word) === 'IN' && inner?.clauses.get('SELECT')
      const subject = items && parseRange(setting, [range[0], word])
      // Any other subject might bind more loosely than IN, as in `NOT x IN (…)`.
      if (
        !inner ||
        !items ||
        !subject ||
        !/^(name|field|index|elements|cast)$/.test(subject.kind) ||
        inner.clauses.has('GROUP')
      )
        return
      const column = parseRange(setting, [items[0] + Number(statement.key(items[0]) === 'DISTINCT'), items[1]])
      await pushKeys(await tryBind(subject, setting, use), keysOf(column, inner.sources))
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
      await pushKeys(column && { kind: 'column', ...column, args: [] }, keys)
    }
  }
}

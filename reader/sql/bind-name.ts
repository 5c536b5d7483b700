import { findField, foldName, TEXT, typeName } from '../columns/types.ts'
import { LakeseekError } from '../errors.ts'
import type { Binder } from './binder.ts'
import { castTo, fold } from './coerce.ts'
import type { Expr } from './expr.ts'
import { constantOf, isLoose, looseLiteral } from './literal.ts'
import { printExpr } from './print.ts'
import { Beyond, invalid } from './sql-error.ts'
import type { Node, NodeOf } from './syntax.ts'

export async function call(name: string, args: Expr[]): Promise<Expr> {
  return (await import('./functions/bind-call.ts')).callFunction(name, args)
}

export async function unknownName(
  what: string,
  name: string,
  known: readonly { name: string }[],
): Promise<LakeseekError> {
  const { suggestion } = await import('./suggest.ts')
  const advice = suggestion(
    name,
    known.map((each) => each.name),
  )
  return new LakeseekError('unknown_column', `There is no ${what} "${name}". ${advice}`)
}

/** A column of the table: its own, a hidden one, or an index's alias, which gives way to its expression. */
export async function findColumn(name: string, binder: Binder): Promise<Expr | undefined> {
  const { scope } = binder
  const columns = [...scope.columns, ...scope.hidden]
  const column = columns[findField(columns, name)]
  if (column) return { kind: 'column', name: column.name, type: column.type, args: [] }
  const virtual = scope.virtual[findField(scope.virtual, name)]
  if (!virtual) return undefined
  // A definition has its aliases written out. Following them would let a root double the work at each step.
  return binder.bindText(virtual.expression, { ...binder, scope: { ...scope, virtual: [] } })
}

function isTable(node: Node, { table }: Binder): boolean {
  return node.kind === 'name' && table !== undefined && foldName(node.name) === foldName(table)
}

function knownNames({ scope, aliases }: Binder): { name: string }[] {
  return [...scope.columns, ...scope.virtual, ...scope.hidden, ...aliases]
}

export async function bindName(node: NodeOf<'name'>, binder: Binder): Promise<Expr> {
  const column = await findColumn(node.name, binder)
  const alias = binder.aliases[findField(binder.aliases, node.name)]?.expr
  const grouped = column && alias && (binder.groupKeys?.some((key) => printExpr(key) === printExpr(column)) ?? true)
  const found = grouped ? column : (alias ?? column)
  if (found) return found
  if (/^(current_(date|timestamp)|localtimestamp)$/i.test(node.name)) return call(node.name.toLowerCase(), [])
  if (isTable(node, binder) || /^(current_(time|user|schema)|localtime)$/i.test(node.name))
    throw new Beyond(`${node.name} as a value`)
  const error = await unknownName('column', node.name, knownNames(binder))
  if (binder.sql[node.at] === '"') error.message += " For text, use 'single quotes'."
  throw error
}

function dotted(node: Node): string | undefined {
  if (node.kind === 'name') return node.name
  const owner = node.kind === 'field' ? dotted(node.args[0]) : undefined
  return owner && `${owner}.${(node as NodeOf<'field'>).name}`
}

export async function bindField(node: NodeOf<'field'>, binder: Binder): Promise<Expr> {
  const [owner] = node.args
  const path = dotted(node)
  const rootless = path !== undefined && findField(knownNames(binder), path.split('.')[0]) < 0
  if (isTable(owner, binder)) {
    const column = await findColumn(node.name, binder)
    if (column) return column
    if (rootless) throw await unknownName('column', node.name, knownNames(binder))
  }
  // Flat files often have headers such as `user.id`.
  const flat = rootless && (await findColumn(path, binder))
  return flat || member(await binder.bind(owner, binder), looseLiteral(node.name, TEXT))
}

/** `owner.key` and `owner[key]`. */
export async function member(owner: Expr, key: Expr): Promise<Expr> {
  const { type } = owner
  const name = constantOf(key)
  if (type.kind === 'struct') {
    if (typeof name !== 'string')
      throw invalid(`A struct's field is chosen by a constant name, as in ['${type.fields[0]?.name}'].`)
    const field = type.fields[findField(type.fields, name)]
    if (!field) throw await unknownName(`field of ${printExpr(owner)} called`, name, type.fields)
    return fold({ kind: 'field', name: field.name, type: field.type, args: [owner] })
  }
  if (type.kind === 'map') {
    return isLoose(key) && key.type.kind === 'text'
      ? fold({ kind: 'entry', type: type.value, args: [owner, await castTo(key, type.key)] })
      : call('map_extract_value', [owner, key])
  }
  if (type.kind === 'json') return call('json_extract', [owner, key])
  if (key.type.kind !== 'text') return call('list_extract', [owner, key])
  const text = printExpr(owner)
  const advice =
    type.kind === 'list'
      ? ` For its elements write ${text}[].${name}.`
      : type.kind === 'text'
        ? ` For JSON in text write ${text} ->> '${name}'.`
        : ''
  throw invalid(`Expected a struct, a map or JSON before "${name}", but ${text} is ${typeName(type)}.${advice}`)
}

/** The outputs that `*`, `lake.*` or `user.*` stands for. */
export async function expandStar(node: NodeOf<'star'>, binder: Binder): Promise<{ name: string; expr: Expr }[]> {
  const [owner] = node.args
  const struct = owner && !isTable(owner, binder) ? await binder.bind(owner, binder) : undefined
  const fields = !struct ? binder.scope.columns : struct.type.kind === 'struct' ? struct.type.fields : []
  const kept = new Set(fields)
  for (const excluded of node.exclude) {
    const name = excluded.kind === 'name' || excluded.kind === 'field' ? excluded.name : ''
    if (findField(fields, name) < 0) throw await unknownName('column', name, fields)
    kept.delete(fields[findField(fields, name)])
  }
  if (kept.size === 0)
    throw invalid(`Expected * to stand for some columns, but there are none.${binder.table ? '' : ' Add FROM lake.'}`)
  return Promise.all(
    [...kept].map(async ({ name, type }) => ({
      name,
      expr: struct ? await member(struct, looseLiteral(name, TEXT)) : { kind: 'column', name, type, args: [] },
    })),
  )
}

import { hasKeys } from '../../reader/columns/keys.ts'
import { type Field, findField, foldName, typeName } from '../../reader/columns/types.ts'
import { LakeseekError } from '../../reader/errors.ts'
import type { IndexDefinition, IndexKind, Root } from '../../reader/format/root.ts'
import { scopeOf } from '../../reader/format/scope.ts'
import { isSearchable } from '../../reader/indexes/text/texts.ts'
import { bindExpression } from '../../reader/sql/bind.ts'
import type { Expr, Scope } from '../../reader/sql/expr.ts'
import { printExpr } from '../../reader/sql/print.ts'
import { isExploded } from '../../reader/sql/walk.ts'
import { DEFAULT_BLOOM_RATE } from './bloom/size.ts'
import { elementsOf, isPath, leavesOf, pathsIn } from './column-paths.ts'
import type { Wish } from './index-flags.ts'

/** What a root says about its indexes. */
export type Definitions = Pick<Root, 'indexes' | 'stored' | 'latest'>

export const noDefinitions = (): Definitions => ({ indexes: [], stored: [] })

export const definitionId = (kind: IndexKind, expression: string): string => `${kind}:${expression}`

/** Binds what a flag says, and names the flag if that fails. */
export async function bindFlag(flag: string, text: string, scope: Scope): Promise<Expr> {
  try {
    return await bindExpression(text, scope)
  } catch (cause) {
    if (!(cause instanceof LakeseekError)) throw cause
    throw new LakeseekError(cause.code, `${flag} ${text}: ${cause.message}`, { cause })
  }
}

/** Adds an index to `definitions`, or changes the settings of the one that is there. */
export function define(definitions: Definitions, wish: Wish, bound: Expr, columns: readonly Field[]): void {
  const { kind } = wish
  const expr = elementsOf(bound)
  checkIndexable(wish, expr)
  const expression = printExpr(expr)
  if (wish.alias !== undefined) checkAlias(wish.alias, expression, scopeOf({ ...definitions, columns: [...columns] }))
  if (kind === 'stats' && isPath(expr) && wish.alias === undefined) return
  const id = definitionId(kind, expression)
  const at = definitions.indexes.findIndex((index) => index.id === id)
  const before: IndexDefinition | undefined = definitions.indexes[at]
  const alias = wish.alias ?? before?.alias
  definitions.indexes[at < 0 ? definitions.indexes.length : at] = {
    id,
    kind,
    expression,
    ...(alias !== undefined && { alias }),
    ...(kind === 'bloom' && { rate: wish.rate ?? before?.rate ?? DEFAULT_BLOOM_RATE }),
    ...(kind === 'text' && { tokenizer: wish.tokenizer ?? before?.tokenizer ?? 'default' }),
  }
  if (kind !== 'stats' && hasKeys(expr.type)) define(definitions, { kind: 'stats', text: wish.text }, expr, columns)
}

function checkIndexable({ kind, text }: Wish, expr: Expr): void {
  const { type } = expr
  const refuse = (why: string): never => {
    throw new LakeseekError('invalid_argument', `--${kind} ${text}: ${why}`)
  }
  if (pathsIn(expr).length === 0) refuse('expected an expression over the columns, but this one is a constant.')
  if (kind === 'text' && !isSearchable(type) && type.kind !== 'null') {
    refuse(`a text index needs text or JSON, but these values are ${typeName(type)}. Use --values or --key.`)
  }
  if (kind === 'text' || hasKeys(type)) return
  if (type.kind === 'map' && kind !== 'stats' && hasKeys(type.key) && hasKeys(type.value)) return
  const field = type.kind === 'struct' && isPath(expr) ? leavesOf([{ name: 'x', type }])[0] : undefined
  const advice = field
    ? `Name one of its fields, such as ${printExpr(expr)}${printExpr(field).slice(1)}.`
    : type.kind === 'map'
      ? `Name one entry, such as ${printExpr(expr)}['name'].`
      : 'Index an expression that gives a number, a time or text.'
  refuse(`a ${kind} index needs plain values, but these are ${typeName(type)}. ${advice}`)
}

/** Why a name cannot be the alias of this expression, if it cannot. */
export function aliasConflict(alias: string, expression: string, scope: Scope): string | undefined {
  if (findField([...scope.columns, ...scope.hidden], alias) >= 0) return 'a column has that name'
  const other = scope.virtual.find((held) => foldName(held.name) === foldName(alias) && held.expression !== expression)
  return other && `it already stands for ${other.expression}`
}

function checkAlias(alias: string, expression: string, scope: Scope): void {
  const conflict = aliasConflict(alias, expression, scope)
  if (conflict === undefined) return
  const message = `"${alias}" cannot be the name of ${expression}: ${conflict}. Choose another name after AS.`
  throw new LakeseekError('invalid_argument', message)
}

export function store(definitions: Definitions, text: string, bound: Expr): void {
  if (bound.kind !== 'column') {
    const message = `--store ${text}: expected the name of a whole column, but found an expression. Store the columns that it reads.`
    throw new LakeseekError('invalid_argument', message)
  }
  if (!definitions.stored.includes(bound.name)) definitions.stored.push(bound.name)
}

export function setLatest(definitions: Definitions, key: Expr, time: Expr): void {
  for (const expr of [key, time]) {
    if (hasKeys(expr.type) && !isExploded(expr) && pathsIn(expr).length > 0) continue
    const found = isExploded(expr) ? 'the elements of a list' : hasKeys(expr.type) ? 'a constant' : typeName(expr.type)
    const message = `--latest needs a key and a time that each have one plain value in a row, but ${printExpr(expr)} is ${found}.`
    throw new LakeseekError('invalid_argument', message)
  }
  definitions.latest = { key: printExpr(key), time: printExpr(time) }
}

/** Whether `latest` has an index to find its key's rows with. */
export function servesLatest({ indexes, latest }: Definitions): boolean {
  return indexes.some(({ kind, expression }) => (kind === 'key' || kind === 'values') && expression === latest?.key)
}

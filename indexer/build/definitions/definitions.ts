import { hasKeys } from '../../../reader/columns/keys.ts'
import { type Field, findField, foldName, typeName } from '../../../reader/columns/types.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import type { IndexKind } from '../../../reader/format/root.ts'
import { scopeOf } from '../../../reader/format/scope.ts'
import { isSearchable } from '../../../reader/indexes/text/texts.ts'
import { bindExpression } from '../../../reader/sql/bind.ts'
import type { Expr, Scope } from '../../../reader/sql/expr.ts'
import { printExpr } from '../../../reader/sql/print.ts'
import { isExploded } from '../../../reader/sql/walk.ts'
import { DEFAULT_BLOOM_RATE } from '../bloom/size.ts'
import type { Wish } from '../options/index-flags.ts'
import { elementsOf, isPath, leavesOf, pathsIn } from '../schema/column-paths.ts'
import { type HeldIndex, sourceOf, unlessPlain } from './source-text.ts'

/** What a root says about its indexes, with the text that each expression was asked for in. */
export interface Definitions {
  indexes: HeldIndex[]
  stored: string[]
  latest?: { key: string; time: string; keySource?: string; timeSource?: string }
}

/** A bound expression, and the text from which to bind it again. */
export interface Sourced {
  expr: Expr
  source: string
}

export const noDefinitions = (): Definitions => ({ indexes: [], stored: [] })

export const definitionId = (kind: IndexKind, expression: string): string => `${kind}:${expression}`

/** Binds what a flag says, and names the flag if that fails. */
export async function bindFlag(flag: string, text: string, held: Definitions, columns: Field[]): Promise<Sourced> {
  const scope = scopeOf({ ...held, columns })
  try {
    const expr = await bindExpression(text, scope)
    return { expr, source: await sourceOf(text, expr, held.indexes, scope) }
  } catch (cause) {
    if (!(cause instanceof LakeseekError)) throw cause
    throw new LakeseekError(cause.code, `${flag} ${text}: ${cause.message}`, { cause })
  }
}

/** Adds an index to `definitions`, or changes the settings of the one that is there. */
export function define(definitions: Definitions, wish: Wish, bound: Sourced, columns: readonly Field[]): void {
  const { kind } = wish
  const expr = elementsOf(bound.expr)
  checkIndexable(wish, expr)
  const expression = printExpr(expr)
  if (wish.alias !== undefined) checkAlias(wish.alias, expression, scopeOf({ ...definitions, columns: [...columns] }))
  if (kind === 'stats' && isPath(expr) && wish.alias === undefined) return
  const id = definitionId(kind, expression)
  const at = definitions.indexes.findIndex((index) => index.id === id)
  const before: HeldIndex | undefined = definitions.indexes[at]
  const alias = wish.alias ?? before?.alias
  // Texts that mean the same today may not tomorrow, and then it is the alias that must keep its meaning.
  const source = before && wish.alias === undefined ? before.source : unlessPlain(bound.source, expression)
  definitions.indexes[at < 0 ? definitions.indexes.length : at] = {
    id,
    kind,
    expression,
    ...(alias !== undefined && { alias }),
    ...(source !== undefined && { source }),
    ...(kind === 'bloom' && { rate: wish.rate ?? before?.rate ?? DEFAULT_BLOOM_RATE }),
    ...(kind === 'text' && { tokenizer: wish.tokenizer ?? before?.tokenizer ?? 'default' }),
  }
  if (kind !== 'stats' && hasKeys(expr.type)) define(definitions, { kind: 'stats', text: wish.text }, bound, columns)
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

/** An index has one alias. Gives the one that this wish would take the place of, if it is another. */
export function rivalAlias({ indexes }: Definitions, { kind, alias }: Wish, expr: Expr): string | undefined {
  const held = indexes.find(({ id }) => id === definitionId(kind, printExpr(elementsOf(expr))))?.alias
  return alias !== undefined && held !== undefined && foldName(held) !== foldName(alias) ? held : undefined
}

export function store(definitions: Definitions, text: string, bound: Expr): void {
  if (bound.kind !== 'column') {
    const message = `--store ${text}: expected the name of a whole column, but found an expression. Store the columns that it reads.`
    throw new LakeseekError('invalid_argument', message)
  }
  if (!definitions.stored.includes(bound.name)) definitions.stored.push(bound.name)
}

export function setLatest(definitions: Definitions, key: Sourced, time: Sourced): void {
  for (const { expr } of [key, time]) {
    if (hasKeys(expr.type) && !isExploded(expr) && pathsIn(expr).length > 0) continue
    const found = isExploded(expr) ? 'the elements of a list' : hasKeys(expr.type) ? 'a constant' : typeName(expr.type)
    const message = `--latest needs a key and a time that each have one plain value in a row, but ${printExpr(expr)} is ${found}.`
    throw new LakeseekError('invalid_argument', message)
  }
  const latest = { key: printExpr(key.expr), time: printExpr(time.expr) }
  definitions.latest = {
    ...latest,
    keySource: unlessPlain(key.source, latest.key),
    timeSource: unlessPlain(time.source, latest.time),
  }
}

/** Whether `latest` has an index to find its key's rows with. */
export function servesLatest({ indexes, latest }: Definitions): boolean {
  return indexes.some(({ kind, expression }) => (kind === 'key' || kind === 'values') && expression === latest?.key)
}

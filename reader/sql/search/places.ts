import { findField, foldName, itemType } from '../../columns/types.ts'
import { hasCode } from '../../errors.ts'
import type { Expr, Scope } from '../expr.ts'
import { sqlName } from '../lexer.ts'
import { printExpr } from '../print.ts'

/** What binding a search needs from the SQL binder. */
export interface SearchContext {
  scope: Scope
  lenient: boolean
  /** Binds SQL text against the lake's columns. The result may be exploded. */
  bind(sql: string, scope?: Scope): Promise<Expr>
}

/** An expression, or what lies under `keys` in its JSON or map. */
export interface Place {
  expr: Expr
  keys: string[]
}

export interface TextIndex {
  expr: Expr
  expression: string
  tokenizer: string
}

export async function textIndexes({ scope, bind }: SearchContext): Promise<TextIndex[]> {
  const indexes: TextIndex[] = []
  // A search inside an indexed expression would otherwise bind that expression again, without end.
  const plain = { ...scope, text: [], virtual: [] }
  for (const index of scope.text) {
    try {
      indexes.push({ ...index, expr: await bind(index.expression, plain) })
    } catch (error) {
      // Its column has left the lake.
      if (!hasCode(error, 'unknown_column')) throw error
    }
  }
  return indexes
}

/** An expression as the value that it starts from and the struct fields that it then takes. Lists do not count. */
export function accessOf(expr: Expr): { base: string; names: string[] } {
  const [inner] = expr.args
  if (expr.kind === 'elements' && inner.type.kind === 'list') return accessOf(inner)
  // The key and the value of a map's entry are no part of a text's path.
  if (expr.kind !== 'field' || (inner.kind === 'elements' && inner.args[0].type.kind === 'map')) {
    return { base: printExpr(expr), names: [] }
  }
  const { base, names } = accessOf(inner)
  return { base, names: [...names, expr.name] }
}

/** The narrowest index that holds the place, with the place's path in it. */
export function indexOver(
  { expr, keys }: Place,
  indexes: readonly TextIndex[],
): { index: TextIndex; path: string[] } | undefined {
  const wanted = accessOf(expr)
  return indexes
    .flatMap((index) => {
      const { base, names } = accessOf(index.expr)
      const holds = base === wanted.base && names.every((name, i) => name === wanted.names[i])
      return holds ? [{ index, path: [...wanted.names.slice(names.length), ...keys] }] : []
    })
    .sort((a, b) => a.path.length - b.path.length)[0]
}

/** A list's elements, and theirs; anything else as it is. */
export function explode(expr: Expr): Expr {
  return expr.type.kind === 'list' ? explode({ kind: 'elements', type: itemType(expr.type), args: [expr] }) : expr
}

/** Follows names into a value: through struct fields as far as they go, and on into JSON or a map. */
function descend(start: Expr, names: readonly string[]): Place | undefined {
  if (names.length === 0) return { expr: start, keys: [] }
  const expr = explode(start)
  if (expr.type.kind === 'json' || expr.type.kind === 'map') return { expr, keys: [...names] }
  const fields = expr.type.kind === 'struct' ? expr.type.fields : []
  // A name may have dots of its own.
  for (let used = names.length; used > 0 && fields.length > 0; used--) {
    const field = fields[findField(fields, names.slice(0, used).join('.'))]
    const place =
      field && descend({ kind: 'field', name: field.name, type: field.type, args: [expr] }, names.slice(used))
    if (place) return place
  }
  return undefined
}

export function columnNames({ columns, virtual, hidden }: Scope): string[] {
  return [...columns, ...virtual, ...hidden].map(({ name }) => name)
}

/**
 * What `name:` means: a field of a searched struct, else a column or a path into one, else a key in searched JSON or
 * maps, which is a `guess` since any name may be one. With `columnsFirst` the first two change places.
 */
export async function placesNamed(
  name: string,
  targets: readonly Expr[],
  columnsFirst: boolean,
  context: SearchContext,
): Promise<{ places: Place[]; guess: boolean }> {
  const names = name.split('.')
  const inside = targets.flatMap((target) => descend(target, names) ?? [])
  const fields = inside.filter(({ keys }) => keys.length < names.length)
  if (fields.length > 0 && !columnsFirst) return { places: fields, guess: false }
  const folded = `${foldName(name)}.`
  const columns = columnNames(context.scope).filter((column) => folded.startsWith(`${foldName(column)}.`))
  for (const column of columns.sort((a, b) => b.length - a.length)) {
    const place = descend(await context.bind(sqlName(column)), names.slice(column.split('.').length))
    if (place) return { places: [place], guess: false }
  }
  return { places: inside, guess: fields.length === 0 }
}

import type { JoinOptions } from '../../api.ts'
import { type Field, findField, foldName } from '../../columns/types.ts'
import { LakeseekError } from '../../errors.ts'
import { columnOf } from '../../plan/paths.ts'
import { bindExpression } from '../../sql/bind.ts'
import type { Expr, Output, Scope } from '../../sql/expr.ts'
import { suggestion } from '../../sql/suggest.ts'
import { isExploded } from '../../sql/walk.ts'

/** One member of `on`. */
export interface Pair {
  text: string
  expr: Expr
  /** The other side's column, where the caller named it apart. */
  column?: string
}

export async function bindPairs(on: JoinOptions['on'], scope: Scope): Promise<Pair[]> {
  if (!on) throw new LakeseekError('invalid_argument', "A join needs the option `on`, such as { on: 'id' }.")
  const names = typeof on === 'string' ? [on] : on
  const entries: [string, string?][] = Array.isArray(names) ? names.map((name) => [name]) : Object.entries(names)
  if (entries.length === 0 || entries.flat().some((text) => typeof text !== 'string')) {
    throw new LakeseekError('invalid_argument', 'The option `on` must name one or more columns.')
  }
  return Promise.all(entries.map(async ([text, column]) => ({ text, column, expr: await bindExpression(text, scope) })))
}

/** The place of a pair's column among the other side's. `items[].sku` also finds a column named `sku`. */
export function columnFor({ text, column, expr }: Pair, fields: readonly Field[]): number {
  const path = expr.kind === 'elements' ? expr.args[0] : expr
  const names =
    column === undefined ? [text, ...(path.kind === 'field' || path.kind === 'column' ? [path.name] : [])] : [column]
  const place = names.map((name) => findField(fields, name)).find((found) => found >= 0)
  if (place !== undefined) return place
  const known = fields.map(({ name }) => name)
  throw new LakeseekError(
    'unknown_column',
    `The other side of the join has no column "${names[0]}". ${suggestion(names[0], known)}`,
  )
}

/** The lake's part of the result. */
export async function bindOutputs(columns: JoinOptions['columns'], scope: Scope): Promise<Output[]> {
  if (!columns) return scope.columns.map((field) => ({ name: field.name, expr: columnOf(field) }))
  if (!Array.isArray(columns) || columns.length === 0) {
    throw new LakeseekError(
      'invalid_argument',
      "The option `columns` must list one or more of the lake's columns, such as ['id'].",
    )
  }
  return Promise.all(
    columns.map(async (text) => {
      const expr = await bindExpression(text, scope)
      if (isExploded(expr))
        throw new LakeseekError('invalid_query', `A join returns whole columns, and ${text} is a list's elements.`)
      return { name: expr.kind === 'column' ? expr.name : text, expr }
    }),
  )
}

/** Makes names unique with `_1`, `_2` and so on. */
export function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set<string>()
  return names.map((name) => {
    let unique = name
    for (let n = 1; taken.has(foldName(unique)); n++) unique = `${name}_${n}`
    taken.add(foldName(unique))
    return unique
  })
}

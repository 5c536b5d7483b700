import { hasKeys } from '../columns/keys.ts'
import { type DataType, type Field, itemType } from '../columns/types.ts'
import { junction } from '../sql/coerce.ts'
import type { Expr } from '../sql/expr.ts'

/** A column, or a way into one through struct fields and list elements. */
export function isPath(expr: Expr): boolean {
  if (expr.kind === 'column') return true
  const [inner] = expr.args
  return (expr.kind === 'field' || (expr.kind === 'elements' && inner.type.kind === 'list')) && isPath(inner)
}

/** The columns' stats cover exactly these. */
export function isFlatPath(expr: Expr): boolean {
  return isPath(expr) && hasKeys(expr.type)
}

/** What is wanted of a value: all of it, or of a struct (or a list of them) only some fields. */
type Need = true | Map<string, Need>

/** The columns that these expressions read, in the order of `fields`, each struct cut down to the fields in use. */
export function columnsNeeded(exprs: readonly (Expr | undefined)[], fields: readonly Field[]): Field[] {
  const needs = new Map<string, Need>()
  const visit = (expr: Expr, need: Need): void => {
    if (expr.kind === 'column') needs.set(expr.name, merge(needs.get(expr.name), need))
    else if (expr.kind === 'field') visit(expr.args[0], new Map([[expr.name, need]]))
    else for (const arg of expr.args) visit(arg, expr.kind === 'elements' && arg.type.kind === 'list' ? need : true)
  }
  for (const expr of exprs) if (expr) visit(expr, true)
  return narrowFields(fields, needs)
}

function merge(a: Need | undefined, b: Need): Need {
  if (a === undefined) return b
  if (a === true || b === true) return true
  return new Map([...a, ...Array.from(b, ([name, need]): [string, Need] => [name, merge(a.get(name), need)])])
}

function narrowFields(fields: readonly Field[], needs: Map<string, Need>): Field[] {
  return fields.flatMap(({ name, type }) => {
    const need = needs.get(name)
    return need ? [{ name, type: narrow(type, need) }] : []
  })
}

function narrow(type: DataType, need: Need): DataType {
  if (need === true) return type
  if (type.kind === 'list') return { kind: 'list', item: narrow(itemType(type), need) }
  return type.kind === 'struct' ? { kind: 'struct', fields: narrowFields(type.fields, need) } : type
}

export function columnOf({ name, type }: Field): Expr {
  return { kind: 'column', name, type, args: [] }
}

export function conjunctsOf(where: Expr | undefined): Expr[] {
  return where?.kind === 'and' ? where.args.flatMap(conjunctsOf) : where ? [where] : []
}

export function allOf(conjuncts: readonly Expr[]): Expr | undefined {
  return conjuncts.length > 0 ? junction('and', conjuncts) : undefined
}

import { hasKeys } from '../../../reader/columns/keys.ts'
import { type DataType, type Field, foldName } from '../../../reader/columns/types.ts'
import { hiddenColumns } from '../../../reader/format/scope.ts'
import type { Expr } from '../../../reader/sql/expr.ts'
import { printExpr } from '../../../reader/sql/print.ts'

export function columnOf({ name, type }: Field): Expr {
  return { kind: 'column', name, type, args: [] }
}

/** The innermost elements of a list; anything else as it is. */
export function elementsOf(expr: Expr): Expr {
  return expr.type.kind === 'list' ? elementsOf({ kind: 'elements', type: expr.type.item, args: [expr] }) : expr
}

/** Where struct fields and list elements lead from these columns. A map is not entered. */
export function leavesOf(columns: readonly Field[]): Expr[] {
  const below = (expr: Expr): Expr[] => {
    const inner = elementsOf(expr)
    if (inner.type.kind !== 'struct') return [inner]
    return inner.type.fields.flatMap(({ name, type }) => below({ kind: 'field', name, type, args: [inner] }))
  }
  return columns.flatMap((column) => below(columnOf(column)))
}

/** What the columns' stats cover, by canonical text. */
export function statsPaths(columns: readonly Field[]): Map<string, Expr> {
  const paths = leavesOf([...columns, ...hiddenColumns(columns)]).filter((path) => hasKeys(path.type))
  return new Map(paths.map((path) => [printExpr(path), path]))
}

/** Whether this is a column, or is reached from one by struct fields and list elements alone. */
export function isPath(expr: Expr): boolean {
  if (expr.kind === 'column') return true
  const isStep = expr.kind === 'field' || (expr.kind === 'elements' && expr.args[0].type.kind === 'list')
  return isStep && isPath(expr.args[0])
}

/** The longest paths that an expression reads. */
export function pathsIn(expr: Expr): Expr[] {
  return isPath(expr) ? [expr] : expr.args.flatMap(pathsIn)
}

/** The column that a path starts from. */
export function columnUnder(path: Expr): Field {
  return path.kind === 'column' ? { name: path.name, type: path.type } : columnUnder(path.args[0])
}

/** False only if every row of a file with these fields is sure to have NULL at the path, or no elements. */
export function mayHold(fields: Field[], path: Expr): boolean {
  const steps: Expr[] = []
  for (let step: Expr | undefined = path; step; step = step.args[0]) steps.unshift(step)
  const reaches = (type: DataType, at: number): boolean => {
    const step = steps[at]
    // A list has its elements even where they lack the field, so the search ends at one.
    if (type.kind !== 'struct' || !step || !(step.kind === 'column' || step.kind === 'field'))
      return type.kind !== 'null'
    return typesNamed(type.fields, step.name).some((inner) => reaches(inner, at + 1))
  }
  return reaches({ kind: 'struct', fields }, 0)
}

const byName = new WeakMap<Field[], Map<string, DataType[]>>()

/** Kept for each list of fields, or a table of thousands of columns would take the square of that. */
function typesNamed(fields: Field[], name: string): DataType[] {
  let types = byName.get(fields)
  if (!types) {
    types = new Map()
    for (const field of fields)
      types.set(foldName(field.name), [...(types.get(foldName(field.name)) ?? []), field.type])
    byName.set(fields, types)
  }
  return types.get(foldName(name)) ?? []
}

import type { Expr } from './expr.ts'

/** The expression and all within it, parents first. */
export function* walk(expr: Expr): Iterable<Expr> {
  const pending = [expr]
  for (let next = pending.pop(); next; next = pending.pop()) {
    yield next
    for (let i = next.args.length - 1; i >= 0; i--) pending.push(next.args[i])
  }
}

/** Whether the expression has one value a row whatever its operands have. */
export function gathersElements(expr: Expr): boolean {
  return expr.kind === 'some' || expr.kind === 'search' || expr.kind === 'snippet' || expr.kind === 'aggregate'
}

/** Whether the expression has a value an element, not a value a row. */
export function isExploded(expr: Expr): boolean {
  return expr.kind === 'elements' || (!gathersElements(expr) && expr.args.some(isExploded))
}

/** The `elements` that an exploded expression ranges over, each after those within it. There may be repeats. */
export function elementsOf(expr: Expr): Expr[] {
  if (gathersElements(expr)) return []
  const inner = expr.args.flatMap(elementsOf)
  return expr.kind === 'elements' ? [...inner, expr] : inner
}

/** A copy in which each outermost node that `replace` answers for is replaced. */
export function substitute(expr: Expr, replace: (node: Expr) => Expr | undefined): Expr {
  return (
    replace(expr) ??
    (expr.args.length === 0 ? expr : { ...expr, args: expr.args.map((arg) => substitute(arg, replace)) })
  )
}

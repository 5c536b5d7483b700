import type { Expr, Output, Params, Scope } from './expr.ts'
import type { Node } from './syntax.ts'

/** What binding one text needs to know, and what it has found so far. */
export interface Binder {
  sql: string
  scope: Scope
  params: Params
  lenientSearch: boolean
  /** The name that may qualify a column. */
  table?: string
  /** The outputs bound so far that were given a name. */
  aliases: Output[]
  /** In HAVING and ORDER BY, the query's group keys: any other column gives way to an alias of its name. */
  groupKeys?: Expr[]
  /** The lists that `unnest()` has named. A binder's copies share this. */
  found: { unnest: Output[]; aggregate: boolean; nodes: number }
  /** Within `some(…)`, where tests of elements see the same element. */
  sameElement?: boolean
  /** For modules that this one's importers load lazily, and which therefore cannot import them. */
  bind(node: Node, binder: Binder): Promise<Expr>
  bindText(text: string, binder: Binder): Promise<Expr>
}

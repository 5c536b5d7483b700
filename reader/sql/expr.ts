import type { DataType, Field, Value } from '../columns/types.ts'
import type { SearchQuery } from './search/query.ts'

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>='
export type AggregateName = 'count' | 'min' | 'max' | 'sum' | 'avg'

/**
 * A bound expression: plain data, every name resolved, every conversion an explicit cast, constants folded.
 * Operands are always in `args`, so a walk needs no case for each kind.
 */
export type Expr = { type: DataType; args: Expr[] } & (
  | { kind: 'literal'; value: Value }
  /** A column of the batch, in the schema's own spelling. Virtual columns are replaced by their expressions. */
  | { kind: 'column'; name: string }
  /** A field of the struct `args[0]`. */
  | { kind: 'field'; name: string }
  /** The value of the map `args[0]` under the key `args[1]`. */
  | { kind: 'entry' }
  /**
   * Each item of the list `args[0]`, or each `{ key, value }` of a map: `items[].sku` is field(elements(items)).
   * An expression over one is exploded. It may stand only under `some`, or as an unnest, a join key or an index.
   */
  | { kind: 'elements' }
  /** True when the exploded test `args[0]` is true of some element, else false; never NULL. */
  | { kind: 'some' }
  | { kind: 'cast'; orNull: boolean }
  /** Both sides have one type, and a lone literal is on the right. BETWEEN is an `and` of two. */
  | { kind: 'compare'; op: Comparison }
  /** IS DISTINCT FROM. */
  | { kind: 'distinct' }
  /** `args[0]` IN constants of its type, which may include NULL. Other lists become an `or`. */
  | { kind: 'in'; values: Value[] }
  /** `args[0]` LIKE `args[1]`; ILIKE when `fold` is set. */
  | { kind: 'like'; fold: boolean; escape?: string }
  | { kind: 'and' | 'or' | 'not' | 'isNull' }
  /** when, then, when, then, …, else. */
  | { kind: 'case' }
  /** A scalar function or an operator, under its one canonical name. */
  | { kind: 'call'; name: string }
  /** `count(*)` has no args. FILTER is folded into the argument as a CASE. */
  | { kind: 'aggregate'; name: AggregateName; distinct: boolean }
  /** Never NULL. `args` are the searched expressions, then those of the other columns that the query names. */
  | { kind: 'search'; query: SearchQuery }
  /** `score()` and `snippet(args[0])`, which refer to the searches in the WHERE clause. */
  | { kind: 'score' | 'snippet' }
)

export type ExprOf<Kind extends Expr['kind']> = Expr & { kind: Kind }

export interface SortKey {
  expr: Expr
  descending: boolean
  nullsFirst: boolean
}

export interface Output {
  /** Unique among the query's outputs. */
  name: string
  expr: Expr
}

/** A SELECT within the reader's own subset. Its steps run in the order of these fields. */
export interface BoundQuery {
  /** Absent when there is no FROM: the query sees one row with no columns. */
  table?: 'lake' | 'latest'
  where?: Expr
  /**
   * Exploded expressions that give a row an element, from `unnest()` or from grouping on elements. Later steps see each
   * as a `column` of the given name. Several run side by side and the shorter are padded with NULL, as in DuckDB.
   */
  unnest: Output[]
  /**
   * Present when the query aggregates. Later steps see only these, each as a `column` of the given name.
   * An aggregate's argument is not exploded.
   */
  group?: { keys: Output[]; aggregates: { name: string; expr: ExprOf<'aggregate'> }[] }
  having?: Expr
  orderBy: SortKey[]
  outputs: Output[]
  distinct: boolean
  offset: number
  limit?: number
}

/** What names in a query can mean. */
export interface Scope {
  /** What `SELECT *` gives: the files' columns, then the partition columns. */
  columns: readonly Field[]
  /** Columns that the scan supplies only when named, such as `filename`. */
  hidden: readonly Field[]
  /** Index aliases, each with the SQL text that it stands for. */
  virtual: readonly { name: string; expression: string }[]
  /** The text indexes, which decide what `search(*, …)` covers and how each expression is tokenized. */
  text: readonly { expression: string; tokenizer: string }[]
  hasLatest: boolean
}

/** Values for `?` (or `$1`) by position, or for `:name` by name. */
export type Params = readonly unknown[] | Readonly<Record<string, unknown>>

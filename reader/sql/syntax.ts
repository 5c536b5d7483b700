import type { DataType, Value } from '../columns/types.ts'

/** An expression as written. `at` is where an error about it points; `depth` counts its levels. */
export type Node = { at: number; depth: number; args: Node[] } & Shape

export type Shape =
  | { kind: 'constant'; type: DataType; value: Value }
  /** Positions count from 1. */
  | { kind: 'param'; key: number | string }
  | { kind: 'name'; name: string }
  | { kind: 'field'; name: string }
  | { kind: 'star'; exclude: Node[] }
  | { kind: 'cast'; type: DataType; orNull: boolean }
  /** when, then, …, else. */
  | { kind: 'case' }
  | { kind: 'and' | 'or' | 'not' | 'elements' | 'index' }
  /** A test that looks at list elements on its own. `op` is a comparison or a keyword; ANY and ALL add `each`. */
  | { kind: 'test'; op: string; negated: boolean; each?: 'ANY' | 'ALL' }
  | {
      kind: 'call'
      /** In lower case, or an operator. */
      name: string
      /** How it was written, which only its output's name shows: `keyword` is special syntax, such as EXTRACT. */
      style?: 'keyword' | 'method' | 'array' | 'slice'
      distinct?: boolean
      filter?: Node
      /** A struct's field names. */
      names?: string[]
    }

export type NodeOf<Kind extends Node['kind']> = Node & { kind: Kind }

export interface Select {
  distinct: boolean
  items: { node: Node; alias?: string }[]
  from?: { name: string; alias: string; at: number }
  where?: Node
  groupBy?: Node[] | 'all'
  having?: Node
  /** A key without a node is ORDER BY ALL. */
  orderBy: { node?: Node; descending: boolean; nullsFirst: boolean }[]
  limit?: Node
  offset?: Node
}

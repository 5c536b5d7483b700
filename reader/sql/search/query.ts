import { type DataType, INTEGER, TEXT } from '../../columns/types.ts'

/** A text that a search looks in. */
export interface SearchField {
  /** Which of the search's `args` holds it. */
  arg: number
  /** Narrows a struct, a map or JSON to what lies under these names, joined by dots. Empty for all of it. */
  path: string
  tokenizer: string
  /** The expression of the text index on that argument, if it has one. */
  index?: string
}

export interface Bound {
  text: string
  inclusive: boolean
}

/** A test of one token. The texts have been through the field's tokenizer. */
export type Word =
  | { op: 'term' | 'prefix'; token: string }
  | { op: 'fuzzy'; token: string; edits: number }
  | { op: 'range'; low?: Bound; high?: Bound }

export type Clause =
  /** With no clauses, `and` matches every row and `or` none. */
  | { op: 'and' | 'or'; clauses: Clause[] }
  | { op: 'not'; clause: Clause }
  /** The words match tokens in a row within one text; several make a phrase. `source` is how the query spelled it. */
  | { op: 'words'; field: number; words: Word[]; source: string }
  /** Some text of a JSON field is a number within the bounds. */
  | { op: 'numbers'; field: number; low?: Bound; high?: Bound }

export type Leaf = Extract<Clause, { field: number }>

/** The leaves of a clause, each with whether an odd number of NOTs stands over it. */
export function leavesOf(clause: Clause, negated = false): { leaf: Leaf; negated: boolean }[] {
  if ('field' in clause) return [{ leaf: clause, negated }]
  return clause.op === 'not'
    ? leavesOf(clause.clause, !negated)
    : clause.clauses.flatMap((each) => leavesOf(each, negated))
}

/** A bound search query, as plain JSON. */
export interface SearchQuery {
  /** The whole call as canonical SQL. */
  text: string
  fields: SearchField[]
  clause: Clause
}

/** What `snippet()` gives. A match runs from `start` up to `end`, in UTF-16 units of `text`. */
export const SNIPPET: DataType = {
  kind: 'struct',
  fields: [
    { name: 'text', type: TEXT },
    {
      name: 'matches',
      type: {
        kind: 'list',
        item: {
          kind: 'struct',
          fields: [
            { name: 'start', type: INTEGER },
            { name: 'end', type: INTEGER },
          ],
        },
      },
    },
  ],
}

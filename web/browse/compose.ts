import { sqlName, sqlString } from '../../reader/sql/lexer.ts'
import { type Bind, type Filter, filterConditions, isRanked, searchCondition } from './conditions.ts'
import { type Field, fieldNamed } from './fields.ts'

export interface Sort {
  column: string
  descending: boolean
}

/** A question asked without SQL. */
export interface Selection {
  search: string
  filters: readonly Filter[]
  sort?: Sort
  /** All of them by default. */
  columns?: readonly string[]
  /** The search is still being typed. */
  unfinished?: boolean
}

export interface Statement {
  sql: string
  params: Record<string, string>
}

/** Runs `write` with a `bind` that turns each text into a parameter. */
export function withParams(write: (bind: Bind) => string, given: Record<string, string> = {}): Statement {
  const params = { ...given }
  const names = new Map<string, string>()
  const sql = write((text) => {
    const name = names.get(text) ?? `value${names.size + 1}`
    names.set(text, name)
    params[name] = text
    return `:${name}`
  })
  return { sql, params }
}

/** The conditions that a row must all meet. */
export function conditionsOf(fields: readonly Field[], selection: Selection, bind: Bind): string[] {
  const { search, filters, unfinished } = selection
  const filtered = [...new Set(filters.map(({ field }) => field))].flatMap((name) =>
    filterConditions(
      fieldNamed(fields, name),
      filters.filter(({ field }) => field === name),
      bind,
    ),
  )
  return search.trim() ? [searchCondition(fields, search.trim(), bind, unfinished), ...filtered] : filtered
}

/** The selection's rows. Without `bind`, texts are spelt out, for a person to read and edit. */
export function selectSql(fields: readonly Field[], selection: Selection, bind: Bind = sqlString): string {
  const { search, sort, columns = [] } = selection
  const conditions = conditionsOf(fields, selection, bind)
  const outputs = columns.map((name) => {
    const path = fields.find((field) => field.name === name && field.name !== field.column && !field.exploded)
    return path ? `${path.expression} AS ${sqlName(name)}` : sqlName(name)
  })
  const order = sort
    ? sqlName(sort.column) + (sort.descending ? ' DESC' : '')
    : search.trim() && isRanked(fields) && 'score() DESC'
  return [
    `SELECT ${outputs.join(', ') || '*'} FROM lake`,
    conditions.length > 0 && `WHERE ${conditions.join(' AND ')}`,
    order && `ORDER BY ${order}`,
  ]
    .filter(Boolean)
    .join('\n')
}

/** A field's own choices are left out of its counts, so that its other values stay on offer. */
export const forCounting = (selection: Selection, name: string): Selection => ({
  ...selection,
  filters: selection.filters.filter(({ field, operator }) => field !== name || operator !== 'is'),
})

export const sameFilter = (a: Filter, b: Filter): boolean =>
  a.field === b.field && a.operator === b.operator && a.value === b.value

export function toggled(filters: readonly Filter[], filter: Filter): Filter[] {
  const others = filters.filter((each) => !sameFilter(each, filter))
  return others.length < filters.length ? others : [...filters, filter]
}

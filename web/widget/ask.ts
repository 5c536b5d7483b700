import type { Facet, Lake, LakeInfo, QueryOptions, Result } from '../../reader/api.ts'
import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { splitAtWhere } from '../browse/clauses.ts'
import { conditionsOf, forCounting, type Selection, type Statement, selectSql, withParams } from '../browse/compose.ts'
import { type Bind, idsOnly } from '../browse/conditions.ts'
import { type Field, fieldNamed, fieldsOf, isScalar } from '../browse/fields.ts'
import { onNewest } from '../browse/newest.ts'
import { openLake } from '../open.ts'
import type { Settings } from './settings.ts'

const FACET_VALUES = 8

export interface Question extends Settings {
  selection: Selection
  /** Goes on to text and values even if the text is an id. */
  everywhere: boolean
  signal: AbortSignal
}

export interface Answer {
  result: Result
  statement: Statement
  /** As it was asked in the end. */
  selection: Selection
  /** The text is an id, and nothing else was searched. */
  idsOnly?: boolean
}

/** Widgets on one lake share its root and its cache. */
const lakes = new Map<string, Promise<Lake>>()
const described = new WeakMap<LakeInfo, Promise<Field[]>>()

export function lakeAt({ src, data }: Settings): Promise<Lake> {
  if (!src) throw new LakeseekError('invalid_argument', "Expected the lake's address in the attribute src.")
  const key = JSON.stringify([document.baseURI, src, data])
  const lake = lakes.get(key) ?? openLake(src, { data, lenientSearch: true })
  lakes.set(key, lake)
  lake.catch(() => lakes.delete(key))
  return lake
}

export function lakeFields(lake: Lake): Promise<Field[]> {
  const fields = described.get(lake.info) ?? fieldsOf(lake)
  described.set(lake.info, fields)
  return fields
}

/** With `sql`, the text goes into `:q`, and the chosen facets narrow that query's own condition. */
function whereOf(fields: readonly Field[], sql: string | undefined, selection: Selection, bind: Bind): string {
  if (!sql) return conditionsOf(fields, selection, bind).join(' AND ')
  const { where } = splitAtWhere(sql)
  return [...(where ? [`(${where}\n)`] : []), ...conditionsOf(fields, { ...selection, search: '' }, bind)].join(' AND ')
}

function statementOf(fields: readonly Field[], { sql, columns }: Settings, selection: Selection): Statement {
  const write = (bind: Bind): string => {
    if (!sql) return selectSql(fields, { ...selection, columns }, bind)
    const { before, after } = splitAtWhere(sql)
    return selection.filters.length > 0 ? `${before}\nWHERE ${whereOf(fields, sql, selection, bind)} ${after}` : sql
  }
  return withParams(write, { q: selection.search })
}

/**
 * A plain search widens in steps, and stops at the first that finds rows: ids, then everything that is indexed, then the
 * same with the last word unfinished. So a pasted id costs one probe and none of the code that searches text.
 */
async function searchInSteps(
  all: Field[],
  question: Question,
  run: (fields: Field[], asked: Selection) => Promise<Answer>,
): Promise<Answer> {
  const { selection, everywhere } = question
  const ids = idsOnly(all)
  const hasIds = ids.some((field) => field.indexes.length > 0 && isScalar(field))
  const hasMore = all.some(({ indexes }) => indexes.includes('text') || indexes.includes('values'))
  if (hasIds && hasMore && !everywhere && selection.search.trim()) {
    const answer = await run(ids, selection)
    if (answer.result.rows.length > 0) return { ...answer, idsOnly: true }
  }
  const answer = await run(all, selection)
  if (answer.result.rows.length > 0 || !hasMore || !/\S$/.test(selection.search)) return answer
  // A short start of a word can match too much, and then the exact answer stands.
  return run(all, { ...selection, unfinished: true }).catch((error) => {
    if (hasCode(error, 'limit_exceeded', 'max_bytes')) return answer
    throw error
  })
}

/** Undefined where the text cannot be a value of what `sql` compares it with, as happens on the way to typing one. */
export async function findRows(lake: Lake, question: Question): Promise<Answer | undefined> {
  const { sql, selection, signal, maxBytes, limit } = question
  const all = await lakeFields(lake)
  const options: QueryOptions = { signal, maxBytes, maxRows: limit }
  const run = async (fields: Field[], asked: Selection): Promise<Answer> => {
    const statement = statementOf(fields, question, asked)
    const result = await onNewest(lake, signal, () => lake.query(statement.sql, statement.params, options))
    return { result, statement, selection: asked }
  }
  if (!sql) return searchInSteps(all, question, run)
  return run(all, selection).catch((error) => {
    if (hasCode(error, 'conversion') && error.message.includes(`'${selection.search.slice(0, 20)}`)) return undefined
    throw error
  })
}

export async function countValues(
  lake: Lake,
  { sql, facets, selection, signal, maxBytes, everywhere }: Question,
): Promise<Facet[]> {
  const all = await lakeFields(lake)
  const fields = everywhere ? all : idsOnly(all)
  return Promise.all(
    facets.map(async (name) => {
      const asked = forCounting(selection, name)
      const { sql: where, params } = withParams((bind) => whereOf(fields, sql, asked, bind), { q: selection.search })
      const options = { where, params, signal, maxBytes, limit: FACET_VALUES }
      return { ...(await lake.facets(fieldNamed(fields, name).expression, options)).facets[0], field: name }
    }),
  )
}

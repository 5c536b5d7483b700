import type { Facet, Lake, LakeInfo, QueryOptions, Result } from '../../reader/api.ts'
import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { splitAtWhere } from '../browse/clauses.ts'
import { conditionsOf, forCounting, type Selection, type Statement, selectSql, withParams } from '../browse/compose.ts'
import type { Bind } from '../browse/conditions.ts'
import { type Field, fieldNamed, fieldsOf } from '../browse/fields.ts'
import { onNewest } from '../browse/newest.ts'
import { openLake } from '../open.ts'
import type { Settings } from './settings.ts'

const FACET_VALUES = 8

export interface Question extends Settings {
  selection: Selection
  signal: AbortSignal
}

export interface Answer {
  result: Result
  statement: Statement
  /** As it was asked in the end. */
  selection: Selection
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

/** Undefined where the text cannot be a value of what `sql` compares it with, as happens on the way to typing one. */
export async function findRows(lake: Lake, question: Question): Promise<Answer | undefined> {
  const { sql, selection, signal, maxBytes, limit } = question
  const fields = await lakeFields(lake)
  const options: QueryOptions = { signal, maxBytes, maxRows: limit }
  const run = async (asked: Selection): Promise<Answer> => {
    const statement = statementOf(fields, question, asked)
    const result = await onNewest(lake, signal, () => lake.query(statement.sql, statement.params, options))
    return { result, statement, selection: asked }
  }
  try {
    const answer = await run(selection)
    const completes = fields.some(
      ({ indexes, kind }) => indexes.includes('text') || (indexes.includes('values') && kind === 'text'),
    )
    const finished = sql || answer.result.rows.length > 0 || !completes || !/\S$/.test(selection.search)
    if (finished) return answer
    // A short start of a word can match too much, and then the exact answer stands.
    return await run({ ...selection, unfinished: true }).catch((error) => {
      if (hasCode(error, 'limit_exceeded', 'max_bytes')) return answer
      throw error
    })
  } catch (error) {
    if (sql && hasCode(error, 'conversion') && error.message.includes(`'${selection.search.slice(0, 20)}`))
      return undefined
    throw error
  }
}

export async function countValues(
  lake: Lake,
  { sql, facets, selection, signal, maxBytes }: Question,
): Promise<Facet[]> {
  const fields = await lakeFields(lake)
  return Promise.all(
    facets.map(async (name) => {
      const asked = forCounting(selection, name)
      const { sql: where, params } = withParams((bind) => whereOf(fields, sql, asked, bind), { q: selection.search })
      const options = { where, params, signal, maxBytes, limit: FACET_VALUES }
      return { ...(await lake.facets(fieldNamed(fields, name).expression, options)).facets[0], field: name }
    }),
  )
}

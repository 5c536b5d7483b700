import type { Cell, Column, Lake, Report, Result } from '../../../reader/api.ts'
import type { OutputFormat } from '../../../reader/output/encode.ts'
import { orderedBy } from '../../browse/clauses.ts'
import type { Sort, Statement } from '../../browse/compose.ts'
import { type TooCostly, within, withPlanning } from './allowance.ts'
import type { Call } from './protocol.ts'

export interface Asked extends Statement {
  lenientSearch: boolean
  /** For SQL that the user wrote; composed SQL has its order in it. */
  sort?: Sort
  /** The most that may be fetched without asking. */
  allowed: number
}

export interface Answer extends Report {
  columns: Column[]
  rows: Cell[][]
  truncated: boolean
}

/** The last answer in its own order, so that sorting it runs no query. */
let last: { lake: Lake; key: string; answer: Answer } | undefined

async function run(call: Call, asked: Asked, maxRows: number): Promise<Answer | TooCostly> {
  const options = { ...call.options, lenientSearch: asked.lenientSearch, maxRows }
  const answerOf = ({ rows, columns, truncated, version, touched, warnings, stats }: Result): Answer => ({
    rows: rows.map((row) => columns.map(({ name }) => row[name])),
    // The page says that in its own way.
    warnings: warnings.filter((warning) => !warning.startsWith('The result is cut off')),
    ...{ columns, truncated, version, touched, stats },
  })
  return within({ ...call, options }, asked, asked.allowed, async (limited, planning) => {
    const answer = answerOf(await call.lake.query(asked.sql, asked.params, limited))
    return { ...answer, stats: withPlanning(answer.stats, planning) }
  })
}

export async function queryRows(call: Call, asked: Asked & { maxRows: number }): Promise<Answer | TooCostly> {
  const { lake } = call
  const { sql, params, sort, maxRows } = asked
  const key = JSON.stringify([sql, params])
  const known = sort && last?.lake === lake && last.key === key && last.answer.version === lake.info.version
  const answer = known && last ? last.answer : await run(call, asked, maxRows)
  if ('costly' in answer) return answer
  last = { lake, key, answer }
  const place = answer.columns.findIndex(({ name }) => name === sort?.column)
  if (!sort || place < 0) return answer
  if (answer.truncated) return run(call, { ...asked, sql: orderedBy(sql, place + 1, sort.descending) }, maxRows)
  const { sortedRows } = await import('./sort-rows.ts')
  return { ...answer, rows: sortedRows(answer.rows, place, answer.columns[place].type, sort.descending) }
}

/** All of the query's rows, not just those on show. `place` is that of the column to sort by. */
export async function exportRows(
  call: Call,
  asked: Asked & { format: OutputFormat; place: number },
): Promise<Blob | TooCostly> {
  const { params, sort, place, format, lenientSearch } = asked
  const { encodeRows, MEDIA_TYPES } = await import('../../../reader/output/encode.ts')
  const sql = sort && place >= 0 ? orderedBy(asked.sql, place + 1, sort.descending) : asked.sql
  return within(
    { ...call, options: { ...call.options, lenientSearch } },
    { sql, params },
    asked.allowed,
    async (options) => {
      // The browser may keep blobs on disk, where an array of bytes would have to fit in memory.
      const parts: Blob[] = []
      for await (const bytes of encodeRows(call.lake.stream(sql, params, options), format, { spreadsheet: true }))
        parts.push(new Blob([bytes as Uint8Array<ArrayBuffer>]))
      return new Blob(parts, { type: MEDIA_TYPES[format] })
    },
  )
}

import type { FacetRequest } from '../reader/api.ts'
import { findField } from '../reader/columns/types.ts'
import { countFacets } from '../reader/execute/facets/facets.ts'
import { sqlJob } from '../reader/execute/job.ts'
import { describeLake } from '../reader/format/info.ts'
import { scopeOf } from '../reader/format/scope.ts'
import { explain } from '../reader/plan/explain.ts'
import { matchingFiles } from '../reader/plan/files.ts'
import { bindCondition } from '../reader/sql/bind.ts'
import { sqlName, sqlString } from '../reader/sql/lexer.ts'
import { splitAtCommas } from '../reader/sql/split.ts'
import { type ArgumentName, invalid } from './arguments.ts'
import { type Answer, type Call, jsonAnswer } from './call.ts'
import { paging } from './cursor.ts'
import { answerRows } from './rows.ts'

export const DEFAULT_SEARCH_ROWS = 20
export const MAX_FACETS = 32

export interface Route {
  summary: string
  takes: readonly ArgumentName[]
  needs?: ArgumentName
  /** Its answer's name among the OpenAPI schemas. */
  gives: 'Rows' | 'Facets' | 'Files' | 'Plan' | 'Schema'
  answer(call: Call): Promise<Answer>
}

const PAGE = ['limit', 'cursor', 'format', 'spreadsheet'] as const

/** A list may repeat its argument or use commas, but a column's own name is never cut. */
function termsOf(given: readonly string[] | undefined, { snapshot }: Call): string[] {
  const { columns } = scopeOf(snapshot.root())
  return (given ?? []).flatMap((text) => (findField(columns, text) >= 0 ? text : splitAtCommas(text)))
}

export const ROUTES: Readonly<Record<string, Route>> = {
  '/query': {
    summary: 'Run a query',
    takes: ['sql', 'params', ...PAGE],
    needs: 'sql',
    gives: 'Rows',
    answer: (call) => answerRows(call, call.args.sql as string),
  },
  '/search': {
    summary: 'Search text, best matches first',
    takes: ['q', 'in', 'columns', 'where', 'params', ...PAGE],
    needs: 'q',
    gives: 'Rows',
    async answer(call) {
      const { q = '', in: column, where, params } = call.args
      const columns = termsOf(call.args.columns, call)
      // On its own first, so that it cannot close its parentheses and an error's position is in the caller's text.
      if (where) await bindCondition(where, scopeOf(call.snapshot.root()), params, { lenientSearch: true })
      const match = `search(${column ? sqlName(column) : '*'}, ${sqlString(q)})`
      const sql = `SELECT ${columns.map(sqlName).join(', ') || '*'}, score() AS _score FROM lake
        WHERE ${match}${where ? ` AND (${where}\n)` : ''} ORDER BY score() DESC`
      return answerRows(call, sql, { lenientSearch: true, defaultRows: DEFAULT_SEARCH_ROWS })
    },
  },
  '/facets': {
    summary: 'Count values, or numbers and times in bins',
    takes: ['field', 'histogram', 'prefix', 'where', 'params', 'limit'],
    gives: 'Facets',
    async answer(call) {
      const { args, snapshot, limits, signal } = call
      const { prefix, where, params } = args
      const requests: FacetRequest[] = [
        ...termsOf(args.field, call).map((name) => ({ field: name, prefix })),
        ...termsOf(args.histogram, call).map((name) => ({ field: name, kind: 'histogram' as const })),
      ]
      if (requests.length === 0 || requests.length > MAX_FACETS) {
        throw invalid(`Expected from 1 to ${MAX_FACETS} of \`field\` and \`histogram\`, but found ${requests.length}.`)
      }
      const limit = args.limit && Math.min(args.limit, limits.maxRows)
      return jsonAnswer(
        await snapshot.call({ signal }, (context) => countFacets(requests, { where, params, limit }, context)),
      )
    },
  },
  '/files': {
    summary: 'List the files that can hold a matching row',
    takes: ['where', 'params', 'keys', 'limit', 'cursor'],
    gives: 'Files',
    answer: ({ args, connection, snapshot, limits, signal }) =>
      snapshot.call({ signal }, async (context) => {
        const asked = { where: args.where, params: args.params, keys: args.keys as Record<string, unknown[]> }
        const { skip, next } = await paging(args.cursor, asked, context.root)
        const { files, ...report } = await matchingFiles(asked, connection, context)
        const most = Math.min(args.limit ?? Infinity, limits.maxRows)
        const truncated = files.length > skip + most
        // A file's address may hold a signature, and is the owner's business.
        const page = files.slice(skip, skip + most).map(({ path, size, rows }) => ({ path, size, rows }))
        return jsonAnswer({ files: page, ...report, truncated, cursor: truncated ? next(most) : null })
      }),
  },
  '/explain': {
    summary: 'Show what a query would fetch',
    takes: ['sql', 'params'],
    needs: 'sql',
    gives: 'Plan',
    answer: ({ args, snapshot, signal }) =>
      snapshot.call({ signal }, async (context) =>
        jsonAnswer(await explain(await sqlJob(args.sql as string, args.params, context), context)),
      ),
  },
  '/schema': {
    summary: "Describe the lake's columns and indexes, and the endpoint's limits",
    takes: [],
    gives: 'Schema',
    answer: async ({ snapshot, limits }) =>
      jsonAnswer({ ...describeLake(snapshot.root(), ''), address: undefined, limits }),
  },
}

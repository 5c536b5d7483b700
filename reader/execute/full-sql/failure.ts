import { type ErrorCode, LakeseekError, messageOf } from '../../errors.ts'
import type { Scope } from '../../sql/expr.ts'
import { errorAt } from '../../sql/sql-error.ts'
import { nearestName } from '../../sql/suggest.ts'
import type { Statement } from './statement.ts'

export function outOfMemory(limit: number): LakeseekError {
  return new LakeseekError(
    'max_memory',
    `The query needs more than the ${limit.toLocaleString('en-US')} bytes of memory that DuckDB may use. Name fewer columns or rows of the lake, or raise the option maxMemory (--max-memory).`,
  )
}

export function needsTimeZones(error: unknown): boolean {
  return /\bicu\b|TIMESTAMP WITH TIME ZONE(?![^\n]*->[^\n]*$)|cast \(.*TIME ZONE/.test(messageOf(error).split('\n')[0])
}

const CODES: [RegExp, ErrorCode, advice?: string][] = [
  [/^Parser/, 'sql_syntax'],
  [/^Permission/, 'forbidden_location', 'A query may read only the lake and the tables that are passed to it.'],
  [
    /json extension|extension 'json'|"->>?"|name ->>? /,
    'unsupported',
    "JSON functions work on the lake's own columns, in the SELECT that reads it.",
  ],
  [/extension|^Not implemented/, 'unsupported', 'DuckDB runs here without its extensions.'],
  [/Referenced column|does not have a column named|Could not find key/, 'unknown_column'],
  [/^Catalog.*Function with name/, 'unknown_function'],
  [/^(Conversion|Out of Range)/, 'conversion'],
  [/^(Binder|Catalog|Invalid|Mismatch|Constraint|Syntax)/, 'invalid_query'],
]

/** DuckDB's error as ours. It quotes the rewritten text, so the place is found again in what the caller wrote. */
export function translate(error: unknown, statement: Statement, scope: Scope, maxMemory: number): LakeseekError {
  if (error instanceof LakeseekError) return error
  const lines = messageOf(error).split('\n')
  if (/^Out of Memory|could not allocate|bad_alloc|Allocation failure/i.test(lines[0])) return outOfMemory(maxMemory)
  const [, code = 'internal', advice] = CODES.find(([pattern]) => pattern.test(lines[0])) ?? []
  const found = /(?:at or near|Referenced column|column named) "(.+?)"(?: not found|$)|with name (\S+) does/.exec(
    lines[0],
  )
  const word = found?.[1] ?? found?.[2]
  const own =
    code === 'unknown_column' &&
    word &&
    nearestName(
      word,
      [...scope.columns, ...scope.virtual].map(({ name }) => name),
    )
  const hint =
    own && own !== word ? `Did you mean "${own}"?` : (advice ?? lines.find((line) => line.startsWith('Did you mean')))
  const first = lines[0].replace(/^[\w ]+ Error: /, '').replace(/[.!:]*$/, '.')
  const message = `DuckDB could not run the query: ${first}${hint ? ` ${hint}` : ''}`
  const matches = statement.tokens.filter(({ text }) => text.toLowerCase() === word?.toLowerCase())
  const placed = matches.length === 1 || (matches.length > 1 && code !== 'sql_syntax')
  return placed
    ? errorAt(code, message, statement.sql, matches[0].at)
    : new LakeseekError(code, message, { cause: error })
}

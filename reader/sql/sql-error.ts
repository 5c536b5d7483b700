import { type ErrorCode, LakeseekError } from '../errors.ts'

/** An error that shows its place: line and column, then that line with a caret under the fault. */
export function errorAt(code: ErrorCode, message: string, sql: string, position: number): LakeseekError {
  const lines = sql.slice(0, position).split('\n')
  const before = lines[lines.length - 1]
  const lead = (before.length > 60 ? '…' : '') + before.slice(-60).replace(/\s/g, ' ')
  const rest = sql.slice(position, position + 40).split(/[\r\n]/)[0]
  const place = `At line ${lines.length}, column ${before.length + 1}:\n  ${lead}${rest}\n  ${' '.repeat(lead.length)}^`
  return new LakeseekError(code, `${message}\n${place}`, { position })
}

/** Thrown on meeting SQL that DuckDB has and the reader's own engine lacks. The message names it, as a noun. */
export class Beyond extends Error {}

/** Thrown where the place is not known; the binder adds the place of the node that it was binding. */
export function invalid(message: string): LakeseekError {
  return new LakeseekError('invalid_query', message)
}

/** Programs may switch on these: a code keeps its meaning in every release. */
export type ErrorCode =
  // The call is wrong.
  | 'invalid_argument'
  | 'sql_syntax'
  | 'search_syntax'
  | 'unknown_column'
  | 'unknown_function'
  | 'invalid_query'
  | 'conversion'
  | 'unsupported'
  // A stated limit was reached.
  | 'limit_exceeded'
  | 'max_bytes'
  | 'max_requests'
  | 'max_memory'
  // The lake or its index is not as it should be.
  | 'not_found'
  | 'no_index'
  | 'no_data'
  | 'index_exists'
  | 'index_damaged'
  | 'format_too_new'
  | 'file_changed'
  | 'file_unreadable'
  | 'bad_record'
  | 'schema_conflict'
  | 'forbidden_location'
  // Something between us and the bytes failed.
  | 'host'
  | 'timeout'
  | 'store'
  | 'conflict'
  | 'unauthorized'
  | 'aborted'
  | 'internal'

export interface ErrorDetails {
  /** The file or address at fault. */
  file?: string
  /** Offset into the SQL text, in UTF-16 units from 0. */
  position?: number
  cause?: unknown
}

/** The one error class. A message says what was expected, what was found and what to do. */
export class LakeseekError extends Error {
  readonly code: ErrorCode
  readonly file?: string
  readonly position?: number

  constructor(code: ErrorCode, message: string, { file, position, cause }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause })
    // Callers of abortable APIs test for this name.
    this.name = code === 'aborted' ? 'AbortError' : 'LakeseekError'
    this.code = code
    if (file !== undefined) this.file = file
    if (position !== undefined) this.position = position
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is LakeseekError {
  return error instanceof LakeseekError && codes.includes(error.code)
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new LakeseekError('aborted', 'The operation was cancelled.', { cause: signal.reason })
}

export function damaged(what: string): LakeseekError {
  return new LakeseekError('index_damaged', `The index is damaged: ${what}. \`lakeseek verify\` says how to mend it.`)
}

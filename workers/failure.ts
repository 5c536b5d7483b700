import { type ErrorCode, type ErrorDetails, LakeseekError } from '../reader/errors.ts'
import { MEDIA_TYPES } from '../reader/output/encode.ts'

/** What is the caller's fault is a 4xx. What is wrong with the lake or its host is a 5xx, whatever that host answered. */
const STATUS: Partial<Record<ErrorCode, number>> = {
  invalid_argument: 400,
  sql_syntax: 400,
  search_syntax: 400,
  unknown_column: 400,
  unknown_function: 400,
  invalid_query: 400,
  conversion: 400,
  unsupported: 400,
  limit_exceeded: 413,
  max_bytes: 413,
  max_requests: 413,
  max_memory: 413,
  aborted: 499,
  internal: 500,
  no_index: 503,
  timeout: 504,
}

/** An error of the HTTP exchange itself, which brings its own status. */
export class Refusal extends LakeseekError {
  readonly status: number
  readonly headers: Record<string, string>

  constructor(status: number, code: ErrorCode, message: string, headers: Record<string, string> = {}) {
    super(code, message)
    this.status = status
    this.headers = headers
  }
}

export interface ErrorBody extends Omit<ErrorDetails, 'cause'> {
  code: ErrorCode
  message: string
}

export function errorBody(error: unknown): ErrorBody {
  if (error instanceof LakeseekError) {
    return { code: error.code, message: error.message, position: error.position, file: error.file }
  }
  // Its text was not written for callers, and may tell of the server.
  console.error(error)
  return { code: 'internal', message: 'The endpoint failed unexpectedly. Its log has the cause.' }
}

function statusOf({ code, file }: ErrorBody): number {
  // With a file, it is the index that points out of the lake, and not the caller's SQL.
  return code === 'forbidden_location' && file === undefined ? 400 : (STATUS[code] ?? 502)
}

export function errorResponse(error: unknown): Response {
  const body = errorBody(error)
  const { status, headers } = error instanceof Refusal ? error : { status: statusOf(body), headers: {} }
  return new Response(`${JSON.stringify({ error: body })}\n`, {
    status,
    headers: { ...headers, 'content-type': MEDIA_TYPES.json, 'cache-control': 'no-store' },
  })
}

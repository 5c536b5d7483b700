import { LakeseekError } from '../reader/errors.ts'
import type { HttpOptions } from '../reader/io/http.ts'
import type { LakeAddress } from '../reader/io/open.ts'
import type { OptionNames } from '../reader/option-names.ts'
import { FREE_PLAN_SUBREQUESTS } from './edge.ts'
import type { Bucket } from './r2.ts'

export interface Limits {
  /** Characters of SQL, or of a condition or a search, in one request. */
  maxSqlLength: number
  /** Bytes in the body of a POST. */
  maxBodyBytes: number
  /** Rows in one response. A cursor leads to the rest. */
  maxRows: number
  /** Bytes fetched from the lake for one request. */
  maxBytes: number
  /** Subrequests for one request, cache calls included. */
  maxRequests: number
  /** Bytes that a sort, a grouping or a join may hold. */
  maxMemory: number
  /** Seconds that one request may take. */
  maxSeconds: number
}

export interface HandlerOptions extends HttpOptions, Partial<Limits> {
  /** The name of an R2 binding, or the binding itself. */
  bucket?: string | Bucket
  /** The lake's folder in the bucket, or its one file. */
  prefix?: string
  /** The lake, if it is not in a bucket. */
  lake?: LakeAddress
  /** Where the data files are, for an index that is kept apart from them. */
  data?: LakeAddress
  /** The path under which the routes lie, such as `/api`. */
  basePath?: string
  /** The origins whose pages may call the endpoint. By default, all. */
  origins?: string | readonly string[]
  /** The bearer token that callers must send. By default, the secret LAKESEEK_TOKEN, if there is one. */
  token?: string | ((env: Record<string, unknown>) => unknown)
  /** `false` keeps neither responses nor ranges. */
  cache?: boolean
  /** For how many seconds an answer may be of an older version of the index. With 0, each request reads the root. */
  maxAge?: number
}

/** They fit a Worker on the free plan, but for its CPU time. */
export const WORKER_LIMITS: Limits = {
  maxSqlLength: 100_000,
  maxBodyBytes: 1 << 20,
  maxRows: 10_000,
  maxBytes: 32 << 20,
  maxRequests: FREE_PLAN_SUBREQUESTS,
  maxMemory: 32 << 20,
  maxSeconds: 60,
}

export const HANDLER_OPTIONS: OptionNames<HandlerOptions> = {
  ...{ bucket: 1, prefix: 1, lake: 1, data: 1, fetch: 1, headers: 1, timeout: 1 },
  ...{ basePath: 1, origins: 1, token: 1, cache: 1, maxAge: 1 },
  ...{ maxSqlLength: 1, maxBodyBytes: 1, maxRows: 1, maxBytes: 1, maxRequests: 1, maxMemory: 1, maxSeconds: 1 },
}

const invalid = (message: string): LakeseekError => new LakeseekError('invalid_argument', message)

/** Refuses options that could only fail later, or would leave the endpoint more open than was meant. */
export function checkedLimits(options: HandlerOptions, defaults: Limits): Limits {
  if ((options.bucket === undefined) === (options.lake === undefined)) {
    throw invalid("Expected one of `bucket` and `lake`, as in createHandler({ bucket: 'LAKE' }).")
  }
  if (options.token !== undefined && !options.token) throw invalid('Expected a `token`, but it is empty.')
  if (!((options.maxAge ?? 0) >= 0)) throw invalid(`Expected \`maxAge\` in seconds, but found ${options.maxAge}.`)
  const limits = { ...defaults }
  for (const name of Object.keys(limits) as (keyof Limits)[]) {
    const value = options[name] ?? limits[name]
    if (!(typeof value === 'number' && value > 0))
      throw invalid(`Expected \`${name}\` to be above 0, but found ${value}.`)
    limits[name] = name === 'maxSeconds' ? value : Math.ceil(value)
  }
  return limits
}

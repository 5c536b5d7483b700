import type { Lake, QueryOptions, Stats } from '../../../reader/api.ts'
import type { ErrorCode } from '../../../reader/errors.ts'

/** What every operation in the worker is given. */
export interface Call {
  lake: Lake
  options: QueryOptions & { signal: AbortSignal }
}

/** An error, as it crosses from the worker. */
export interface Failure {
  code: ErrorCode
  message: string
  position?: number
  /** Why a request got no answer, which browsers do not tell. */
  blocked?: 'cors' | 'mixed-content' | 'network'
}

export const NOT_LOADED: Failure = {
  code: 'host',
  message: "The page's worker did not load. Check that the folder assets/ is published beside index.html, and reload.",
}

export interface LakeRef {
  /** Absolute: the worker's own address is not the page's. */
  url: string
  data?: string
}

export type Request = { id: number; cancel: true } | { id: number; lake: LakeRef; operation: string; input: unknown }

export type Reply = { id: number } & ({ progress: Stats } | { output: unknown } | { failure: Failure })

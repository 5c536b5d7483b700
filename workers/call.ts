import type { Allowance } from '../reader/io/account.ts'
import type { Connection } from '../reader/io/connection.ts'
import { MEDIA_TYPES } from '../reader/output/encode.ts'
import type { Snapshot } from '../reader/snapshot.ts'
import type { Arguments } from './arguments.ts'
import type { Limits } from './options.ts'

/** What a route works with. */
export interface Call {
  args: Arguments
  connection: Connection
  snapshot: Snapshot
  limits: Limits
  /** What is left of the request's budget. */
  left: Allowance
  signal: AbortSignal
}

export interface Answer {
  headers: Record<string, string>
  body: Uint8Array
  /** What follows `body`, if the answer was too long to hold. */
  rest?: AsyncGenerator<Uint8Array>
}

export function jsonAnswer(value: unknown): Answer {
  return { headers: { 'content-type': MEDIA_TYPES.json }, body: new TextEncoder().encode(`${JSON.stringify(value)}\n`) }
}

import type { QueryOptions, Stats } from '../../../reader/api.ts'
import { hasCode } from '../../../reader/errors.ts'
import type { Statement } from '../../browse/compose.ts'
import type { Call } from './protocol.ts'

/** What a query that may stop early can spend on finding out whether it does. */
const TRIAL_BYTES = 16 << 20

/** A request counts as at least this much, or a scan of many tiny files would pass for a cheap one. */
const REQUEST_BYTES = 8 << 10

const weight = (bytes: number, requests: number): number => Math.max(bytes, requests * REQUEST_BYTES)

/** Work that was not done, since it would fetch more than was allowed. */
export interface TooCostly {
  costly: true
  /** The plan's figures, where it foresaw the cost. */
  bytes?: number
  requests?: number
}

/**
 * Does `work` unless it would fetch more than `allowed`. The plan of `statement` foretells that, and `maxBytes` holds
 * the line where a plan cannot know, as on a host that sends whole files. `planning` is what the plan itself cost.
 */
export async function within<T>(
  { lake, options }: Call,
  { sql, params }: Statement,
  allowed: number,
  work: (options: QueryOptions, planning?: Stats) => Promise<T>,
): Promise<T | TooCostly> {
  let costly: TooCostly = { costly: true }
  try {
    let maxBytes = allowed
    const small = weight(lake.info.bytes, lake.info.files) <= allowed
    const plan = small ? undefined : await lake.explain(sql, params, { ...options, maxBytes })
    if (plan && weight(plan.bytes, plan.requests) > allowed) {
      costly = { costly: true, bytes: plan.bytes, requests: plan.requests }
      // A plan's bytes are the most that it may read, and one that stops at its first rows seldom comes near them.
      if (!plan.stopsEarly) return costly
      maxBytes = Math.min(allowed, TRIAL_BYTES)
    }
    return await work({ ...options, maxBytes }, plan?.stats)
  } catch (error) {
    if (hasCode(error, 'max_bytes')) return costly
    throw error
  }
}

export function withPlanning(stats: Stats, planning: Stats | undefined): Stats {
  const sum = { ...stats }
  for (const name of ['requests', 'roundTrips', 'bytes', 'indexBytes', 'ms'] as const)
    sum[name] += planning?.[name] ?? 0
  return sum
}

import { LakeseekError } from '../errors.ts'
import type { Budget, RemoteFile, Traffic } from './connection.ts'
import type { Meter } from './meter.ts'

/** What is left of a budget. Bytes count from when they are asked for. Requests include counted cache calls. */
export interface Allowance {
  requests: number
  bytes: number
}

/** What one query has spent, and what it still may. */
export interface Account {
  readonly traffic: Traffic
  readonly warnings: Set<string>
  readonly left: Allowance
  /** The meter for reads that had to wait for `depth` round trips. */
  meter(file: Pick<RemoteFile, 'area' | 'hash'>, depth: number): Meter
}

/** Accounts that are given the same `shared` draw on one budget. */
export function openAccount(
  { maxBytes = Infinity, maxRequests = Infinity, onTraffic }: Budget,
  shared?: Allowance,
): Account {
  const traffic = { requests: 0, roundTrips: 0, bytes: 0, indexBytes: 0, dataBytes: 0 }
  const left = shared ?? { requests: maxRequests, bytes: maxBytes }
  const warnings = new Set<string>()
  const refuse = (code: 'max_bytes' | 'max_requests', limit: string, option: string): never => {
    throw new LakeseekError(code, `The query needs more than ${limit}. Narrow it, or raise \`${option}\`.`)
  }
  return {
    traffic,
    warnings,
    left,
    meter: ({ area, hash }, depth) => ({
      query: traffic,
      hash,
      claim(requests, bytes) {
        if (requests > left.requests) refuse('max_requests', `${maxRequests} requests`, 'maxRequests')
        if (bytes > left.bytes) refuse('max_bytes', `${maxBytes} bytes`, 'maxBytes')
        left.requests -= requests
        left.bytes -= bytes
        traffic.requests += requests
        depth += requests
        if (requests > 0) traffic.roundTrips = Math.max(traffic.roundTrips, depth)
      },
      received(bytes) {
        traffic.bytes += bytes
        traffic[`${area}Bytes`] += bytes
        onTraffic?.()
      },
      warn: (warning) => warnings.add(warning),
    }),
  }
}

import { openAccount } from '../reader/io/account.ts'
import type { Connection } from '../reader/io/connection.ts'
import { openSnapshot } from '../reader/snapshot.ts'
import { answerCache, isRepeatable } from './answer-cache.ts'
import type { Arguments } from './arguments.ts'
import type { Answer } from './call.ts'
import { digest } from './digest.ts'
import { edgeRangeCache } from './edge.ts'
import type { HandlerOptions, Limits } from './options.ts'
import { ROUTES } from './routes.ts'
import type { Setting, Upstream } from './upstream.ts'

/** A request that has passed every check. */
export interface Admitted {
  path: string
  args: Arguments
  /** Warnings about the request itself. */
  notes: string[]
  env: Record<string, unknown>
  token?: string
  ifNoneMatch: string
  signal: AbortSignal
  waitUntil?(work: Promise<unknown>): void
}

/** Answers requests from a cache or the lake. Between requests it keeps only bytes and plain data, as a Worker must. */
export function lakeAnswers(
  options: HandlerOptions,
  limits: Limits,
  { platform, connect }: Setting,
): (request: Admitted) => Promise<Answer & { status: number }> {
  const { cache = true, maxAge = 0 } = options
  const answers = cache ? answerCache() : undefined
  let upstream: Upstream | undefined
  let held: { bytes: Uint8Array; until: number } | undefined

  return async ({ path, args, notes, env, token, ifNoneMatch, signal, waitUntil }) => {
    if (!upstream) {
      const made = await connect(options, env)
      upstream ??= made
    }
    const shared = upstream.connection
    const { left, meter } = openAccount(limits)
    const edge = cache ? edgeRangeCache(shared.address, waitUntil) : undefined
    const ranges = upstream.far && edge ? { persistent: edge } : {}
    const readRoot = async (): Promise<Uint8Array> => {
      const counted = meter({ area: 'index', hash: '' }, 0)
      // The root's size is not known beforehand, and is not the query's doing.
      const bytes = await shared.readRoot(undefined, signal, {
        ...counted,
        claim: (requests) => counted.claim(requests, 0),
      })
      held = { bytes, until: Date.now() + maxAge * 1000 }
      return bytes
    }
    const first = held && Date.now() < held.until ? held.bytes : await readRoot()
    const warnings = [...notes, ...((await upstream.warnings?.(first)) ?? [])]
    let reads = 0
    const connection: Connection = {
      ...shared,
      // A second read means that the first root has been vacuumed away.
      readRoot: async () => (reads++ === 0 ? first : readRoot()),
      fetcher: (budget) => shared.fetcher(budget, { ...ranges, allowance: left }),
    }
    const { maxBytes, maxRequests, maxMemory } = limits
    const snapshot = await openSnapshot(connection, platform, { maxBytes, maxRequests, maxMemory, warnings })
    const root = snapshot.root()

    const key = isRepeatable(args) && (await digest([shared.address, root, warnings, limits, token, path, args]))
    const headersAt = (current: boolean): Record<string, string> => ({
      'lakeseek-version': String(snapshot.root().version),
      'cache-control': current
        ? `${token ? 'private' : 'public'}, ${maxAge > 0 ? `max-age=${Math.floor(maxAge)}` : 'no-cache'}`
        : 'no-store',
      // Weak, since the cost in the body differs from run to run.
      ...(current && { etag: `W/"${String(key).slice(0, 32)}"` }),
    })
    if (key && ifNoneMatch.includes(key.slice(0, 32)))
      return { status: 304, headers: headersAt(true), body: new Uint8Array() }
    const hit = key ? await answers?.get(key, edge, left) : undefined
    const answer = hit ?? (await ROUTES[path].answer({ args, connection, snapshot, limits, left, signal }))
    const current = key !== false && snapshot.root() === root && !answer.rest
    if (current && !hit) answers?.put(key, answer, edge, left)
    const headers = { ...answer.headers, ...headersAt(current), 'lakeseek-cache': hit ? 'hit' : 'miss' }
    return { ...answer, status: 200, headers }
  }
}

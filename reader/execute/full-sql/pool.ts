import { LakeseekError, messageOf, throwIfAborted } from '../../errors.ts'
import type { FullSqlEngine } from './engine.ts'

/** Each is a thread with a few hundred megabytes. Further queries wait their turn. */
export const MAX_ENGINES = 2
/** An engine takes seconds to start, so the next query may have it for this long. */
export const IDLE_MS = 60_000

type Start = () => Promise<FullSqlEngine>

interface Pool {
  busy: number
  idle: { engine: FullSqlEngine; timer: ReturnType<typeof setTimeout> }[]
  waiting: (() => void)[]
}

const pools = new WeakMap<Start, Pool>()

/** Lends an engine to `work`. On an abort it rejects at once and the engine is ended, as nothing else stops a query. */
export async function withEngine<Result>(
  start: Start,
  signal: AbortSignal | undefined,
  work: (engine: FullSqlEngine) => Promise<Result>,
): Promise<Result> {
  const pool = pools.get(start) ?? { busy: 0, idle: [], waiting: [] }
  pools.set(start, pool)
  throwIfAborted(signal)
  let engine: FullSqlEngine | undefined
  const lend = async () => {
    while (pool.busy >= MAX_ENGINES) await new Promise<void>((resolve) => pool.waiting.push(resolve))
    pool.busy++
    try {
      throwIfAborted(signal)
      const kept = pool.idle.pop()
      clearTimeout(kept?.timer)
      engine = kept?.engine ?? (await start().catch(refuseStart))
      engine.hold(true)
      try {
        throwIfAborted(signal)
        return await work(engine)
      } finally {
        const used = engine
        engine = undefined
        await putBack(used, pool)
      }
    } finally {
      pool.busy--
      for (const wake of pool.waiting.splice(0)) wake()
    }
  }
  let onAbort = () => {}
  const aborted = new Promise<void>((resolve) => {
    onAbort = () => {
      engine?.stop()
      resolve()
    }
  })
  signal?.addEventListener('abort', onAbort)
  try {
    const lent = lend()
    await Promise.race([lent.catch(() => {}), aborted])
    throwIfAborted(signal)
    return await lent
  } finally {
    signal?.removeEventListener('abort', onAbort)
  }
}

/** Opening anew lets go of the last query's tables, and shows that the engine still works. */
async function putBack(engine: FullSqlEngine, pool: Pool): Promise<void> {
  try {
    await engine.ask('OPEN', {})
  } catch {
    return engine.stop()
  }
  const timer = setTimeout(() => {
    pool.idle = pool.idle.filter((kept) => kept.engine !== engine)
    engine.stop()
  }, IDLE_MS)
  ;(timer as { unref?(): void }).unref?.()
  engine.hold(false)
  pool.idle.push({ engine, timer })
}

function refuseStart(cause: unknown): never {
  throw new LakeseekError(
    'unsupported',
    `This query needs DuckDB-Wasm, which could not be started: ${messageOf(cause)}.`,
    { cause },
  )
}

import type { Report } from '../api.ts'
import { slice } from '../columns/rearrange.ts'
import type { Field } from '../columns/types.ts'
import type { Vector } from '../columns/vector.ts'
import { LakeseekError, throwIfAborted } from '../errors.ts'
import type { QueryContext } from '../plan/context.ts'
import type { Job } from './job.ts'
import type { Running } from './result.ts'

/**
 * Runs a job when it is first asked for something, and cuts it off at `maxRows`. If `recover` opens a newer version
 * before any row was handed out, the job starts again on that one, so an answer never mixes two.
 */
export function start(
  plan: (context: QueryContext) => Promise<Job>,
  open: () => QueryContext,
  recover?: (error: unknown, context: QueryContext) => Promise<boolean>,
): Running {
  let context: QueryContext | undefined
  let started: ReturnType<Job['start']> | undefined
  let mayRetry = true
  let iterated = false
  let truncated = false
  let final: Report | undefined

  const current = (): QueryContext => (context ??= open())
  async function retry(error: unknown): Promise<void> {
    const failed = current()
    failed.fetcher.close()
    if (!mayRetry || !(await recover?.(error, failed))) throw error
    mayRetry = false
    context = undefined
  }
  async function begin(): ReturnType<Job['start']> {
    for (;;) {
      try {
        return await (await plan(current())).start()
      } catch (error) {
        await retry(error)
      }
    }
  }
  async function* rows(): AsyncIterable<Vector[]> {
    for (;;) {
      started ??= begin()
      const { fields, batches } = await started
      const { maxRows = Number.POSITIVE_INFINITY, signal } = current().options
      let left = Math.floor(maxRows)
      try {
        for await (const vectors of batches) {
          throwIfAborted(signal)
          const { length } = vectors[0]
          truncated = length > left
          mayRetry &&= length === 0
          if (Math.min(length, left) > 0) yield truncated ? vectors.map((vector) => slice(vector, 0, left)) : vectors
          if (truncated) break
          left -= length
        }
        if (truncated) current().warnings.add(`The result is cut off after ${maxRows} rows.`)
        return
      } catch (error) {
        await retry(error)
        started = begin()
        if (JSON.stringify((await started).fields) !== JSON.stringify(fields)) throw error
      }
    }
  }
  return {
    async fields(): Promise<Field[]> {
      started ??= begin()
      return (await started).fields
    },
    async *batches() {
      if (iterated) throw new LakeseekError('invalid_argument', 'A stream can be read only once. Call `stream` again.')
      iterated = true
      try {
        yield* rows()
      } finally {
        context?.fetcher.close()
        final = context?.report()
      }
    },
    report: () => ({ ...(final ?? current().report()), truncated }),
  }
}

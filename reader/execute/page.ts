import { slice } from '../columns/rearrange.ts'
import type { Vector } from '../columns/vector.ts'
import type { QueryContext } from '../plan/context.ts'
import { bindQuery } from '../sql/bind.ts'
import type { Params } from '../sql/expr.ts'
import { type Job, jobOf } from './job.ts'
import { prepare } from './query.ts'

export interface PageJob extends Job {
  /** The query has a LIMIT of its own. */
  limited: boolean
}

/** Plans `rows` rows of a query's result after the first `skip`, and one more, which shows whether a page follows. */
export async function pageJob(
  sql: string,
  params: Params | undefined,
  { skip, rows }: { skip: number; rows: number },
  context: QueryContext,
): Promise<PageJob> {
  const bound = await bindQuery(sql, context.scope, params, context.options)
  if ('beyond' in bound) {
    const job = await (await import('./duckdb-job.ts')).duckdbJob(sql, params, bound.beyond, context)
    const start: Job['start'] = async () => {
      const { fields, batches } = await job.start()
      return { fields, batches: after(skip, batches) }
    }
    return { ...job, start, limited: false }
  }
  const limit = Math.max(0, Math.min((bound.limit ?? Infinity) - skip, rows + 1))
  const job = jobOf(await prepare({ ...bound, offset: bound.offset + skip, limit }, context))
  return { ...job, limited: bound.limit !== undefined }
}

async function* after(skip: number, batches: AsyncIterable<Vector[]>): AsyncIterable<Vector[]> {
  let left = skip
  for await (const vectors of batches) {
    const { length } = vectors[0]
    if (length > left) yield left > 0 ? vectors.map((vector) => slice(vector, left, length)) : vectors
    left = Math.max(0, left - length)
  }
}

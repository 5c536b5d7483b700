import type { QueryContext } from '../plan/context.ts'
import type { BoundQuery, Params } from '../sql/expr.ts'
import { prepareFullSql } from './full-sql/run.ts'
import type { Job } from './job.ts'
import { memoryLimit } from './memory.ts'
import { prepare } from './query.ts'
import { vectorBatches } from './rows.ts'

/** A query beyond the reader's subset: the reader runs its scans of the lake, and DuckDB the rest. */
export async function duckdbJob(
  sql: string,
  params: Params | undefined,
  reason: string,
  context: QueryContext,
): Promise<Job> {
  const { scope, platform } = context
  const { tables, signal, lenientSearch, maxRows = Number.POSITIVE_INFINITY } = context.options
  async function* scan(query: BoundQuery): ReturnType<typeof vectorBatches> {
    yield* vectorBatches(await prepare(query, context))
  }
  const full = await prepareFullSql(sql, params, {
    scope,
    platform,
    tables,
    signal,
    maxMemory: memoryLimit(context),
    lenientSearch,
    limit: Number.isFinite(maxRows) ? Math.floor(maxRows) + 1 : undefined,
    scan,
  })
  const narrows = full.scans.some(({ narrowed }) => narrowed)
  return {
    reason,
    steps: [
      ...(narrows ? ['run subqueries first, and narrow the scans by their values'] : []),
      'run the query in DuckDB over the scanned rows',
    ],
    stopsEarly: narrows || full.scans.some(({ query }) => query.limit !== undefined),
    describe: async () =>
      (await Promise.all(full.scans.map(async ({ query }) => (await prepare(query, context)).describe()))).flat(),
    start: full.run,
  }
}

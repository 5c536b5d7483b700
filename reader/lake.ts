import type { Lake, QueryOptions, Result } from './api.ts'
import { concat } from './columns/rearrange.ts'
import type { Vector } from './columns/vector.ts'
import { type Job, jobOf, sqlJob } from './execute/job.ts'
import { resultOf, streamOf } from './execute/result.ts'
import { start } from './execute/running.ts'
import { describeLake } from './format/info.ts'
import type { Connection } from './io/connection.ts'
import type { QueryContext } from './plan/context.ts'
import type { Platform } from './platform.ts'
import { openSnapshot, type SnapshotOptions } from './snapshot.ts'

/** The lake behind a connection. `options` are the defaults of every call, except `signal`, which is for opening. */
export async function lakeOver(
  connection: Connection,
  platform: Platform,
  options: SnapshotOptions = {},
): Promise<Lake> {
  const snapshot = await openSnapshot(connection, platform, options)

  async function collect(
    plan: (context: QueryContext) => Promise<Job>,
    callOptions: QueryOptions | undefined,
  ): Promise<Result> {
    // Nothing has been handed out until the end, so the whole call can start again on a newer version.
    return snapshot.call(callOptions, async (context) => {
      const running = start(plan, () => context)
      const batches: Vector[][] = []
      // Copied, so that a few rows do not keep the pages that they were found in.
      for await (const vectors of running.batches())
        batches.push(vectors.map((vector) => concat(vector.type, [vector])))
      return resultOf(await running.fields(), batches, running.report(), context.options)
    })
  }

  return {
    get info() {
      return describeLake(snapshot.root(), connection.address)
    },
    query: (sql, params, callOptions) => collect((context) => sqlJob(sql, params, context), callOptions),
    stream(sql, params, callOptions) {
      const running = start(
        (context) => sqlJob(sql, params, context),
        () => snapshot.open(callOptions),
        snapshot.recover,
      )
      return streamOf(running, { ...options, ...callOptions })
    },
    explain: (sql, params, callOptions) =>
      snapshot.call(callOptions, async (context) =>
        (await import('./plan/explain.ts')).explain(await sqlJob(sql, params, context), context),
      ),
    files(where, params, callOptions) {
      const request = where && typeof where === 'object' ? where : { ...callOptions, where, params }
      return snapshot.call(request, async (context) =>
        (await import('./plan/files.ts')).matchingFiles(request, connection, context),
      )
    },
    join: (other, joinOptions) =>
      collect(
        async (context) =>
          jobOf(await (await import('./execute/join/join.ts')).joinRows(other, { ...joinOptions }, context)),
        joinOptions,
      ),
    facets: (fields, facetOptions) =>
      snapshot.call(facetOptions, async (context) =>
        (await import('./execute/facets/facets.ts')).countFacets(fields, { ...facetOptions }, context),
      ),
    prewarm: (sql, params, callOptions) =>
      snapshot.call(callOptions, async (context) => {
        await (await import('./execute/prewarm.ts')).prewarm(sql, params, context)
        return context.report()
      }),
    refresh: (refreshOptions) => snapshot.refresh(refreshOptions?.signal),
  }
}

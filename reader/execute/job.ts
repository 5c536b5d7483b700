import type { Field } from '../columns/types.ts'
import type { Vector } from '../columns/vector.ts'
import { LakeseekError } from '../errors.ts'
import type { QueryContext } from '../plan/context.ts'
import type { ScanPlan } from '../plan/plan.ts'
import { bindQuery } from '../sql/bind.ts'
import type { Params } from '../sql/expr.ts'
import { prepare } from './query.ts'
import { type Prepared, vectorBatches } from './rows.ts'

/** A planned query, whichever engine runs it. */
export interface Job {
  /** Why it needs DuckDB, if it does. */
  reason?: string
  /** Unknown until the start, where DuckDB decides them. */
  fields?: Field[]
  steps: string[]
  stopsEarly?: boolean
  describe(): Promise<ScanPlan[]>
  start(): Promise<{ fields: Field[]; batches: AsyncIterable<Vector[]> }>
}

export function jobOf(prepared: Prepared): Job {
  const { fields, steps, stopsEarly, describe } = prepared
  return { fields, steps, stopsEarly, describe, start: async () => ({ fields, batches: vectorBatches(prepared) }) }
}

export async function sqlJob(sql: string, params: Params | undefined, context: QueryContext): Promise<Job> {
  if (typeof sql !== 'string')
    throw new LakeseekError('invalid_argument', `Expected the SQL as a string, found ${typeof sql}.`)
  // Unused names are allowed, so a limit or a signal in the wrong place would go unnoticed.
  const option = Object.keys(params ?? {}).find(
    (name) => /^(signal|integers|tables|max(Bytes|Requests|Memory|Rows))$/.test(name) && !sql.includes(name),
  )
  if (option)
    throw new LakeseekError('invalid_argument', `Options follow the parameters. Write query(sql, [], { ${option} }).`)
  const { maxRows, lenientSearch } = context.options
  const bound = await bindQuery(sql, context.scope, params, { lenientSearch })
  if ('beyond' in bound) return (await import('./duckdb-job.ts')).duckdbJob(sql, params, bound.beyond, context)
  // One row more than may be returned shows whether the result was cut off.
  const limit =
    maxRows === undefined ? bound.limit : Math.min(bound.limit ?? Number.POSITIVE_INFINITY, Math.floor(maxRows) + 1)
  return jobOf(await prepare({ ...bound, limit: Number.isFinite(limit) ? limit : undefined }, context))
}

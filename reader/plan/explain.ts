import type { Job } from '../execute/job.ts'
import { columnsOf } from '../execute/result.ts'
import type { QueryContext } from './context.ts'
import { total } from './describe.ts'
import type { Plan } from './plan.ts'

export async function explain(
  { reason, fields = [], steps, stopsEarly = false, describe }: Job,
  context: QueryContext,
): Promise<Plan> {
  const scans = await describe()
  return {
    engine: reason === undefined ? 'lakeseek' : 'duckdb',
    reason,
    columns: columnsOf(fields),
    scans,
    steps: steps.map((step) => step.replace(/"\0((?:[^"]|"")*)"/g, '$1')),
    stopsEarly,
    bytes: total(scans, 'bytes'),
    requests: total(scans, 'requests'),
    ...context.report(),
  }
}

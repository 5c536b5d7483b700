import type { Job } from '../execute/job.ts'
import { columnsOf } from '../execute/result.ts'
import type { QueryContext } from './context.ts'
import { total } from './describe.ts'
import type { Plan } from './plan.ts'

export async function explain({ reason, fields = [], steps, describe }: Job, context: QueryContext): Promise<Plan> {
  const scans = await describe()
  return {
    engine: reason === undefined ? 'lakeseek' : 'duckdb',
    reason,
    columns: columnsOf(fields),
    scans,
    steps,
    bytes: total(scans, 'bytes'),
    requests: total(scans, 'requests'),
    ...context.report(),
  }
}

import { repeat, takeBatch } from '../../reader/columns/rearrange.ts'
import { type Field, foldName } from '../../reader/columns/types.ts'
import type { Batch } from '../../reader/columns/vector.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { batchOf, compileAll } from '../../reader/execute/rows.ts'
import { compileSpread } from '../../reader/execute/unnest.ts'
import { hiddenColumns } from '../../reader/format/scope.ts'
import { binderFor } from '../../reader/sql/bind.ts'
import { bindSelect } from '../../reader/sql/bind-select.ts'
import { Cursor } from '../../reader/sql/cursor.ts'
import { compileFilter } from '../../reader/sql/evaluate.ts'
import type { BoundQuery } from '../../reader/sql/expr.ts'
import { parseSelect } from '../../reader/sql/parse-select.ts'
import { Beyond } from '../../reader/sql/sql-error.ts'
import { type Columns, lengthOf } from './batches.ts'
import { scopeFor } from './terms.ts'

export interface Transform {
  fields: Field[]
  /** The source's columns that come out as they went in. */
  passed: Set<string>
  /** `file` is the value of `filename`. */
  apply(columns: Columns, file: string): Columns
}

/** Binds a SELECT that takes the source's rows one at a time. With none, they pass as they are. */
export async function bindTransform(sql: string | undefined, columns: Field[]): Promise<Transform> {
  if (sql === undefined) {
    return { fields: columns, passed: new Set(columns.map(({ name }) => name)), apply: (rows) => rows }
  }
  const hidden = hiddenColumns(columns)
  const { where, unnest, outputs } = await bindRowWise(sql, columns, hidden)
  const passing = where && (await compileFilter(where))
  const spread = unnest.length > 0 ? await compileSpread(unnest.map(({ expr }) => expr)) : undefined
  const project = await compileAll(outputs.map(({ expr }) => expr))
  const unnested = (batch: Batch): Batch => {
    if (!spread) return batch
    const { parents, values } = spread(batch)
    const elements = unnest.map(({ name }, i) => [name, values[i]] as const)
    return { length: parents.length, columns: new Map([...takeBatch(batch, parents).columns, ...elements]) }
  }
  return {
    fields: outputs.map(({ name, expr }) => ({ name, type: expr.type })),
    passed: new Set(outputs.flatMap(({ name, expr }) => (expr.kind === 'column' && expr.name === name ? name : []))),
    apply(rows, file) {
      const length = lengthOf(rows)
      const names = hidden.map(({ type }) => repeat(type, file, length))
      const batch = batchOf([...columns, ...hidden], [...rows, ...names], length)
      return project(unnested(passing ? takeBatch(batch, passing(batch)) : batch))
    },
  }
}

async function bindRowWise(sql: string, columns: Field[], hidden: Field[]): Promise<BoundQuery> {
  const refuse = (what: string, advice: string): LakeseekError =>
    new LakeseekError('unsupported', `Expected --transform to take one row at a time, but it uses ${what}. ${advice}`)
  const elsewhere = 'Ingest the rows as they are, and pipe a `lakeseek query` of them into a second ingest.'
  let query: BoundQuery
  try {
    const select = parseSelect(new Cursor(sql))
    const from = select.from ?? { name: 'source', alias: 'source', at: 0 }
    if (!['source', 'lake'].includes(foldName(from.name))) throw refuse(`the table ${from.name}`, 'Write FROM source.')
    select.from = { ...from, name: 'lake' }
    query = await bindSelect(select, binderFor(sql, scopeFor(columns, hidden), [], {}))
  } catch (error) {
    throw error instanceof Beyond ? refuse(error.message, elsewhere) : error
  }
  if (query.group || query.distinct) throw refuse(query.group ? 'an aggregate or GROUP BY' : 'DISTINCT', elsewhere)
  if (query.orderBy.length > 0) throw refuse('ORDER BY', 'Give --sort-by.')
  if (query.limit !== undefined || query.offset > 0) throw refuse('LIMIT or OFFSET', 'Give --max-rows.')
  return query
}

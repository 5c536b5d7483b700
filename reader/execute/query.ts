import { slice } from '../columns/rearrange.ts'
import type { Batch } from '../columns/vector.ts'
import type { QueryContext } from '../plan/context.ts'
import { brief } from '../plan/prune.ts'
import { scannedColumns, scannedExprs } from '../plan/scan-request.ts'
import type { BoundQuery } from '../sql/expr.ts'
import { walk } from '../sql/walk.ts'
import { andThen, batchOf, compileAll, filtered, type Prepared, type Rows } from './rows.ts'
import { tableRows } from './table.ts'

/** Plans a query. Each step past the scan loads its code only when a query has it. */
export async function prepare(bound: BoundQuery, context: QueryContext): Promise<Prepared> {
  const fields = bound.outputs.map(({ name, expr }) => ({ name, type: expr.type }))
  if (bound.limit === 0)
    return { fields, steps: ['LIMIT 0 needs no rows'], describe: async () => [], async *batches() {} }
  let query = bound.distinct ? await (await import('./distinct.ts')).distinctAsGroups(bound, context) : bound
  let rows: Rows | undefined
  const nodes = [query.where ?? [], scannedExprs(query)].flat().flatMap((expr) => [...walk(expr)])
  if (nodes.some(({ kind }) => kind === 'score' || kind === 'snippet')) {
    ;({ query, rows } = await (await import('./search/rank.ts')).withRanking(query, context))
  }
  const { unnest, group, having, orderBy, outputs, distinct, limit } = query
  let { offset } = query
  const keep = limit === undefined || distinct ? undefined : offset + limit
  let sorted = orderBy.length === 0

  if (group) rows = await (await import('./aggregate/groups.ts')).groupedRows({ ...query, group }, rows, context)
  else {
    if (!rows && !sorted && keep !== undefined && unnest.length === 0 && query.table === 'lake') {
      rows = await (await import('./top.ts')).topRows(query, keep, context)
      sorted = rows !== undefined
    }
    if (!rows) {
      // Rows can be passed over in the scan only if each becomes one row of the result.
      const window = !sorted
        ? {}
        : distinct || unnest.length > 0
          ? { limit: limit && offset + limit }
          : { skip: offset, limit }
      const source = await tableRows(query, scannedColumns(query, context), context, window)
      if (source.skipped) offset -= window.skip ?? 0
      rows = source
    }
    if (unnest.length > 0) rows = (await import('./unnest.ts')).unnested(rows, unnest)
  }
  if (having) rows = andThen(rows, `keep the groups where ${brief(having)}`, (input) => filtered(input, having))
  if (!sorted) rows = (await import('./sort.ts')).sortedRows(rows, orderBy, keep, context)

  const project = await compileAll(outputs.map(({ expr }) => expr))
  const projected = async function* (input: AsyncIterable<Batch>): AsyncIterable<Batch> {
    for await (const batch of input) if (batch.length > 0) yield batchOf(fields, project(batch), batch.length)
  }
  if (distinct)
    rows = (await import('./distinct.ts')).distinctRows(andThen(rows, undefined, projected), fields, context)
  if (offset > 0 || limit !== undefined) {
    const step = limit === undefined ? undefined : `stop after ${limit} rows`
    rows = andThen(rows, step, (input) => windowed(input, offset, limit))
  }
  return { ...(distinct ? rows : andThen(rows, undefined, projected)), fields }
}

export async function* windowed(
  input: AsyncIterable<Batch>,
  offset: number,
  limit = Number.POSITIVE_INFINITY,
): AsyncIterable<Batch> {
  let seen = 0
  for await (const { length, columns } of input) {
    const [start, end] = [Math.max(0, offset - seen), Math.min(length, offset + limit - seen)]
    if (start < end)
      yield {
        length: end - start,
        columns: new Map(Array.from(columns, ([name, vector]) => [name, slice(vector, start, end)])),
      }
    seen += length
    if (seen >= offset + limit) return
  }
}

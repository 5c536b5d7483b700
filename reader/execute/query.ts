import { slice } from '../columns/rearrange.ts'
import type { Batch } from '../columns/vector.ts'
import type { QueryContext } from '../plan/context.ts'
import { brief } from '../plan/prune.ts'
import { scannedColumns, scannedExprs } from '../plan/scan-request.ts'
import type { BoundQuery } from '../sql/expr.ts'
import { walk } from '../sql/walk.ts'
import { andThen, batchOf, compileAll, filtered, type Prepared, type Rows } from './rows.ts'
import { type TableRows, tableRows } from './table.ts'

/** Rows on their way to the result, and how much of ORDER BY and OFFSET is still to be done to them. */
interface Source {
  rows: Rows
  sorted: boolean
  offset: number
}

/** Plans a query. Each step past the scan loads its code only when a query has it. */
export async function prepare(bound: BoundQuery, context: QueryContext): Promise<Prepared> {
  const fields = bound.outputs.map(({ name, expr }) => ({ name, type: expr.type }))
  if (bound.limit === 0)
    return { fields, steps: ['LIMIT 0 needs no rows'], describe: async () => [], async *batches() {} }
  const plain = bound.distinct ? await (await import('./distinct.ts')).distinctAsGroups(bound, context) : bound
  const ranked = isRanked(plain) ? await (await import('./search/rank.ts')).withRanking(plain, context) : undefined
  const query = ranked?.query ?? plain
  const { having, orderBy, outputs, distinct, limit } = query
  const keep = limit === undefined || distinct ? undefined : query.offset + limit
  const source = await sourceOf(query, ranked?.rows, keep, context)
  let { rows } = source
  if (having) rows = andThen(rows, `keep the groups where ${brief(having)}`, (input) => filtered(input, having))
  if (!source.sorted) rows = (await import('./sort.ts')).sortedRows(rows, orderBy, keep, context)

  const project = await compileAll(outputs.map(({ expr }) => expr))
  const projected = async function* (input: AsyncIterable<Batch>): AsyncIterable<Batch> {
    for await (const batch of input) if (batch.length > 0) yield batchOf(fields, project(batch), batch.length)
  }
  // Outputs are computed as late as they can be, so not for rows that the limit cuts off.
  if (distinct)
    rows = (await import('./distinct.ts')).distinctRows(andThen(rows, undefined, projected), fields, context)
  rows = andThen(rows, limit === undefined ? undefined : `stop after row ${limit}`, (input) =>
    windowed(input, source.offset, limit),
  )
  if (!distinct) rows = andThen(rows, undefined, projected)
  const streams = query.table === 'lake' && !query.group && orderBy.length === 0
  const stopsEarly = rows.stopsEarly || (streams && limit !== undefined)
  return { ...rows, stopsEarly, steps: rows.steps.map((step) => inUsersWords(step, query)), fields }
}

function isRanked(query: BoundQuery): boolean {
  const nodes = [query.where ?? [], scannedExprs(query)].flat().flatMap((expr) => [...walk(expr)])
  return nodes.some(({ kind }) => kind === 'score' || kind === 'snippet')
}

/** The table's rows, unnested and grouped. `given` stands in for the scan; only the first `keep` in order are needed. */
async function sourceOf(
  query: BoundQuery,
  given: Rows | undefined,
  keep: number | undefined,
  context: QueryContext,
): Promise<Source> {
  const { table, unnest, group, distinct, offset, limit } = query
  const sorted = query.orderBy.length === 0
  if (group)
    return {
      rows: await (await import('./aggregate/groups.ts')).groupedRows({ ...query, group }, given, context),
      sorted,
      offset,
    }
  if (!given && !sorted && keep !== undefined && unnest.length === 0 && table === 'lake') {
    const top = await (await import('./top.ts')).topRows(query, keep, context)
    if (top) return { rows: top, sorted: true, offset }
  }
  // The scan can pass over rows only if each becomes one row of the result.
  const skip = sorted && !distinct && unnest.length === 0 ? offset : 0
  const window = { skip, limit: sorted && limit !== undefined ? offset - skip + limit : undefined }
  const rows: TableRows = given ?? (await tableRows(query, scannedColumns(query, context), context, window))
  return {
    rows: unnest.length > 0 ? (await import('./unnest.ts')).unnested(rows, unnest) : rows,
    sorted,
    offset: rows.skipped ? offset - skip : offset,
  }
}

/** The binder's names for groups, aggregates and elements mean nothing to the user. */
function inUsersWords(step: string, { unnest, group }: BoundQuery): string {
  const named = [...(group?.aggregates ?? []), ...(group?.keys ?? []), ...unnest].filter(({ name }) =>
    step.includes(`"${name}"`),
  )
  return named.reduce((text, { name, expr }) => text.split(`"${name}"`).join(brief(expr)), step)
}

async function* windowed(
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

import { DOUBLE } from '../../columns/types.ts'
import type { Batch, Vector } from '../../columns/vector.ts'
import type { QueryContext } from '../../plan/context.ts'
import { allOf, columnOf, columnsNeeded, conjunctsOf } from '../../plan/paths.ts'
import { brief, prune } from '../../plan/prune.ts'
import { allFields, scannedExprs } from '../../plan/scan-request.ts'
import type { BoundQuery, Expr, ExprOf } from '../../sql/expr.ts'
import { printExpr } from '../../sql/print.ts'
import { invalid } from '../../sql/sql-error.ts'
import { substitute, walk } from '../../sql/walk.ts'
import { filtered, type Rows } from '../rows.ts'
import { prefetchLayouts, tableRows } from '../table.ts'
import { rowScorer, scoredTerms, type Weight, wantedLeaves, weightsOf } from './bm25.ts'
import { Candidates } from './candidates.ts'
import { findScored, frequencyScan, indexedFrequencies, scannedFrequencies } from './frequencies.ts'
import { readTerms } from './terms.ts'
import { winners } from './winners.ts'

const SCORE = '\0score()'

const isRanking = ({ kind }: Expr): boolean => kind === 'score' || kind === 'snippet'

/** Works out `score()` and `snippet()` as columns of the table's rows, and gives the query that uses those. */
export async function withRanking(
  bound: BoundQuery,
  context: QueryContext,
): Promise<{ query: BoundQuery; rows: Rows }> {
  const { query, calls } = replaceCalls(bound)
  const usesCalls = (expr: Expr): boolean =>
    [...walk(expr)].some((node) => node.kind === 'column' && calls.has(node.name))
  const conjuncts = conjunctsOf(query.where)
  const [where, afterwards] = [false, true].map((late) => allOf(conjuncts.filter((each) => usesCalls(each) === late)))
  if (!conjuncts.some(isSearch)) {
    throw invalid(
      `${[...calls.values()][0].kind}() refers to a search of text in the WHERE clause, and there is none. Add search(column, 'words').`,
    )
  }
  const scored = calls.has(SCORE) ? scoredTerms(query.where) : []
  const snippets = [...calls].filter(([name]) => name !== SCORE)
  const searched = snippets.some(([, call]) => call.args.length === 0)
    ? wantedLeaves(query.where).map(({ search }) => search)
    : []
  const needed = [...scannedExprs(query), afterwards, ...calls.values(), ...scored.map(({ expr }) => expr), ...searched]
  const columns = columnsNeeded(needed, allFields(context))
  const makers: [string, (batch: Batch) => Vector][] = []
  for (const [name, call] of snippets)
    makers.push([name, await (await import('./snippet.ts')).compileSnippet(call, query.where)])

  prefetchLayouts(context)
  const finding = Promise.all(scored.map((group) => findScored(group, context)))
  const counting = finding.then((found) =>
    Promise.all(found.map((terms, i) => terms && indexedFrequencies(scored[i], terms, context))),
  )
  const keep = bestWanted(query)
  const planning =
    keep === undefined
      ? tableRows({ table: query.table, where }, columns, context, windowOf(query, afterwards))
      : undefined
  const [found, indexed, planned, pruned] = await Promise.all([
    finding,
    counting,
    planning,
    planning ? undefined : prune(where, context),
  ])
  const unindexed = scored.filter((_, i) => !found[i])
  const wholeLake = unindexed.length > 0 ? await frequencyScan(unindexed, context) : undefined

  async function readWeights(): Promise<Weight[][]> {
    const scanned = wholeLake ? await scannedFrequencies(unindexed, wholeLake) : []
    return scored.map((group, i) =>
      weightsOf(indexed[i] ?? scanned[unindexed.indexOf(group)], context.root.totals.rows),
    )
  }

  async function* withCalls(input: AsyncIterable<Batch>): AsyncIterable<Batch> {
    let score: ((batch: Batch) => Float64Array) | undefined
    for await (const batch of input) {
      if (batch.length === 0) continue
      const added = new Map(batch.columns)
      for (const [name, make] of makers) added.set(name, make(batch))
      if (calls.has(SCORE)) {
        // Not before there is a row to score, since without an index this reads the whole lake.
        score ??= await rowScorer(scored, await readWeights())
        added.set(SCORE, { form: 'numbers', type: DOUBLE, length: batch.length, values: score(batch) })
      }
      yield { length: batch.length, columns: added }
    }
  }
  const finish = (input: AsyncIterable<Batch>): AsyncIterable<Batch> => filtered(withCalls(input), afterwards)

  if (keep !== undefined && pruned && !wholeLake) {
    const weights = (await readWeights()).flat()
    const lists = await Promise.all(
      pruned.selections.map(({ verdicts }, segment) =>
        readTerms(
          found.flatMap((terms) => terms?.[segment] ?? []),
          verdicts,
          context,
        ),
      ),
    )
    const candidates = (): Candidates[] =>
      context.segments.map((view, i) => new Candidates(view, pruned.selections[i], lists[i], weights))
    const contest = {
      pruned,
      candidates,
      where,
      columns,
      orderBy: query.orderBy,
      keep,
      score: SCORE,
      finish,
      dropsRows: !!afterwards,
    }
    return { query, rows: winners(contest, context) }
  }
  const source = planned ?? (await tableRows({ table: query.table, where }, columns, context))
  const steps = [...source.steps, ...Array.from(calls.values(), (call) => `work out ${brief(call)}`)]
  const describe: Rows['describe'] = async () => [
    ...(await source.describe()),
    ...((await wholeLake?.describe()) ?? []),
  ]
  return { query, rows: { steps, describe, batches: () => finish(source.batches()) } }
}

function isSearch(expr: Expr): boolean {
  return [...walk(expr)].some(({ kind }) => kind === 'search')
}

/** The query with a column in place of each call, and the calls by those columns' names. */
function replaceCalls(query: BoundQuery): { query: BoundQuery; calls: Map<string, Expr> } {
  const calls = new Map<string, Expr>()
  const replace = (expr: Expr): Expr =>
    substitute(expr, (node) => {
      if (!isRanking(node)) return undefined
      if (node.args.some(holdsCall)) throw invalid('snippet() cannot be taken of score() or of another snippet().')
      const name = `\0${printExpr(node)}`
      calls.set(name, node)
      return columnOf({ name, type: node.type })
    })
  const inAll = <T extends { expr: Expr }>(items: T[]): T[] =>
    items.map((item) => ({ ...item, expr: replace(item.expr) }))
  const { where, unnest, group, orderBy, outputs } = query
  if (where && [...walk(where)].some((node) => node.kind === 'search' && holdsCall(node))) {
    throw invalid('search() cannot look in score() or snippet(), which depend on it.')
  }
  return {
    calls,
    query: {
      ...query,
      where: where && replace(where),
      unnest: inAll(unnest),
      group: group && {
        keys: inAll(group.keys),
        aggregates: inAll<{ name: string; expr: ExprOf<'aggregate'> }>(group.aggregates),
      },
      orderBy: inAll(orderBy),
      outputs: inAll(outputs),
    },
  }
}

function holdsCall(expr: Expr): boolean {
  return [...walk(expr)].some(isRanking)
}

/** How many rows the query takes, if they are simply those that score highest. */
function bestWanted({
  table,
  group,
  unnest,
  distinct,
  orderBy: [first],
  offset,
  limit,
}: BoundQuery): number | undefined {
  const byScore = first?.descending && first.expr.kind === 'column' && first.expr.name === SCORE
  return byScore && table === 'lake' && !group && unnest.length === 0 && !distinct && limit !== undefined
    ? offset + limit
    : undefined
}

/** Keeps a scan from reading far ahead of a LIMIT that will stop it. */
function windowOf(
  { group, unnest, distinct, orderBy, offset, limit }: BoundQuery,
  afterwards: Expr | undefined,
): { limit?: number } {
  const firstRows = !group && unnest.length === 0 && !distinct && orderBy.length === 0 && !afterwards
  return firstRows && limit !== undefined ? { limit: offset + limit } : {}
}

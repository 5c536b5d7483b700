import { takeBatch } from '../../columns/rearrange.ts'
import type { Field } from '../../columns/types.ts'
import type { Batch, NumberVector } from '../../columns/vector.ts'
import type { QueryContext } from '../../plan/context.ts'
import { allOf, conjunctsOf } from '../../plan/paths.ts'
import type { Pruned } from '../../plan/prune.ts'
import type { ScanRequest } from '../../plan/scan-request.ts'
import type { Expr, SortKey } from '../../sql/expr.ts'
import { walk } from '../../sql/walk.ts'
import { comparePlaces, placesIn, selectPlaces } from '../places.ts'
import { columnIn, type Rows, rowRange } from '../rows.ts'
import { scan, scanRows } from '../scan.ts'
import { openSorter } from '../sort.ts'
import { bestCandidates, type Candidates } from './candidates.ts'

/** A search for the rows that score highest. */
export interface Contest {
  pruned: Pruned
  /** Scores the selected rows of each segment from its index. */
  candidates(): Candidates[]
  where?: Expr
  columns: readonly Field[]
  /** The first key is the score, descending. */
  orderBy: readonly SortKey[]
  keep: number
  /** The name of the column that `finish` puts the score in. */
  score: string
  /** Adds the score to fetched rows, and drops those that fail a condition on it if `dropsRows` is set. */
  finish(batches: AsyncIterable<Batch>): AsyncIterable<Batch>
  dropsRows: boolean
}

/** Each round fetches this many times the candidates of the last. */
const ROUND_GROWTH = 4

/** The first `keep` rows in order. It fetches the best candidates, and more only while some fail the condition. */
export function winners(contest: Contest, context: QueryContext): Rows {
  const { pruned, where, columns, orderBy, keep } = contest
  const everything: ScanRequest = { ...pruned, where, columns, places: true }
  const requestFor = (taken: readonly { place: number }[]): ScanRequest => ({
    ...everything,
    // The counts would be of rows that have yet to be checked.
    selections: selectPlaces(
      taken.map(({ place }) => place),
      context,
    ).map((selection) => ({ ...selection, counts: undefined })),
  })
  const scoresIn = (batch: Batch): NumberVector['values'] => (columnIn(batch, contest.score) as NumberVector).values

  /** Those that pass the rest of the condition. Where many fail it, that spares reading their text and other columns. */
  async function sifted(taken: readonly { place: number }[]): Promise<readonly { place: number }[]> {
    const rest = allOf(conjunctsOf(where).filter((test) => ![...walk(test)].some(({ kind }) => kind === 'search')))
    if (!rest) return taken
    const kept: { place: number }[] = []
    for await (const batch of scan({ ...requestFor(taken), where: rest, columns: [] }, context))
      for (const place of placesIn(batch)) kept.push({ place })
    return kept
  }

  async function describe(): ReturnType<Rows['describe']> {
    const segments = contest.candidates()
    const first = await bestCandidates(segments, keep, context)
    const certain =
      !contest.dropsRows && segments.every(({ sure, incomplete }) => sure && (first.length === keep || !incomplete))
    if (!certain) return scanRows(everything, context).describe()
    const least = first.at(-1)?.score ?? 0
    const tied = orderBy.length > 1 ? segments.reduce((sum, segment) => sum + segment.countAtLeast(least), 0) : 0
    return scanRows(requestFor(tied > keep ? await bestCandidates(segments, tied, context) : first), context).describe()
  }

  async function* batches(): AsyncIterable<Batch> {
    const segments = contest.candidates()
    const sum = (of: (segment: Candidates) => number): number =>
      segments.reduce((total, segment) => total + of(segment), 0)
    const sorter = await openSorter(orderBy, keep, context, (a, b) => {
      const [left, right] = [placesIn(a), placesIn(b)]
      return (i, j) => comparePlaces(left[i], right[j], context)
    })
    let passed = 0
    const fetchBest = async (count: number): Promise<void> => {
      const taken = await bestCandidates(segments, count, context)
      for (const candidate of taken) candidate.of.remove(candidate)
      const request = requestFor(count > keep && !segments.every(({ sure }) => sure) ? await sifted(taken) : taken)
      for await (const batch of contest.finish(scan(request, context))) {
        passed += batch.length
        sorter.add(batch)
      }
    }
    /** With later sort keys, a row that only ties with the last of the best may still take its place. */
    const tiedWith = (score: number): number => (orderBy.length > 1 ? sum((segment) => segment.countAtLeast(score)) : 0)

    for (let count = keep; passed < keep && sum(({ left }) => left) > 0; count *= ROUND_GROWTH) {
      const [last] = orderBy.length > 1 ? (await bestCandidates(segments, count, context)).slice(-1) : []
      await fetchBest(
        Math.min(
          last ? tiedWith(last.score) : count,
          sum(({ left }) => left),
        ),
      )
    }
    if (passed < keep && segments.some(({ incomplete }) => incomplete)) {
      for await (const batch of contest.finish(
        scan({ ...everything, limit: orderBy.length > 1 ? undefined : keep }, context),
      )) {
        const scores = scoresIn(batch)
        const unscored = takeBatch(
          batch,
          rowRange(0, batch.length).filter((row) => scores[row] === 0),
        )
        sorter.add(unscored)
        passed += unscored.length
        if (passed >= keep && orderBy.length === 1) break
      }
    }
    const best = sorter.sorted()
    if (best) yield best.batch
  }

  return { steps: [`rank by BM25 from the index, and fetch the best ${keep}`], stopsEarly: true, describe, batches }
}

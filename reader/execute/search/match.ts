import { MAX_ZONE_ROWS } from '../../format/layout.ts'
import { chunkBytes } from '../../indexes/dictionary/postings.ts'
import { ALL, MAYBE, NONE, type Verdicts } from '../../indexes/index-kind.ts'
import { ROW_BITS } from '../../indexes/text/lookup.ts'
import { complement, firstAtLeast, intersection, NO_ROWS, type RowSet, union } from '../../indexes/text/row-set.ts'
import type { QueryContext, SegmentView } from '../../plan/context.ts'
import { type Selection, uniform } from '../../plan/selection.ts'
import type { ExprOf } from '../../sql/expr.ts'
import type { Clause, SearchQuery } from '../../sql/search/query.ts'
import { type Found, type FoundTerms, lookUp, readTerms, termsOf } from './terms.ts'

/** The rows that surely match, and those that may. Where the index decides every row they are one object. */
interface Bounds {
  sure: RowSet
  possible: RowSet
}

/** Postings of more than this are worth a round trip that may rule most of them out. */
const LARGE_POSTINGS_BYTES = 128 << 10

/** What a segment's text indexes say of a search, in the zones that are not NONE in `within`. */
export async function matchSearch(
  { query }: ExprOf<'search'>,
  view: SegmentView,
  within: Verdicts,
  context: QueryContext,
): Promise<Selection> {
  const found = (await lookUp(query, context))[context.segments.indexOf(view)]
  const rows = new Map<Found, RowSet>()
  const read = async (terms: readonly Found[], zones: Verdicts): Promise<Bounds> => {
    for (const [i, { ids, length }] of (await readTerms(terms, zones, context)).entries()) {
      rows.set(terms[i], { ids: ids.subarray(0, length), others: false })
    }
    return boundsOf(query.clause, query, found, rows)
  }
  // Whether the answer is "every row but some" does not depend on the postings, so zone sizes are read beside them.
  const shape = boundsOf(query.clause, query, found, new Map(Array.from(found.values(), (term) => [term, NO_ROWS])))
  if (found.size === 0) return uniform(within.length, shape.sure.others ? ALL : shape.possible.others ? MAYBE : NONE)
  const large = [...found.values()].filter(({ entries }) => chunkBytes(entries) > LARGE_POSTINGS_BYTES)
  const small = [...found.values()].filter((term) => !large.includes(term))
  const canNarrow =
    boundsOf(query.clause, query, found, new Map(small.map((term) => [term, NO_ROWS]))).possible.others === false
  const readAll = async (): Promise<Bounds> => {
    if (large.length === 0 || !canNarrow) return read([...found.values()], within)
    const open = new Uint8Array(within.length)
    for (const id of (await read(small, within)).possible.ids) open[id >>> ROW_BITS] = within[id >>> ROW_BITS]
    // Elsewhere the small terms decide, whatever is or is not read of the large.
    return read(large, open)
  }
  const [bounds, zoneRows] = await Promise.all([readAll(), shape.possible.others ? view.layout.zoneRows() : undefined])
  return selectionOf(bounds, within, zoneRows)
}

function boundsOf(
  clause: Clause,
  query: SearchQuery,
  found: FoundTerms,
  rows: ReadonlyMap<Found | undefined, RowSet>,
): Bounds {
  if ('field' in clause) {
    const sets = termsOf(clause, query).map(({ key }) => rows.get(found.get(key)))
    const possible = intersection(sets.filter((set) => set !== undefined))
    // There are no positions: a row that has the words of a phrase may not have the phrase.
    return { sure: sets.length === 1 && sets[0] ? possible : NO_ROWS, possible }
  }
  if (clause.op === 'not') {
    const inner = boundsOf(clause.clause, query, found, rows)
    const sure = complement(inner.possible)
    return { sure, possible: inner.sure === inner.possible ? sure : complement(inner.sure) }
  }
  const members = clause.clauses.map((each) => boundsOf(each, query, found, rows))
  const join = clause.op === 'and' ? intersection : union
  const sure = join(members.map((member) => member.sure))
  const exact = members.every((member) => member.sure === member.possible)
  return { sure, possible: exact ? sure : join(members.map((member) => member.possible)) }
}

/** `zoneRows` is there when a set is "every row but some". */
function selectionOf({ sure, possible }: Bounds, within: Verdicts, zoneRows: Uint16Array | undefined): Selection {
  const listed = ({ ids }: RowSet, zone: number): Uint32Array =>
    ids.subarray(firstAtLeast(ids, zone * MAX_ZONE_ROWS), firstAtLeast(ids, (zone + 1) * MAX_ZONE_ROWS))
  const size = (set: RowSet, zone: number): number =>
    set.others ? Math.max(0, (zoneRows?.[zone] ?? 0) - listed(set, zone).length) : listed(set, zone).length
  const verdicts = new Uint8Array(within.length)
  const counts = new Int32Array(within.length)
  for (let zone = 0; zone < within.length; zone++) {
    const most = within[zone] === NONE ? 0 : size(possible, zone)
    if (most === 0) continue
    counts[zone] = sure === possible || size(sure, zone) === most ? most : -1
    verdicts[zone] = counts[zone] === zoneRows?.[zone] ? ALL : MAYBE
  }
  const rows = (zone: number): Uint32Array => {
    const named = listed(possible, zone).map((id) => id % MAX_ZONE_ROWS)
    if (!possible.others) return named
    const every = new Uint32Array(zoneRows?.[zone] ?? 0).map((_, row) => row)
    return intersection([
      { ids: every, others: false },
      { ids: named, others: true },
    ]).ids
  }
  // Candidates that are all rows but a few say nothing of where the matches are.
  return { verdicts, counts, rows: possible.others && sure !== possible ? undefined : rows }
}

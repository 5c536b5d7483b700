import { MAX_ZONE_ROWS } from '../../format/layout.ts'
import type { Postings } from '../../indexes/dictionary/frames.ts'
import { ALL } from '../../indexes/index-kind.ts'
import { firstAtLeast } from '../../indexes/text/row-set.ts'
import type { QueryContext, SegmentView } from '../../plan/context.ts'
import { locate } from '../../plan/picks.ts'
import { type Selection, candidates as selectedZones } from '../../plan/selection.ts'
import { comparePlaces, zoneOf } from '../places.ts'
import type { Weight } from './bm25.ts'

interface Candidate {
  place: number
  score: number
  of: Candidates
  /** Where `of` holds it. */
  slot: number
}

/** The selected rows of one segment that hold some scored term, with their scores from the index. */
export class Candidates {
  readonly view: SegmentView
  /** Whether every one of them is known to pass the condition. */
  readonly sure: boolean = true
  /** Whether rows that hold no scored term may pass too. */
  readonly incomplete: boolean = false
  readonly zones: number
  /** How many have not been taken. */
  left = 0
  private readonly ids: Uint32Array
  /** 0 once a row has been taken; a row that holds a term scores more. */
  private readonly scores: Float64Array

  constructor(view: SegmentView, selection: Selection, lists: readonly Postings[], weights: readonly Weight[]) {
    const zones = selectedZones(selection.verdicts)
    const room = Math.min(
      zones.length * MAX_ZONE_ROWS,
      lists.reduce((sum, { length }) => sum + length, 0),
    )
    this.view = view
    this.zones = zones.length
    this.ids = new Uint32Array(room)
    this.scores = new Float64Array(room)
    const sums = new Float64Array(MAX_ZONE_ROWS)
    for (const zone of zones) {
      const first = zone * MAX_ZONE_ROWS
      sums.fill(0)
      for (const [term, list] of lists.entries()) addScores(list, weights[term], first, sums)
      const whole = selection.verdicts[zone] === ALL
      const rows = whole ? undefined : selection.rows?.(zone)
      const before = this.left
      for (let i = 0; i < (rows?.length ?? MAX_ZONE_ROWS); i++) {
        const row = rows ? rows[i] : i
        if (!(sums[row] > 0)) continue
        this.ids[this.left] = first + row
        this.scores[this.left++] = sums[row]
      }
      if (this.left - before !== rows?.length) this.incomplete = true
      if (!whole && selection.counts?.[zone] !== (rows?.length ?? Number.NaN)) this.sure = false
    }
  }

  /** The best of those left, ties in row order. */
  best(count: number): Candidate[] {
    const { ids, scores, view } = this
    let slots: number[] = []
    let least = 0
    const cut = (): void => {
      slots = slots.sort((a, b) => scores[b] - scores[a] || a - b).slice(0, count)
      if (slots.length === count) least = scores[slots[count - 1]]
    }
    for (let slot = 0; slot < scores.length; slot++)
      if (scores[slot] > least && slots.push(slot) >= 2 * count + 64) cut()
    cut()
    return slots.map((slot) => ({ place: view.base * MAX_ZONE_ROWS + ids[slot], score: scores[slot], of: this, slot }))
  }

  remove({ slot }: Candidate): void {
    this.scores[slot] = 0
    this.left--
  }

  countAtLeast(score: number): number {
    return this.scores.reduce((sum, each) => sum + (each > 0 && each >= score ? 1 : 0), 0)
  }
}

function addScores({ ids, counts, extras, length }: Postings, weight: Weight, first: number, sums: Float64Array): void {
  for (let i = firstAtLeast(ids, first, length); i < length && ids[i] < first + MAX_ZONE_ROWS; i++) {
    sums[ids[i] - first] += weight(counts[i], extras[i])
  }
}

/** The best `count` that are left in the whole lake, with a tie for the last places settled by lake order. */
export async function bestCandidates(
  segments: readonly Candidates[],
  count: number,
  context: QueryContext,
): Promise<Candidate[]> {
  const all = segments.flatMap((segment) => segment.best(count)).sort((a, b) => b.score - a.score)
  if (all.length <= count) return all
  const { score } = all[count - 1]
  const [above, tied] = [all.filter((each) => each.score > score), all.filter((each) => each.score === score)]
  if (above.length + tied.length > count && tied.some(({ of }) => of !== tied[0].of)) {
    // The layout says which file a zone is in. The winners' is read in the same round trip, as it will be needed.
    await Promise.all(
      segments.map((segment) => {
        const zones = [...above, ...tied]
          .filter(({ of }) => of === segment)
          .map(({ place }) => zoneOf(place) - segment.view.base)
        return locate(
          [...new Set(zones)].sort((a, b) => a - b),
          segment.view,
          context,
        )
      }),
    )
    tied.sort((a, b) => comparePlaces(a.place, b.place, context))
  }
  return [...above, ...tied].slice(0, count)
}

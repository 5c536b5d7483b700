import type { ByteRange } from './source.ts'

/** One request, and the wanted ranges inside it. */
export interface Run<T extends ByteRange> extends ByteRange {
  ranges: T[]
}

/** Merging never makes a request longer than this. */
export const MAX_MERGED_BYTES = 8 << 20
/** A gap this small costs no more than another request's headers. */
const FREE_GAP = 2 << 10
/** Browsers open six connections to an HTTP/1.1 host. Further requests wait, so wider gaps are worth reading. */
const CONNECTIONS = 6
/** Narrower for the index, whose blocks are small and whose bytes are budgeted. */
export const WIDE_GAP = { index: 8 << 10, data: 32 << 10 }

export const totalLength = (ranges: readonly ByteRange[]): number => ranges.reduce((sum, r) => sum + r.length, 0)

/**
 * Covers `ranges` with requests, closing the smallest gaps first. Any gap is closed while there are more than
 * `mostRequests`, and none that would bring the total over `mostBytes`.
 */
export function mergeRanges<T extends ByteRange>(
  ranges: readonly T[],
  mostRequests = Infinity,
  mostBytes = Infinity,
  wideGap = WIDE_GAP.data,
): Run<T>[] {
  const sorted = ranges.toSorted((a, b) => a.offset - b.offset)
  // `ends[i]` is the furthest end of ranges 0 to i, since a range may lie inside an earlier one.
  let end = 0
  const ends = sorted.map((range) => {
    end = Math.max(end, range.offset + range.length)
    return end
  })
  const gapAfter = (i: number): number => sorted[i + 1].offset - ends[i]
  // Only a run's two outer ranges are kept up to date: each names the other.
  const firstOf = sorted.map((_, i) => i)
  const lastOf = [...firstOf]
  let requests = sorted.length
  let bytes = sorted.reduce((sum, range, i) => sum + ends[i] - range.offset, 0)
  for (const i of firstOf.slice(0, -1).sort((a, b) => gapAfter(a) - gapAfter(b))) {
    const gap = gapAfter(i)
    const worthwhile = requests > mostRequests || gap <= (requests > CONNECTIONS ? wideGap : FREE_GAP)
    if (gap > 0 && !(worthwhile && bytes + gap <= mostBytes)) break
    const first = firstOf[i]
    const last = lastOf[i + 1]
    if (gap >= 0 && ends[last] - sorted[first].offset > MAX_MERGED_BYTES) continue
    lastOf[first] = last
    firstOf[last] = first
    requests--
    bytes += gap
  }
  const runs: Run<T>[] = []
  for (let i = 0; i < sorted.length; i = lastOf[i] + 1) {
    const { offset } = sorted[i]
    runs.push({ offset, length: ends[lastOf[i]] - offset, ranges: sorted.slice(i, lastOf[i] + 1) })
  }
  return runs
}

/**
 * Requests beyond the connections wait for one to come free. So as many of the shortest go first, and then the longest,
 * whose bytes fill the link while the others wait for the host.
 */
export function sendingOrder<T extends ByteRange>(runs: readonly T[]): readonly T[] {
  if (runs.length <= CONNECTIONS || runs.length >= 2 * CONNECTIONS) return runs
  const longest = runs.toSorted((a, b) => b.length - a.length)
  return [...longest.splice(CONNECTIONS).reverse(), ...longest]
}

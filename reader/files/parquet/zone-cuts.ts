import { ZONE_ROWS } from '../../format/layout.ts'
import { chunkPages } from './chunk-pages.ts'
import type { FileWindow } from './file-window.ts'
import type { GroupEntry } from './footer.ts'
import { malformed } from './limits.ts'
import type { Leaf } from './shape.ts'

/** Zones have fewer rows where a leaf's values are so long that a zone would hold more than this of them. */
const LEAF_BYTES_A_ZONE = 1 << 20
const MIN_ZONE_ROWS = 32
/** A row group's zones are laid out in memory. */
export const MAX_GROUP_ROWS = 2 ** 30

/** The row at which each zone of the group starts, and then the group's row count. */
export async function zoneCuts(window: FileWindow, group: GroupEntry, leaves: readonly Leaf[]): Promise<number[]> {
  const { rows, chunks } = group
  if (rows > MAX_GROUP_ROWS) throw malformed(`a row group has ${rows} rows, and at most ${MAX_GROUP_ROWS} are read`)
  const longest = chunks.reduce((most, chunk) => Math.max(most, chunk.stored), 1)
  const target = Math.min(ZONE_ROWS, Math.max(MIN_ZONE_ROWS, Math.floor((LEAF_BYTES_A_ZONE * rows) / longest)))

  // Zones follow the pages of the leaf that costs most to read twice. Only a flat leaf's headers count rows.
  const [guide] = chunks.filter((_, i) => leaves[i].rep === 0).sort((a, b) => b.stored - a.stored)
  const pageEnds: number[] = []
  if (guide && rows > target) {
    let row = 0
    for await (const { header } of chunkPages(window, guide, rows)) {
      if (header.kind !== 'data') continue
      row += header.entries
      if (row < rows) pageEnds.push(row)
    }
  }
  return cutRows(rows, pageEnds, target)
}

/** Cuts at the page end nearest to `target` rows on, and splits larger pages evenly. */
export function cutRows(rows: number, pageEnds: readonly number[], target: number): number[] {
  const cuts = [0]
  let next = 0
  for (let start = 0; start < rows; ) {
    const goal = start + target
    while (next < pageEnds.length && pageEnds[next] < start + target / 2) next++
    while (next + 1 < pageEnds.length && Math.abs(pageEnds[next + 1] - goal) <= Math.abs(pageEnds[next] - goal)) next++
    const end = rows <= goal ? rows : (pageEnds[next] ?? rows)
    const keepsPage = end < rows && end - start <= target * 1.5
    start += keepsPage ? end - start : Math.ceil((end - start) / Math.ceil((end - start) / target))
    cuts.push(start)
  }
  return cuts
}

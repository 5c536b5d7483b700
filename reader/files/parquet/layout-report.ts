import type { Zone } from '../../format/layout.ts'
import type { Codec } from './decoders.ts'
import { groupRows, readChunk, readSlice, type SeekRun } from './detail.ts'
import { leafPieces } from './leaf-reader.ts'
import { columnsOf, leavesOf } from './shape.ts'

/** What it costs to read one row of a column. */
export interface ColumnCost {
  name: string
  codec: Codec
  /** The bytes that a lookup in the zone fetches. */
  bytes: number
  /** The zone's even share of the column's bytes in its row group: about the least that it could fetch. */
  share: number
  /** False if its pages cannot be entered near the zone, so that most of what is fetched is other zones' rows. */
  seekable: boolean
}

/** Pages up to this size cost little to fetch whole. */
const CHEAP_PAGE_BYTES = 96 * 1024

/** For `inspect`: the cost of a lookup in one zone of a Parquet file, a column at a time. */
export function lookupCosts(zone: Zone): ColumnCost[] {
  return columnsOf(zone.group.file.shape).map((column) => {
    const cost: ColumnCost = { name: column.name, codec: 'UNCOMPRESSED', bytes: 0, share: 0, seekable: true }
    for (const leaf of leavesOf(column)) {
      const chunk = readChunk(zone.group, leaf.index)
      const slice = readSlice(zone, leaf.index, chunk)
      const share = Math.round((chunk.length * zone.rows) / groupRows(zone.group))
      const lengths = new Map(leafPieces(chunk, [slice]).map((piece) => [piece.offset, piece.length]))
      // The bytes of whole pages, or those that must be passed over to reach the zone.
      const passed = slice.runs.reduce((sum, run) => sum + (run.kind === 'pages' ? run.piece.length : leadIn(run)), 0)
      cost.codec = chunk.codec
      cost.share += share
      for (const length of lengths.values()) cost.bytes += length
      if (passed > Math.max(CHEAP_PAGE_BYTES, share * 4)) cost.seekable = false
    }
    return cost
  })
}

/** Roughly the stored bytes that come before the run's values in its blocks. */
function leadIn({ values }: SeekRun): number {
  if (!values) return 0
  let size = 0
  let stored = 0
  for (const block of values.blocks) {
    size += block.size || block.length
    stored += block.length
  }
  return (values.at * stored) / size
}

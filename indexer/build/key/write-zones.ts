import { type BlockRef, CHECKSUM_BYTES, type SectionWriter } from '../../../reader/format/section.ts'
import { encodeZoneList, PageEncoder } from '../../../reader/indexes/key/encode.ts'
import { LIST_LENGTH_BITS, LIST_OFFSET_BITS, symbolCode } from '../../../reader/indexes/key/page.ts'
import type { Table } from '../../../reader/indexes/key/table.ts'
import { groupEnd, type SortedPairs } from './pairs.ts'
import { type Slices, spanFor, TableWriter } from './table-writer.ts'

const PAGE_BYTES = 1024 - CHECKSUM_BYTES
/** A key in more zones than this has them in a list of its own, so that it does not lengthen its neighbours' probes. */
const MAX_INLINE_ZONES = 32

export type ZoneTable = Table & { rice: number; marked: number }

/** Writes the table from hashes to zones: first the long lists, then the pages. */
export async function writeZoneTable(
  slices: Slices<SortedPairs>,
  bits: number,
  zones: number,
  out: SectionWriter,
): Promise<ZoneTable> {
  const lists: BlockRef[] = []
  // How many hashes are in each number of zones; those with a list are counted at 0.
  const census = new Float64Array(MAX_INLINE_ZONES + 1)
  for await (const slice of slices()) {
    for (const list of takeCensus(slice, census)) lists.push(await out.write(encodeZoneList(list)))
  }

  const { rice, marked, bytes, lump } = cheapestCoding(census, bits, zones)
  const encoder = new PageEncoder(PAGE_BYTES, { rice, marked, zones })
  const table = new TableWriter(spanFor(bits, PAGE_BYTES, bytes, lump), encoder, out)
  const nextList = lists.values()
  for await (const slice of slices()) {
    fillPages(slice, nextList, encoder, table)
    await table.flush()
  }
  return { rice, marked: Number(marked), ...(await table.finish()) }
}

/** Counts a slice's hashes, and gives the zones of those that need a list. */
function takeCensus({ hashes, items }: SortedPairs, census: Float64Array): Uint32Array[] {
  const lists: Uint32Array[] = []
  for (let start = 0, end = 0; start < hashes.length; start = end) {
    end = groupEnd(hashes, start)
    if (end - start <= MAX_INLINE_ZONES) census[end - start]++
    else lists.push(items.subarray(start, end))
  }
  census[0] += lists.length
  return lists
}

function fillPages(slice: SortedPairs, lists: Iterator<BlockRef>, encoder: PageEncoder, table: TableWriter): void {
  const { hashes, items } = slice
  for (let i = 0; i < hashes.length; ) {
    const hash = hashes[i]
    const isLong = i + MAX_INLINE_ZONES < hashes.length && hashes[i + MAX_INLINE_ZONES] === hash
    const list: BlockRef | undefined = isLong ? lists.next().value : undefined
    table.turnTo(hash, encoder.fits(hash, list))
    encoder.add(hash, items[i], list)
    i = isLong ? groupEnd(hashes, i) : i + 1
  }
}

interface Estimate {
  rice: number
  marked: boolean
  bytes: number
  lump: number
}

/** Gaps between even hashes are geometric, so a coding's size follows from the census alone. */
function cheapestCoding(census: Float64Array, bits: number, zones: number): Estimate {
  const hashes = census.reduce((sum, count) => sum + count)
  if (hashes === 0) return { rice: 0, marked: false, bytes: 0, lump: 0 }
  const meanGap = 2 ** bits / hashes
  const { width, short } = symbolCode(zones)
  const zoneBits = width + Math.max(0, 1 - short / zones)
  const estimate = (rice: number, marked: boolean): Estimate => {
    const gapBits = rice + 1 + 1 / Math.expm1(2 ** rice / meanGap) + Number(marked)
    const repeatBits = (marked ? 1 : rice + 1) + zoneBits
    let bytes = 0
    let squares = 0
    census.forEach((count, entries) => {
      const rest = entries === 0 ? LIST_OFFSET_BITS + LIST_LENGTH_BITS + 1 : (entries - 1) * repeatBits
      const size = (gapBits + zoneBits + rest) / 8
      bytes += count * size
      squares += count * size * size
    })
    return { rice, marked, bytes, lump: squares / bytes }
  }
  return Array.from({ length: bits + 1 }, (_, rice) => [estimate(rice, false), estimate(rice, true)])
    .flat()
    .reduce((best, other) => (other.bytes < best.bytes ? other : best))
}

import { concatBytes } from '../../columns/utf8.ts'
import { checksum } from '../../format/hash.ts'
import type { Codec } from './decoders.ts'
import type { Block } from './detail.ts'
import { endsEarly } from './hybrid.ts'
import type { PageHeader } from './hyparquet.ts'
import { snappyTags, unpack, VISIT_STEP } from './snappy.ts'

/** A place where a page's stored bytes can be cut. */
interface Point {
  /** In the stored bytes, and in the unpacked ones. */
  stored: number
  at: number
  /** Decoding can start here: no later copy reaches back across it. */
  entry: boolean
  /** The bytes up to the next point are snappy tags. */
  packed: boolean
}

/** An unpacked page and the points in it, of which the last is its end. */
export interface SeekablePage {
  bytes: Uint8Array
  stored: Uint8Array
  points: Point[]
}

/** Bytes `from` up to `to` of the unpacked page. */
export interface Extent {
  from: number
  to: number
}

/** A block of the page, at `at` in its unpacked bytes. */
export interface PlacedBlock {
  block: Block
  at: number
  entry: boolean
}

/** A cut that saves a reader less than this is not worth its 10 bytes in each zone that crosses it. */
const MIN_BLOCK_BYTES = 6 * 1024

/** Unpacks a snappy or an uncompressed page, noting where it can be cut. */
export function findSeekPoints(header: PageHeader, stored: Uint8Array, codec: Codec): SeekablePage {
  const levels = header.levelBytes ? header.levelBytes[0] + header.levelBytes[1] : 0
  if (levels > Math.min(stored.length, header.size)) throw endsEarly()
  const isPacked = codec === 'SNAPPY' && header.compressed
  const raw = isPacked ? levels : stored.length
  const points: Point[] = []
  for (let at = 0; at < raw; at += VISIT_STEP) points.push({ stored: at, at, entry: true, packed: false })
  if (!isPacked || header.size === levels) {
    points.push({ stored: raw, at: raw, entry: true, packed: false })
    return { bytes: stored.subarray(0, raw), stored, points }
  }

  const tags = snappyTags(stored.subarray(levels))
  const tagsAt = stored.length - tags.length
  // The length that opens the snappy stream lies between two points with the same `at`, in no block.
  if (levels > 0) points.push({ stored: levels, at: levels, entry: true, packed: false })
  const first = points.push({ stored: tagsAt, at: levels, entry: true, packed: true }) - 1
  const lowests: number[] = []
  const values = unpack([{ bytes: tags, size: header.size - levels }], (packedAt, at, lowest) => {
    points.push({ stored: tagsAt + packedAt, at: levels + at, entry: true, packed: true })
    lowests.push(levels + lowest)
  })
  for (let i = lowests.length - 1, lowest = header.size; i >= 0; i--) {
    lowest = Math.min(lowest, lowests[i])
    points[first + i].entry = lowest >= points[first + i].at
  }
  return { bytes: levels > 0 ? concatBytes([stored.subarray(0, levels), values]) : values, stored, points }
}

/**
 * Cuts the page, whose stored bytes are at `offset` in the file, so that each extent can be read from an entry
 * shortly before it to a cut shortly after it.
 */
export function cutBlocks({ stored, points }: SeekablePage, offset: number, extents: readonly Extent[]): PlacedBlock[] {
  const last = points.length - 1
  const entries = new Set<number>()
  const exits = new Set<number>()
  const entryBefore: number[] = []
  for (let i = 0; i <= last; i++) entryBefore.push(points[i].entry ? i : entryBefore[i - 1])
  for (const { from, to } of extents) {
    entries.add(entryBefore[lastAtOrBefore(points, from)])
    exits.add(Math.min(last, lastAtOrBefore(points, to - 1) + 1))
  }

  const blocks: PlacedBlock[] = []
  let start = 0
  let lastEntry = 0
  for (let i = 1; i <= last; i++) {
    const from = points[start]
    const point = points[i]
    const forced = i === last || point.packed !== from.packed || point.at === points[i + 1].at
    const enters = entries.has(i) && point.stored - points[lastEntry].stored >= MIN_BLOCK_BYTES
    const leaves = exits.has(i) && point.stored - from.stored >= MIN_BLOCK_BYTES
    if (!forced && !enters && !leaves) continue
    if (point.at > from.at) {
      const bytes = stored.subarray(from.stored, point.stored)
      const size = from.packed ? point.at - from.at : 0
      const block = { offset: offset + from.stored, length: bytes.length, size, checksum: checksum(bytes) }
      blocks.push({ block, at: from.at, entry: from.entry })
    }
    start = i
    if (point.entry) lastEntry = i
  }
  return blocks
}

/** The places in `blocks` of those that a reader of the extent needs. */
export function blocksFor(blocks: readonly PlacedBlock[], extent: Extent): Extent {
  let from = lastAtOrBefore(blocks, extent.from)
  while (!blocks[from].entry) from--
  return { from, to: lastAtOrBefore(blocks, extent.to - 1) + 1 }
}

function lastAtOrBefore(sorted: readonly { at: number }[], at: number): number {
  let low = 0
  let high = sorted.length - 1
  while (low < high) {
    const middle = (low + high + 1) >> 1
    if (sorted[middle].at <= at) low = middle
    else high = middle - 1
  }
  return low
}

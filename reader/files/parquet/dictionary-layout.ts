import type { DictionaryBlock, DictionaryUse } from './detail.ts'
import { malformed } from './limits.ts'
import { readPlain } from './physical.ts'
import { blocksFor, cutBlocks, type Extent, type SeekablePage } from './seek-points.ts'

/** A large dictionary, cut so that a zone reads only the stretch that its indices span. */
export interface CutDictionary {
  blocks: DictionaryBlock[]
  useOf(indices: Uint32Array): DictionaryUse
}

/** Snappy can be entered at multiples of this. */
const STRIDE = 64 * 1024
/** The table of blocks is repeated in every layout block of the group. */
const MAX_BLOCKS = 32

/** The page's stored bytes are at `offset` in the file. Undefined if it is best read whole. */
export function cutDictionary(
  page: SeekablePage,
  offset: number,
  count: number,
  width: number,
): CutDictionary | undefined {
  const { spans } = readPlain(page.bytes, 0, count, width)
  const startOf = (entry: number): number => (spans ? (entry > 0 ? spans.ends[entry - 1] : 0) : entry * width)
  const strides: Extent[] = []
  const stride = STRIDE * Math.ceil(page.bytes.length / STRIDE / MAX_BLOCKS)
  for (let from = 0; from < page.bytes.length; from += stride) strides.push({ from, to: from + stride })
  const placed = cutBlocks(page, offset, strides)
  if (placed.length < 2) return undefined

  let first = 0
  const blocks = placed.map(({ block, at }) => {
    while (first < count && startOf(first) < at) first++
    return { ...block, first, at: Math.max(0, startOf(first) - at) }
  })
  return {
    blocks,
    useOf(indices) {
      let least = count
      let most = 0
      for (let i = 0; i < indices.length; i++) {
        if (indices[i] < least) least = indices[i]
        if (indices[i] > most) most = indices[i]
      }
      if (most >= count) throw malformed('a value is missing from its dictionary')
      return { ...blocksFor(placed, { from: startOf(least), to: startOf(most + 1) }), end: most + 1 }
    },
  }
}

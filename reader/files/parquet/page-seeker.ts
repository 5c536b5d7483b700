import type { SeekRun, Stream } from './detail.ts'
import { bitWidthOf, endsEarly, fromHeader, type HybridStart, packedHeader } from './hybrid.ts'
import { countLevel, type OpenPage, type ValuesStart } from './page.ts'
import { blocksFor, cutBlocks, type Extent, type PlacedBlock, type SeekablePage } from './seek-points.ts'
import type { Leaf } from './shape.ts'

/** Where copies cross every cut, each zone would list all the blocks before it. */
const MAX_STREAM_BLOCKS = 24

/** Finds the bytes of values `from` up to `to` of a stream. Calls must go forward. */
type Locate = (from: number, to: number) => Extent & Omit<HybridStart, 'at'>

/**
 * A run for each stretch of the page's entries between `bounds`. The page's stored bytes are at `offset` in the file.
 * Undefined if the page has too few entry points to be worth it.
 */
export function seekRuns(
  page: SeekablePage,
  offset: number,
  open: OpenPage,
  start: ValuesStart,
  bounds: readonly number[],
  leaf: Leaf,
): { runs: SeekRun[]; blocks: PlacedBlock[] } | undefined {
  const { bytes } = page
  const locateRep = hybridLocator(bytes, fromHeader(open.repAt), bitWidthOf(leaf.rep))
  const locateDef = hybridLocator(bytes, fromHeader(open.defAt), bitWidthOf(leaf.def))
  const { bitWidth } = start
  const locateValues =
    bitWidth === undefined ? plainLocator(bytes, start.at, leaf.width) : hybridLocator(bytes, start, bitWidth)

  // Where the page is cut depends on all the streams, so their blocks are filled in afterwards.
  const extents = new Map<Stream, Extent>()
  const streamOf = (found: ReturnType<Locate>): Stream => {
    if (found.to > bytes.length) throw endsEarly()
    const stream = { blocks: [], at: found.from, header: found.header, skip: found.skip }
    extents.set(stream, found)
    return stream
  }
  let value = 0
  const runs = bounds.slice(1).map((to, i): SeekRun => {
    const from = bounds[i]
    const isAll = (levels: Uint8Array, level: number): boolean => !levels.subarray(from, to).some((l) => l !== level)
    const run: SeekRun = { kind: 'seek', entries: to - from, def: leaf.def }
    if (open.rep && !isAll(open.rep, 0)) run.rep = streamOf(locateRep(from, to))
    const present = open.def ? countLevel(open.def, leaf.def, from, to) : to - from
    if (open.def && present < to - from) {
      run.def = present === 0 && isAll(open.def, open.def[from]) ? open.def[from] : streamOf(locateDef(from, to))
    }
    if (present > 0) run.bitWidth = bitWidth
    if (present > 0 && bitWidth !== 0) run.values = streamOf(locateValues(value, value + present))
    value += present
    return run
  })

  const blocks = cutBlocks(page, offset, [...extents.values()])
  for (const [stream, extent] of extents) {
    const { from, to } = blocksFor(blocks, extent)
    if (to - from > MAX_STREAM_BLOCKS) return undefined
    stream.blocks = blocks.slice(from, to).map(({ block }) => block)
    stream.at -= blocks[from].at
  }
  return { runs, blocks }
}

function plainLocator(bytes: Uint8Array, start: number, width: number): Locate {
  if (width) return (from, to) => ({ from: start + from * width, to: start + to * width, header: 0, skip: 0 })
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  let end = start
  // Each call starts where the last one ended.
  return (from, to) => {
    const first = end
    let at = end
    for (let i = from; i < to; i++) {
      if (at + 4 > bytes.length) throw endsEarly()
      at += 4 + view.getUint32(at, true)
    }
    end = at
    return { from: first, to: end, header: 0, skip: 0 }
  }
}

/** A hybrid run, which holds values `first` up to `end` in bytes `body` up to `next`. */
interface HybridRun {
  first: number
  end: number
  body: number
  next: number
  packed: boolean
}

function hybridLocator(bytes: Uint8Array, start: HybridStart, width: number): Locate {
  // PLAIN booleans are one bit-packed run with no header.
  const groups = start.header >>> 1
  let run: HybridRun = { first: 0, end: groups * 8, body: start.at, next: start.at + groups * width, packed: true }
  return (from, to) => {
    const head = runHolding(from, run, bytes, width)
    run = runHolding(to - 1, head, bytes, width)
    const skip = head.packed ? (from - head.first) % 8 : 0
    // A run that outlasts the stretch is cut short, which keeps its header small.
    const length = Math.min(head.end, to) - from
    return {
      from: head.body + (head.packed ? ((from - head.first - skip) / 8) * width : 0),
      to: run.packed ? run.body + Math.ceil(((to - run.first) * width) / 8) : run.next,
      header: head.packed ? packedHeader(skip + length) : length * 2,
      skip,
    }
  }
}

function runHolding(value: number, run: HybridRun, bytes: Uint8Array, width: number): HybridRun {
  let { first, end, body, next, packed } = run
  while (value >= end) {
    let header = 0
    body = next
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      if (body >= bytes.length || shift > 28) throw endsEarly()
      byte = bytes[body++]
      header |= (byte & 0x7f) << shift
    }
    packed = (header & 1) === 1
    first = end
    end += (header >>> 1) * (packed ? 8 : 1)
    next = body + (packed ? (header >>> 1) * width : (width + 7) >> 3)
  }
  return { first, end, body, next, packed }
}

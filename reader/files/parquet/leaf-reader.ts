import { concatBytes } from '../../columns/utf8.ts'
import type { Piece } from '../file-format.ts'
import type { Decompress } from './decoders.ts'
import { type Block, blocksOf, type Chunk, type PageRun, type SeekRun, type Slice, type Stream } from './detail.ts'
import { dictionaryPieces, dictionaryUse, readDictionary } from './dictionary.ts'
import { endsEarly, fromHeader } from './hybrid.ts'
import { type PageHeader, readPageHeader } from './hyparquet.ts'
import { checkEntries, malformed } from './limits.ts'
import { countLevel, type Entries, pageDecoder, readLevels, readValues, unpackPage } from './page.ts'
import { gather, joinPhysical, type Physical, slicePhysical } from './physical.ts'
import type { Leaf } from './shape.ts'
import { type Packed, unpack } from './snappy.ts'

type BytesOf = (piece: Piece) => Uint8Array

/** Blocks by their offset, as the indexer unpacked them to find its seek points. */
export type Unpacked = Map<number, Uint8Array>

/** A scan comes back to a large page for each batch of its zones. */
const decodedPages = new WeakMap<Uint8Array, Entries[]>()

/** What `readLeaf` asks for, with repeats. */
export function leafPieces(chunk: Chunk, slices: readonly Slice[]): Piece[] {
  const pieces = slices.flatMap(({ runs }) => runs.flatMap((run) => (run.kind === 'seek' ? blocksOf(run) : run.piece)))
  return pieces.concat(dictionaryPieces(chunk, dictionaryUse(slices)))
}

/** The entries of one leaf in some zones, end to end. */
export async function readLeaf(
  leaf: Leaf,
  chunk: Chunk,
  slices: readonly Slice[],
  bytesOf: BytesOf,
  decompress: Decompress,
  unpacked?: Unpacked,
): Promise<Entries<Physical>> {
  const runs = mergeRuns(slices.flatMap((slice) => slice.runs))
  const count = checkEntries(runs.reduce((sum, run) => sum + run.entries, 0))
  const { bytes, place } = unpackBlocks(
    runs.flatMap((run) => (run.kind === 'seek' ? blocksOf(run) : [])),
    bytesOf,
    unpacked,
  )
  const parts: Entries[] = []
  for (const run of runs) {
    if (run.kind === 'seek') parts.push(readSeekRun(run, leaf, bytes, place))
    else
      for (const part of slicePages(await readPages(bytesOf(run.piece), leaf, decompress), run, leaf)) parts.push(part)
  }

  const use = dictionaryUse(slices)
  const dictionary = use && readDictionary(chunk, use, leaf.width, bytesOf, decompress)
  const values = joinIndices(parts.map((part) => part.values)).map((values) => {
    if (!(values instanceof Uint32Array)) return values
    if (dictionary) return gather(dictionary, values, leaf.width, dictionary.first, false)
    if (values.length > 0) throw malformed('a page refers to a dictionary that is not there')
    return readValues(bytes, fromHeader(0), 0, leaf) as Physical
  })
  return {
    count,
    rep: joinLevels(parts, 'rep', count, 0),
    def: joinLevels(parts, 'def', count, leaf.def),
    values: joinPhysical(values, leaf.width),
  }
}

/** Neighbouring zones in the same pages are sliced out as one. */
function mergeRuns(runs: readonly (PageRun | SeekRun)[]): (PageRun | SeekRun)[] {
  const merged: (PageRun | SeekRun)[] = []
  for (const run of runs) {
    const last = merged.at(-1)
    const follows =
      run.kind === 'pages' &&
      last?.kind === 'pages' &&
      last.piece.offset === run.piece.offset &&
      last.skip + last.entries === run.skip
    if (follows) merged[merged.length - 1] = { ...last, entries: last.entries + run.entries }
    else merged.push(run)
  }
  return merged
}

/** Unpacks each block once, in file order, so that the blocks of any one stream lie end to end. */
function unpackBlocks(
  blocks: Block[],
  bytesOf: BytesOf,
  unpacked?: Unpacked,
): { bytes: Uint8Array; place(stream: Stream): Stream } {
  const places = new Map<number, number>()
  const parts: Packed[] = []
  let end = 0
  for (const block of blocks.sort((a, b) => a.offset - b.offset)) {
    if (places.has(block.offset)) continue
    places.set(block.offset, end)
    end += block.size || block.length
    const ready = unpacked?.get(block.offset)
    parts.push(ready ? { bytes: ready, size: 0 } : { bytes: bytesOf(block), size: block.size })
  }
  return {
    bytes: parts.some((part) => part.size > 0) ? unpack(parts) : joinViews(parts.map((part) => part.bytes)),
    place: (stream) => ({ ...stream, at: stream.at + (places.get(stream.blocks[0].offset) as number) }),
  }
}

/** Copies only if the views are not already end to end. */
function joinViews(views: readonly Uint8Array[]): Uint8Array {
  const [first] = views
  let end = first?.byteOffset
  for (const view of views) {
    if (view.buffer !== first.buffer || view.byteOffset !== end) return concatBytes(views)
    end += view.length
  }
  return first ? new Uint8Array(first.buffer, first.byteOffset, end - first.byteOffset) : new Uint8Array(0)
}

function readSeekRun(run: SeekRun, leaf: Leaf, bytes: Uint8Array, place: (stream: Stream) => Stream): Entries {
  const count = run.entries
  const rep = run.rep && readLevels(bytes, place(run.rep), leaf.rep, count)
  let def: Uint8Array | undefined
  if (typeof run.def !== 'number') def = readLevels(bytes, place(run.def), leaf.def, count)
  else if (run.def !== leaf.def) def = new Uint8Array(count).fill(run.def)
  const present = def ? countLevel(def, leaf.def) : count
  // A width of 0 needs no bytes: every index is 0.
  if (present > 0 && !run.values && run.bitWidth !== 0) throw endsEarly()
  const start = { ...(run.values ? place(run.values) : fromHeader(0)), bitWidth: run.bitWidth }
  return { count, rep, def, values: readValues(bytes, start, present, leaf) }
}

async function readPages(bytes: Uint8Array, leaf: Leaf, decompress: Decompress): Promise<Entries[]> {
  const known = decodedPages.get(bytes)
  if (known) return known
  const headers: PageHeader[] = []
  const stored: Uint8Array[] = []
  for (let at = 0, entries = 0; at < bytes.length; ) {
    const header = readPageHeader(bytes.subarray(at))
    if (header.kind !== 'data') throw malformed('a data page is not where it should be')
    entries = checkEntries(entries + header.entries)
    headers.push(header)
    at += header.length + header.stored
    stored.push(bytes.subarray(at - header.stored, at))
  }
  const decode = await pageDecoder(headers, leaf)
  // Another batch of the scan may have decoded them meanwhile.
  const pages =
    decodedPages.get(bytes) ?? headers.map((header, i) => decode(header, unpackPage(header, stored[i], decompress)))
  decodedPages.set(bytes, pages)
  return pages
}

function* slicePages(pages: readonly Entries[], run: PageRun, leaf: Leaf): Generator<Entries> {
  let start = 0
  for (const { count, rep, def, values } of pages) {
    const from = Math.max(0, run.skip - start)
    const to = Math.min(count, run.skip + run.entries - start)
    start += count
    if (from >= to) continue
    const first = def ? countLevel(def, leaf.def, 0, from) : from
    const end = def ? first + countLevel(def, leaf.def, from, to) : to
    yield {
      count: to - from,
      rep: rep?.subarray(from, to),
      def: def?.subarray(from, to),
      values:
        values instanceof Uint32Array ? values.subarray(first, end) : slicePhysical(values, first, end, leaf.width),
    }
  }
  if (start < run.skip + run.entries) throw endsEarly()
}

/** A chunk that is all dictionary indices is then looked up in one pass. */
function joinIndices(parts: Entries['values'][]): Entries['values'][] {
  if (parts.length < 2 || !parts.every((part) => part instanceof Uint32Array)) return parts
  const indices = new Uint32Array(parts.reduce((sum, part) => sum + part.length, 0))
  let at = 0
  for (const part of parts) {
    indices.set(part, at)
    at += part.length
  }
  return [indices]
}

function joinLevels(parts: Entries[], which: 'rep' | 'def', count: number, usual: number): Uint8Array | undefined {
  if (parts.length === 1 || !parts.some((part) => part[which])) return parts[0]?.[which]
  const levels = new Uint8Array(count).fill(usual)
  let at = 0
  for (const part of parts) {
    if (part[which]) levels.set(part[which], at)
    at += part.count
  }
  return levels
}

import { concatBytes } from '../../columns/utf8.ts'
import { checksum, streamHasher } from '../../format/hash.ts'
import { chunkPages, type PageAt } from './chunk-pages.ts'
import { isSeekable } from './codecs.ts'
import type { Decompress } from './decoders.ts'
import type { Chunk, PageRun, Slice } from './detail.ts'
import { widenUse } from './dictionary.ts'
import { type CutDictionary, cutDictionary } from './dictionary-layout.ts'
import type { FileWindow } from './file-window.ts'
import type { ChunkEntry } from './footer.ts'
import { PLAIN, PLAIN_DICTIONARY } from './hyparquet.ts'
import type { Unpacked } from './leaf-reader.ts'
import { malformed } from './limits.ts'
import {
  countLevel,
  hasHybridLevels,
  type OpenPage,
  openPage,
  readValues,
  unpackPage,
  usesDictionary,
  valuesStart,
} from './page.ts'
import { seekRuns } from './page-seeker.ts'
import { findSeekPoints, type SeekablePage } from './seek-points.ts'
import type { Leaf } from './shape.ts'

/** A page within both bounds is read whole, for less than its seek points would add to the layout. */
const SMALL_PAGE_BYTES = 16 * 1024
const SMALL_PAGE_ENTRIES = 32 * 1024
/** Pages that lie within one zone share a piece up to this length. */
const JOINED_PAGES_BYTES = 1 << 20

/** Walks one column chunk, a page at a time, and says where each zone's entries are. It fills `unpacked`. */
export async function layOutLeaf(
  window: FileWindow,
  entry: ChunkEntry,
  leaf: Leaf,
  cuts: readonly number[],
  decompress: Decompress,
  unpacked?: Unpacked,
): Promise<{ chunk: Chunk; slices: Slice[] }> {
  const rows = cuts[cuts.length - 1]
  const layout = new LeafLayout(entry, leaf, cuts, decompress, unpacked)
  const { chunk, slices } = layout
  const whole = streamHasher()
  chunk.entries = leaf.rep > 0 ? entry.entries : rows
  for await (const page of chunkPages(window, entry, chunk.entries)) {
    const { header } = page
    const bytes = await window.read(page.offset, header.length + header.stored)
    whole.update(bytes)
    chunk.length += bytes.length
    chunk.size += header.size
    if (header.kind === 'dictionary') layout.addDictionary(page, bytes)
    else if (header.entries > 0) layout.addPage(page, bytes)
  }
  if (layout.rows !== rows)
    throw malformed(`${leaf.name || 'a list'} has ${layout.rows} rows in a row group of ${rows}`)
  layout.sealPages()
  layout.settleDictionary()
  chunk.checksum = Number(whole.digest() & 0xffffffffn)
  return { chunk, slices }
}

class LeafLayout {
  readonly chunk: Chunk
  readonly slices: Slice[]
  /** The rows that have started so far. */
  rows = 0
  private zone = 0
  private dictionaryEntries = 0
  private dictionary?: CutDictionary
  /** The latest run whose pages are all in one zone, which the next page may join. */
  private growing?: PageRun
  private grown: Uint8Array[] = []
  private readonly leaf: Leaf
  private readonly cuts: readonly number[]
  private readonly decompress: Decompress
  private readonly unpacked?: Unpacked

  constructor(
    { codec, offset }: ChunkEntry,
    leaf: Leaf,
    cuts: readonly number[],
    decompress: Decompress,
    unpacked?: Unpacked,
  ) {
    this.chunk = { codec, offset, length: 0, checksum: 0, entries: 0, size: 0, pagesOnly: false, dictionaryBlocks: [] }
    this.slices = cuts.slice(1).map(() => ({ runs: [] }))
    this.leaf = leaf
    this.cuts = cuts
    this.decompress = decompress
    this.unpacked = unpacked
  }

  addDictionary({ offset, header }: PageAt, bytes: Uint8Array): void {
    const { chunk } = this
    if (chunk.dictionaryPage) throw malformed('a column chunk has two dictionaries')
    if (header.encoding !== PLAIN && header.encoding !== PLAIN_DICTIONARY) {
      throw malformed(`a dictionary is in encoding ${header.encoding}, which is not read`)
    }
    this.dictionaryEntries = header.entries
    if (isSeekable(chunk.codec) && header.size > SMALL_PAGE_BYTES && this.slices.length > 1) {
      const page = findSeekPoints(header, bytes.subarray(header.length), chunk.codec)
      this.dictionary = cutDictionary(page, offset + header.length, header.entries, this.leaf.width)
    }
    chunk.dictionaryPage = { offset, length: bytes.length, checksum: checksum(bytes) }
  }

  addPage({ offset, header }: PageAt, bytes: Uint8Array): void {
    const { leaf, chunk } = this
    const stored = bytes.subarray(header.length)
    const large = header.size > SMALL_PAGE_BYTES || header.entries > SMALL_PAGE_ENTRIES
    let seekable: SeekablePage | undefined
    // parquet-wasm takes the bits of the deprecated levels in the wrong order.
    if (!hasHybridLevels(header, leaf)) chunk.pagesOnly = true
    else if (large && isSeekable(chunk.codec)) seekable = findSeekPoints(header, stored, chunk.codec)
    // A flat page that will be read whole needs no unpacking here.
    const looksInside = seekable || leaf.rep > 0 || (this.dictionary && usesDictionary(header))
    const page = looksInside && (seekable?.bytes ?? unpackPage(header, stored, this.decompress))
    const open = page ? openPage(header, page, leaf) : undefined
    const start = page && open && valuesStart(header, page, open, leaf)

    const { zone, bounds } = this.split(header.entries, open?.rep)
    const slices = this.slices.slice(zone, zone + bounds.length - 1)
    if (usesDictionary(header)) {
      const indices = this.dictionary && page && open && start && readValues(page, start, open.present, leaf)
      this.noteDictionary(slices, bounds, open, indices instanceof Uint32Array ? indices : undefined)
    }
    const sought =
      seekable &&
      open &&
      start &&
      slices.length > 1 &&
      seekRuns(seekable, offset + header.length, open, start, bounds, leaf)
    if (!seekable || !sought) {
      this.addWhole(offset, bytes, slices, bounds)
      return
    }
    for (const [i, run] of sought.runs.entries()) slices[i].runs.push(run)
    for (const { block, at } of sought.blocks) {
      this.unpacked?.set(block.offset, seekable.bytes.subarray(at, at + (block.size || block.length)))
    }
  }

  private addWhole(offset: number, bytes: Uint8Array, slices: Slice[], bounds: number[]): void {
    const { growing } = this
    const joins =
      slices.length === 1 &&
      growing &&
      growing === slices[0].runs.at(-1) &&
      growing.piece.offset + growing.piece.length === offset &&
      growing.piece.length + bytes.length <= JOINED_PAGES_BYTES
    if (joins) {
      growing.piece.length += bytes.length
      growing.entries += bounds[1]
      this.grown.push(bytes)
      return
    }
    this.sealPages()
    const piece = { offset, length: bytes.length, checksum: checksum(bytes) }
    for (const [i, { runs }] of slices.entries()) {
      const run: PageRun = { kind: 'pages', piece, skip: bounds[i], entries: bounds[i + 1] - bounds[i] }
      runs.push(run)
      if (slices.length === 1) this.growing = run
    }
    this.grown = [bytes]
  }

  /** Ends the growing run, whose checksum so far covers only its first page. */
  sealPages(): void {
    if (this.growing && this.grown.length > 1) this.growing.piece.checksum = checksum(concatBytes(this.grown))
    this.growing = undefined
  }

  /** Keeps the dictionary in blocks only if that spares some zone a good part of it. */
  settleDictionary(): void {
    const blocks = this.dictionary?.blocks ?? []
    const spared = ({ dictionary: use }: Slice): boolean => !!use && use.to - use.from <= blocks.length * 0.75
    if (blocks.length === 0 || !this.slices.some(spared)) return
    this.chunk.dictionaryBlocks = blocks
    this.chunk.dictionaryPage = undefined
  }

  /** The first zone that the next page has entries of, and the entries at which it passes from zone to zone. */
  private split(entries: number, rep: Uint8Array | undefined): { zone: number; bounds: number[] } {
    const { cuts } = this
    if (rep && rep[0] !== 0 && this.rows === 0) throw malformed('a column chunk starts in the middle of a row')
    const bounds = [0]
    const lastZone = cuts.length - 2
    const before = this.rows
    // A page may open with the rest of the row before, which stays in that row's zone.
    if (before === cuts[this.zone + 1] && !rep?.[0] && this.zone < lastZone) this.zone++
    const first = this.zone
    this.rows += rep ? countLevel(rep, 0) : entries
    for (let at = 0, row = before; this.zone < lastZone && cuts[this.zone + 1] < this.rows; this.zone++) {
      const cut = cuts[this.zone + 1]
      if (rep) for (; row < cut || rep[at] !== 0; at++) row += +(rep[at] === 0)
      bounds.push(rep ? at : cut - before)
    }
    bounds.push(entries)
    return { zone: first, bounds }
  }

  private noteDictionary(slices: Slice[], bounds: number[], open?: OpenPage, indices?: Uint32Array): void {
    let value = 0
    for (const [i, slice] of slices.entries()) {
      const [from, to] = [bounds[i], bounds[i + 1]]
      const present = open?.def ? countLevel(open.def, this.leaf.def, from, to) : to - from
      if (present === 0 || this.dictionaryEntries === 0) continue
      const use =
        this.dictionary && indices
          ? this.dictionary.useOf(indices.subarray(value, value + present))
          : { from: 0, to: 0, end: 1 }
      slice.dictionary = widenUse(slice.dictionary, use)
      value += present
    }
  }
}

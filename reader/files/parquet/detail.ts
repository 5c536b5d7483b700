import { ByteReader } from '../../format/bytes.ts'
import type { Group, Zone } from '../../format/layout.ts'
import type { Piece } from '../file-format.ts'
import { CODECS, type Codec } from './decoders.ts'
import type { HybridStart } from './hybrid.ts'
import { checkEntries, malformed } from './limits.ts'

/** Part of a page: snappy tags that unpack to `size` bytes or, where `size` is 0, the bytes themselves. */
export interface Block extends Piece {
  size: number
}

export interface DictionaryBlock extends Block {
  /** The first entry that starts in or after the block, and how far past the block's start. */
  first: number
  at: number
}

/** One leaf of one row group. The piece is all of it, as the bulk decoder reads it. */
export interface Chunk extends Piece {
  codec: Codec
  entries: number
  /** What its pages unpack to. */
  size: number
  /** parquet-wasm would misread it. */
  pagesOnly: boolean
  /** The dictionary page with its header, unless it is cut into `dictionaryBlocks`. */
  dictionaryPage?: Piece
  dictionaryBlocks: DictionaryBlock[]
}

/** Levels or values inside a page: `at` counts from the start of the unpacked blocks. */
export interface Stream extends HybridStart {
  blocks: Block[]
}

/** Entries of a zone, from whole pages with their headers. */
export interface PageRun {
  kind: 'pages'
  entries: number
  piece: Piece
  skip: number
}

/** Entries of a zone, from inside one page. */
export interface SeekRun {
  kind: 'seek'
  entries: number
  /** Absent where every entry starts a row. */
  rep?: Stream
  /** A number where all entries have that level. */
  def: Stream | number
  /** Absent where there are only NULLs. */
  values?: Stream
  /** Present for dictionary indices and booleans. */
  bitWidth?: number
}

/** The dictionary entries below `end` that lie in blocks `from` up to `to`. */
export interface DictionaryUse {
  from: number
  to: number
  end: number
}

/** One leaf of one zone. */
export interface Slice {
  dictionary?: DictionaryUse
  runs: (PageRun | SeekRun)[]
}

export const CHUNK_FLAGS = { dictionaryPage: 1, dictionaryBlocks: 2, pagesOnly: 4 }
export const RUN_FLAGS = { seek: 1, rep: 2, def: 4, values: 8, hybrid: 16 }

const records = new WeakMap<Uint8Array, Uint8Array[]>()

/** Both kinds of detail are a length-prefixed record for each leaf; a group's has its row count in a last one. */
function recordsOf(detail: Uint8Array): Uint8Array[] {
  let found = records.get(detail)
  if (!found) {
    found = []
    for (const reader = new ByteReader(detail); reader.left > 0; ) found.push(reader.bytes())
    records.set(detail, found)
  }
  return found
}

function recordAt(detail: Uint8Array, index: number): ByteReader {
  const record = recordsOf(detail).at(index)
  if (!record) throw malformed('a leaf has no layout')
  return new ByteReader(record)
}

export function groupRows(group: Pick<Group, 'detail'>): number {
  return recordAt(group.detail, -1).varint()
}

export function readChunk(group: Pick<Group, 'detail'>, leaf: number): Chunk {
  const reader = recordAt(group.detail, leaf)
  const codec = CODECS[reader.byte()]
  if (!codec) throw malformed('a codec is unknown')
  const piece = { offset: reader.varint(), length: reader.varint(), checksum: reader.uint32() }
  const sizes = { entries: reader.varint(), size: reader.varint() }
  const flags = reader.byte()
  const chunk: Chunk = {
    ...piece,
    ...sizes,
    codec,
    pagesOnly: (flags & CHUNK_FLAGS.pagesOnly) > 0,
    dictionaryBlocks: [],
  }
  if (flags & CHUNK_FLAGS.dictionaryPage) chunk.dictionaryPage = readPiece(reader, chunk)
  else if (flags & CHUNK_FLAGS.dictionaryBlocks) {
    chunk.dictionaryBlocks = readBlocks(reader, chunk).map((block) => ({
      ...block,
      first: reader.varint(),
      at: reader.varint(),
    }))
  }
  return chunk
}

export function readSlice(zone: Pick<Zone, 'detail'>, leaf: number, chunk: Chunk): Slice {
  const reader = recordAt(zone.detail, leaf)
  const slice: Slice = { runs: [] }
  const end = checkEntries(reader.varint())
  if (end > 0) {
    const cut = chunk.dictionaryBlocks.length > 0
    slice.dictionary = { end, from: cut ? reader.varint() : 0, to: cut ? reader.varint() : 0 }
  }
  while (reader.left > 0) {
    const flags = reader.byte()
    const entries = checkEntries(reader.varint())
    if (!(flags & RUN_FLAGS.seek)) {
      slice.runs.push({ kind: 'pages', entries, piece: readPiece(reader, chunk), skip: reader.varint() })
      continue
    }
    const rep = flags & RUN_FLAGS.rep ? readStream(reader, chunk) : undefined
    const def = flags & RUN_FLAGS.def ? readStream(reader, chunk) : reader.byte()
    const bitWidth = flags & RUN_FLAGS.hybrid ? reader.byte() : undefined
    const values = flags & RUN_FLAGS.values ? readStream(reader, chunk) : undefined
    slice.runs.push({ kind: 'seek', entries, rep, def, values, bitWidth })
  }
  return slice
}

function readPiece(reader: ByteReader, chunk: Piece): Piece {
  return inside(chunk, { offset: chunk.offset + reader.varint(), length: reader.varint(), checksum: reader.uint32() })
}

function readBlocks(reader: ByteReader, chunk: Piece): Block[] {
  const blocks: Block[] = []
  let offset = chunk.offset + reader.varint()
  for (let left = reader.count(); left > 0; left--) {
    const block = inside(chunk, { offset, length: reader.varint(), size: reader.varint(), checksum: reader.uint32() })
    blocks.push(block)
    offset += block.length
  }
  if (blocks.length === 0) throw malformed('a stream has no blocks')
  return blocks
}

function readStream(reader: ByteReader, chunk: Piece): Stream {
  const blocks = readBlocks(reader, chunk)
  const at = reader.varint()
  const state = reader.varint()
  return { blocks, at, header: Math.floor(state / 8), skip: state % 8 }
}

function inside<T extends Piece>(chunk: Piece, piece: T): T {
  if (piece.length > 0 && piece.offset + piece.length <= chunk.offset + chunk.length) return piece
  throw malformed('a piece lies outside its column chunk')
}

export function blocksOf({ rep, def, values }: SeekRun): Block[] {
  return [rep, def, values].flatMap((stream) => (typeof stream === 'object' ? stream.blocks : []))
}

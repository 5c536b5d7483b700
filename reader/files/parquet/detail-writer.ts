import { ByteWriter } from '../../format/bytes.ts'
import type { Piece } from '../file-format.ts'
import { CODECS } from './decoders.ts'
import { type Block, CHUNK_FLAGS, type Chunk, RUN_FLAGS, type SeekRun, type Slice, type Stream } from './detail.ts'

// The reverse of detail.ts, kept apart so that a lookup does not load it.

export function encodeGroupDetail(chunks: readonly Chunk[], rows: number): Uint8Array {
  const detail = new ByteWriter()
  const out = new ByteWriter()
  for (const chunk of chunks) {
    out.byte(CODECS.indexOf(chunk.codec)).varint(chunk.offset).varint(chunk.length).uint32(chunk.checksum)
    out.varint(chunk.entries).varint(chunk.size)
    const flags = chunk.pagesOnly ? CHUNK_FLAGS.pagesOnly : 0
    if (chunk.dictionaryPage) writePiece(out.byte(flags | CHUNK_FLAGS.dictionaryPage), chunk.dictionaryPage, chunk)
    else if (chunk.dictionaryBlocks.length > 0) {
      writeBlocks(out.byte(flags | CHUNK_FLAGS.dictionaryBlocks), chunk.dictionaryBlocks, chunk)
      for (const { first, at } of chunk.dictionaryBlocks) out.varint(first).varint(at)
    } else out.byte(flags)
    detail.bytes(out.finish())
  }
  return detail.bytes(out.varint(rows).finish()).finish()
}

const record = new ByteWriter()

/** Adds the next leaf to a zone's detail. */
export function writeSlice(detail: ByteWriter, { dictionary, runs }: Slice, chunk: Chunk): void {
  record.varint(dictionary?.end ?? 0)
  if (dictionary && chunk.dictionaryBlocks.length > 0) record.varint(dictionary.from).varint(dictionary.to)
  for (const run of runs) {
    if (run.kind === 'seek') writeSeekRun(record, run, chunk)
    else writePiece(record.byte(0).varint(run.entries), run.piece, chunk).varint(run.skip)
  }
  detail.bytes(record.finish())
}

function writeSeekRun(out: ByteWriter, { entries, rep, def, values, bitWidth }: SeekRun, chunk: Piece): void {
  const flags =
    RUN_FLAGS.seek |
    (rep ? RUN_FLAGS.rep : 0) |
    (typeof def === 'number' ? 0 : RUN_FLAGS.def) |
    (values ? RUN_FLAGS.values : 0) |
    (bitWidth === undefined ? 0 : RUN_FLAGS.hybrid)
  out.byte(flags).varint(entries)
  if (rep) writeStream(out, rep, chunk)
  if (typeof def === 'number') out.byte(def)
  else writeStream(out, def, chunk)
  if (bitWidth !== undefined) out.byte(bitWidth)
  if (values) writeStream(out, values, chunk)
}

function writePiece(out: ByteWriter, piece: Piece, chunk: Piece): ByteWriter {
  return out
    .varint(piece.offset - chunk.offset)
    .varint(piece.length)
    .uint32(piece.checksum)
}

function writeBlocks(out: ByteWriter, blocks: readonly Block[], chunk: Piece): void {
  out.varint(blocks[0].offset - chunk.offset).varint(blocks.length)
  for (const block of blocks) out.varint(block.length).varint(block.size).uint32(block.checksum)
}

function writeStream(out: ByteWriter, { blocks, at, header, skip }: Stream, chunk: Piece): void {
  writeBlocks(out, blocks, chunk)
  out.varint(at).varint(header * 8 + skip)
}

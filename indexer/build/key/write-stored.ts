import { ByteReader, ByteWriter } from '../../../reader/format/bytes.ts'
import { CHECKSUM_BYTES, type SectionWriter } from '../../../reader/format/section.ts'
import { GroupEncoder } from '../../../reader/indexes/key/encode-records.ts'
import { SPILL_BLOCK_BYTES, type Spill } from '../../../reader/indexes/key/records.ts'
import type { Table } from '../../../reader/indexes/key/table.ts'
import { groupEnd, type SortedPairs } from './pairs.ts'
import { type Slices, spanFor, TableWriter } from './table-writer.ts'

/** A hash with more bytes of records than this has them out of line, a second read away. */
export const MAX_INLINE_RECORD_BYTES = 2000
const PAGE_SIZES = [2048, 4096, 8192].map((size) => size - CHECKSUM_BYTES)
/** Pages are chosen to hold about this many groups; with fewer, more of each must be left empty. */
const GROUPS_A_PAGE = 24
/** Roughly what a group takes in its page besides its records, and what a spill's place takes. */
const GROUP_BYTES = 4
const SPILL_BYTES = 8

/** An item that stands for a hash's `streams`. */
export const STREAMED = 0xffffffff

export interface RecordSlice {
  /** Each item is where a record starts in `records`. */
  pairs: SortedPairs
  records: Uint8Array
  /** Further records of the hashes that have too many to hold in memory. */
  streams: ReadonlyMap<number, (() => AsyncIterable<Uint8Array>)[]>
}

interface SliceGroup {
  hash: number
  records: Uint8Array[]
  bytes: number
  spills: boolean
}

/** Writes the table from hashes to records: first the spills, then the pages. */
export async function writeStoredTable(slices: Slices<RecordSlice>, bits: number, out: SectionWriter): Promise<Table> {
  const spills: Spill[] = []
  let bytes = 0
  let squares = 0
  for await (const slice of slices()) {
    for (const group of groupsOf(slice)) {
      if (group.spills) spills.push(await writeSpill(group.records, slice.streams.get(group.hash) ?? [], out))
      const size = GROUP_BYTES + (group.spills ? SPILL_BYTES : group.bytes)
      bytes += size
      squares += size * size
    }
  }

  const lump = squares / Math.max(bytes, 1)
  const pageBytes = PAGE_SIZES.find((size) => size >= lump * GROUPS_A_PAGE) ?? Math.max(...PAGE_SIZES)
  const encoder = new GroupEncoder(pageBytes)
  const table = new TableWriter(spanFor(bits, pageBytes, bytes, lump), encoder, out)
  let spilled = 0
  for await (const slice of slices()) {
    for (const group of groupsOf(slice)) {
      const spill = group.spills ? spills[spilled++] : undefined
      // Every streamed record was of a dropped zone.
      if (spill?.bytes === 0) continue
      table.turnTo(group.hash, encoder.fits(spill ? 0 : group.bytes))
      if (spill) encoder.addSpill(group.hash, spill)
      else encoder.addRecords(group.hash, group.records, group.bytes)
    }
    await table.flush()
  }
  return table.finish()
}

function* groupsOf({ pairs: { hashes, items }, records }: RecordSlice): Iterable<SliceGroup> {
  const reader = new ByteReader(records)
  for (let start = 0, end = 0; start < hashes.length; start = end) {
    end = groupEnd(hashes, start)
    const group: SliceGroup = { hash: hashes[start], records: [], bytes: 0, spills: items[end - 1] === STREAMED }
    for (let i = start; i < end && items[i] !== STREAMED; i++) {
      reader.at = items[i]
      reader.varint()
      const stop = reader.varint() + reader.at
      group.records.push(records.subarray(items[i], stop))
      group.bytes += stop - items[i]
    }
    group.spills ||= group.bytes > MAX_INLINE_RECORD_BYTES
    yield group
  }
}

async function writeSpill(
  records: readonly Uint8Array[],
  streams: readonly (() => AsyncIterable<Uint8Array>)[],
  out: SectionWriter,
): Promise<Spill> {
  const spill = { offset: 0, bytes: 0 }
  const pending = new ByteWriter()
  const writeBlocks = async (least: number): Promise<void> => {
    let rest = pending.finish()
    for (; rest.length >= least; rest = rest.subarray(SPILL_BLOCK_BYTES)) {
      const [offset, length] = await out.write(rest.subarray(0, SPILL_BLOCK_BYTES))
      if (spill.bytes === 0) spill.offset = offset
      spill.bytes += length - CHECKSUM_BYTES
    }
    pending.raw(rest)
  }
  for (const record of records) {
    if (pending.raw(record).length >= SPILL_BLOCK_BYTES) await writeBlocks(SPILL_BLOCK_BYTES)
  }
  for (const stream of streams) {
    for await (const more of stream()) {
      if (pending.raw(more).length >= SPILL_BLOCK_BYTES) await writeBlocks(SPILL_BLOCK_BYTES)
    }
  }
  await writeBlocks(1)
  return spill
}

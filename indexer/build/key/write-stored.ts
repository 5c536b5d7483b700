import { ByteWriter } from '../../../reader/format/bytes.ts'
import { CHECKSUM_BYTES, type SectionWriter } from '../../../reader/format/section.ts'
import { GroupEncoder } from '../../../reader/indexes/key/encode-records.ts'
import { SPILL_BLOCK_BYTES, type Spill } from '../../../reader/indexes/key/records.ts'
import type { Table } from '../../../reader/indexes/key/table.ts'
import { groupEnd, type SortedPairs } from './pairs.ts'
import type { RecordList } from './record-list.ts'
import { type Slices, spanFor, TableWriter } from './table-writer.ts'

/** A hash with more bytes of records than this has them out of line, a second read away. */
const MAX_INLINE_RECORD_BYTES = 2000
const PAGE_SIZES = [2048, 4096, 8192].map((size) => size - CHECKSUM_BYTES)
/** Pages are chosen to hold about this many groups; with fewer, more of each must be left empty. */
const GROUPS_A_PAGE = 24
/** Roughly what a group takes in its page besides its records, and what a spill's place takes. */
const GROUP_BYTES = 4
const SPILL_BYTES = 8

export interface RecordSlice {
  pairs: SortedPairs
  /** What the pairs' items stand for. */
  records: RecordList
}

/** Writes the table from hashes to records: first the spills, then the pages. */
export async function writeStoredTable(slices: Slices<RecordSlice>, bits: number, out: SectionWriter): Promise<Table> {
  const spills: Spill[] = []
  let bytes = 0
  let squares = 0
  for await (const slice of slices()) {
    const { hashes, items } = slice.pairs
    for (let start = 0, end = 0; start < hashes.length; start = end) {
      end = groupEnd(hashes, start)
      const inline = inlineBytes(slice, start, end)
      if (inline === 0) spills.push(await writeSpill(slice.records, items.subarray(start, end), out))
      const size = GROUP_BYTES + (inline || SPILL_BYTES)
      bytes += size
      squares += size * size
    }
  }

  const lump = squares / Math.max(bytes, 1)
  const pageBytes = PAGE_SIZES.find((size) => size >= lump * GROUPS_A_PAGE) ?? Math.max(...PAGE_SIZES)
  const encoder = new GroupEncoder(pageBytes)
  const table = new TableWriter(spanFor(bits, pageBytes, bytes, lump), encoder, out)
  const nextSpill = spills.values()
  for await (const slice of slices()) {
    fillPages(slice, nextSpill, encoder, table)
    await table.flush()
  }
  return table.finish()
}

/** What a hash's records take in a page, or 0 if they are too many for one. */
function inlineBytes({ pairs, records }: RecordSlice, start: number, end: number): number {
  let bytes = 0
  for (let i = start; i < end && bytes <= MAX_INLINE_RECORD_BYTES; i++) bytes += records.bytesOf(pairs.items[i])
  return bytes <= MAX_INLINE_RECORD_BYTES ? bytes : 0
}

function fillPages(slice: RecordSlice, spills: Iterator<Spill>, encoder: GroupEncoder, table: TableWriter): void {
  const { hashes, items } = slice.pairs
  for (let start = 0, end = 0; start < hashes.length; start = end) {
    end = groupEnd(hashes, start)
    const hash = hashes[start]
    const inline = inlineBytes(slice, start, end)
    const spill: Spill | undefined = inline === 0 ? spills.next().value : undefined
    // Every one of its records was in a dropped zone.
    if (spill?.bytes === 0) continue
    table.turnTo(hash, encoder.fits(inline))
    if (spill) encoder.addSpill(hash, spill)
    else {
      const target = encoder.addGroup(hash, inline)
      for (let i = start; i < end; i++) slice.records.write(items[i], target)
    }
  }
}

async function writeSpill(records: RecordList, items: Uint32Array, out: SectionWriter): Promise<Spill> {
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
  for (const item of items) {
    const stream = records.streamOf(item)
    if (!stream) records.write(item, pending)
    else {
      for await (const more of stream()) {
        pending.raw(more)
        await writeBlocks(SPILL_BLOCK_BYTES)
      }
    }
    if (pending.length >= SPILL_BLOCK_BYTES) await writeBlocks(SPILL_BLOCK_BYTES)
  }
  await writeBlocks(1)
  return spill
}

import { ByteReader } from '../../../reader/format/bytes.ts'
import { MAX_BLOCK_BYTES, type Section } from '../../../reader/format/section.ts'
import { hashBits, pageRef, type Table } from '../../../reader/indexes/key/table.ts'

/** What a merge reads ahead, over all its inputs. */
const READ_AHEAD_BYTES = 32 << 20
/** A slice of this many input bytes sorts within the processor's cache. */
const SLICE_BYTES = 512 << 10
/** Visiting an input for less than this would cost more than its entries do. */
const SLICE_BYTES_AN_INPUT = 2048
const MAX_SLICES = 1 << 20

/** Cuts the hashes of `bits` bits into ranges that each hold a modest share of the inputs' `bytes`. */
export function* hashRanges(bits: number, bytes: number, inputs: number): Iterable<[low: number, limit: number]> {
  const slices = Math.ceil(bytes / Math.max(SLICE_BYTES, inputs * SLICE_BYTES_AN_INPUT))
  const width = Math.ceil(2 ** bits / Math.min(Math.max(slices, 1), MAX_SLICES))
  for (let low = 0; low < 2 ** bits; low += width) yield [low, Math.min(low + width, 2 ** bits)]
}

/** Goes once through the pages of one of a merge's inputs. */
export class PageCursor {
  /** Turns the input's hashes into the merged section's, which may be narrower, when the product is rounded down. */
  readonly scale: number
  private readonly section: Section
  private readonly table: Table
  private readonly batch: number
  /** Pages that are read and not yet given, last first. */
  private ahead: Uint8Array[] = []
  private read = 0

  constructor(section: Section, table: Table, bits: number, inputs: number) {
    this.scale = 2 ** (bits - hashBits(section.entry.meta))
    this.section = section
    this.table = table
    this.batch = Math.ceil(Math.min(READ_AHEAD_BYTES / inputs, MAX_BLOCK_BYTES / 4) / Math.max(table.page[1], 1024))
  }

  /** The further pages that start under `limit`. The last may run past it. */
  async pagesUnder(limit: number): Promise<Uint8Array[]> {
    const pages: Uint8Array[] = []
    while (this.ahead.length > 0 || this.read < this.table.pages) {
      if (this.ahead.length === 0) await this.readAhead()
      const page = this.ahead[this.ahead.length - 1]
      const header = new ByteReader(page)
      const entries = header.varint()
      if (entries > 0 && header.varint() * this.scale >= limit) break
      this.ahead.pop()
      if (entries > 0) pages.push(page)
    }
    return pages
  }

  private async readAhead(): Promise<void> {
    const length = Math.min(this.batch, this.table.pages - this.read)
    const refs = Array.from({ length }, (_, i) => pageRef(this.table, this.read + i))
    this.ahead = (await this.section.read(refs)).toReversed()
    this.read += length
  }
}

/** Takes from the front of `pending`, which is in hash order, those under `limit`. */
export function takeUnder<Item extends { hash: number }>(pending: Item[], limit: number): Item[] {
  const over = pending.findIndex((item) => item.hash >= limit)
  return pending.splice(0, over < 0 ? pending.length : over)
}

import { LakeseekError } from '../../../reader/errors.ts'
import type { BlockRef, SectionWriter } from '../../../reader/format/section.ts'
import { PAGE_HEADER_BYTES } from '../../../reader/indexes/key/encode.ts'
import { MAX_REACH, type Table } from '../../../reader/indexes/key/table.ts'

/** A table's contents by slices of the hash range, in order. A writer goes over them twice: to size, and to fill. */
export type Slices<Slice> = () => Iterable<Slice> | AsyncIterable<Slice>

const LEAST_SLACK = 0.02
const REMEMBERED_BYTES = 128 << 20

/** Keeps the slices of one pass for the next if they are small enough; if not, they are made again. */
export function remembered<Slice>(slices: Slices<Slice>, sizeOf: (slice: Slice) => number): Slices<Slice> {
  let kept: Slice[] = []
  let room = REMEMBERED_BYTES
  return async function* () {
    if (kept.length > 0) {
      yield* kept.splice(0)
      return
    }
    for await (const slice of slices()) {
      room -= sizeOf(slice)
      if (room < 0) kept = []
      else kept.push(slice)
      yield slice
    }
  }
}

/**
 * The hashes that should share a home page, for `bytes` in all that arrive in lumps of `lump` bytes (the mean weighted
 * by size). The backlog that overflows is a queue, whose longest is near 5 × lump / slack: the slack holds it to a page.
 */
export function spanFor(bits: number, pageBytes: number, bytes: number, lump: number): number {
  const slack = Math.min(Math.max(LEAST_SLACK, (5 * lump) / pageBytes), 1)
  const homes = Math.ceil((bytes * (1 + slack)) / (pageBytes - PAGE_HEADER_BYTES - lump / 2))
  return Math.ceil(2 ** bits / Math.max(homes, 1))
}

/** Decides which page each entry goes in, and writes the pages. Nothing else may be written meanwhile. */
export class TableWriter {
  private readonly span: number
  private readonly encoder: { finish(): Uint8Array }
  private readonly out: SectionWriter
  private full: Uint8Array[] = []
  private first: BlockRef | undefined
  private page = 0
  private reach = -1

  constructor(span: number, encoder: { finish(): Uint8Array }, out: SectionWriter) {
    this.span = span
    this.encoder = encoder
    this.out = out
  }

  /** Turns to the page where the next entry belongs, given whether it fits in this one. */
  turnTo(hash: number, fits: boolean): void {
    const home = Math.floor(hash / this.span)
    if (!fits) this.turn()
    while (this.page < home) this.turn()
    if (this.page - home > this.reach) this.reach = this.page - home
  }

  async flush(): Promise<void> {
    for (const page of this.full) {
      const ref = await this.out.write(page)
      this.first ??= ref
    }
    this.full = []
  }

  async finish(): Promise<Table> {
    if (this.reach > MAX_REACH) {
      throw new LakeseekError(
        'limit_exceeded',
        `A key index needs hashes that spread evenly, but these keys overflow ${this.reach} pages (at most ${MAX_REACH}). Use --values for this column instead of --key.`,
      )
    }
    if (this.reach >= 0) this.turn()
    await this.flush()
    return { page: this.first ?? [0, 0], pages: this.page, span: this.span, reach: Math.max(this.reach, 0) }
  }

  private turn(): void {
    this.full.push(this.encoder.finish())
    this.page++
  }
}

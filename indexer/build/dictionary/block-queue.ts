import { LakeseekError } from '../../../reader/errors.ts'
import { type BlockRef, CHECKSUM_BYTES, MAX_BLOCK_BYTES, type SectionWriter } from '../../../reader/format/section.ts'

const FULL_BYTES = 1 << 20

/** Places the blocks of a whole section at once and writes them later, so that loops over postings need not await. */
export class BlockQueue {
  private readonly out: SectionWriter
  private blocks: Uint8Array[] = []
  private written = 0
  /** Where the next block will lie. */
  offset = 0

  constructor(out: SectionWriter) {
    this.out = out
  }

  /** Whether it is time to `drain`. */
  get full(): boolean {
    return this.offset - this.written >= FULL_BYTES
  }

  /** Keeps `payload`, cut into several blocks if it is too large for one. */
  add(payload: Uint8Array): BlockRef {
    const start = this.offset
    for (let at = 0; at < payload.length; at += MAX_BLOCK_BYTES) {
      const block = payload.length > MAX_BLOCK_BYTES ? payload.subarray(at, at + MAX_BLOCK_BYTES) : payload
      this.blocks.push(block)
      this.offset += block.length + CHECKSUM_BYTES
    }
    return [start, this.offset - start]
  }

  async drain(): Promise<void> {
    const { blocks } = this
    this.blocks = []
    for (const block of blocks) {
      const [offset, length] = await this.out.write(block)
      if (offset !== this.written) throw new LakeseekError('internal', "A section's blocks do not lie end to end.")
      this.written += length
    }
  }
}

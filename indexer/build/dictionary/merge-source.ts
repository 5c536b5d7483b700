import { damaged } from '../../../reader/errors.ts'
import { ByteReader } from '../../../reader/format/bytes.ts'
import type { Section } from '../../../reader/format/section.ts'
import { newPostings, type Postings, readFrames } from '../../../reader/indexes/dictionary/frames.ts'
import { type Chunk, LeafCursor } from '../../../reader/indexes/dictionary/node.ts'
import { cutBatches, type NodePlace, readNodes } from '../../../reader/indexes/dictionary/tree.ts'
import type { MergeInput } from '../index-builder.ts'

/**
 * One input of a merge, read from start to end through a window. Each step has a form that does not wait and tells
 * when it cannot go on, since there are millions of steps and few need a read.
 */
export class MergeSource {
  readonly order: number
  /** At the present key. */
  cursor = new LeafCursor(Uint8Array.of(0))
  /** The key's first bytes as a number, which settles most comparisons. */
  head = 0
  /** The part of the key's postings that has been decoded, with the merged segment's ids; `at` is the next. */
  postings: Postings = newPostings(256)
  at = 0
  private readonly section: Section
  private readonly zoneMap: Int32Array
  private readonly zoneShift: number
  private readonly windowBytes: number
  /** These four are reversed, so that the next is the last. */
  private readonly windows: NodePlace[][]
  private leaves: Uint8Array[] = []
  private chunkWindows: Chunk[][] = []
  private payloads: Uint8Array[] = []
  private inline = new ByteReader(new Uint8Array(0))
  /** How many of the key's chunks, or of its one inline list, have been decoded. */
  private decoded = 0

  /** An id's zone is the id without its low `zoneShift` bits. */
  constructor(input: MergeInput, leaves: NodePlace[], order: number, zoneShift: number, windowBytes: number) {
    this.section = input.section
    this.zoneMap = input.zoneMap
    this.order = order
    this.zoneShift = zoneShift
    this.windowBytes = windowBytes
    this.windows = cutBatches(leaves, (leaf) => leaf.before + leaf.length, windowBytes).reverse()
  }

  /** False when the window has no more keys. */
  nextKey(): boolean {
    while (!this.cursor.next()) {
      const leaf = this.leaves.pop()
      if (!leaf) return false
      this.cursor = new LeafCursor(leaf)
      this.inline = new ByteReader(leaf)
    }
    const { key, keyLength } = this.cursor
    let head = 0
    for (let i = 0; i < 6; i++) head = head * 256 + (i < keyLength ? key[i] : 0)
    this.head = head
    this.decoded = this.at = this.postings.length = 0
    return true
  }

  /** Moves to the first key of the next window. False at the end of the input. */
  async readKeys(): Promise<boolean> {
    for (let window = this.windows.pop(); window; window = this.windows.pop()) {
      const leaves = await readNodes(this.section, window)
      const chunks: Chunk[] = []
      leaves.forEach((leaf, i) => {
        if (window[i].before === 0) return
        for (const cursor = new LeafCursor(leaf); cursor.next(); ) for (const chunk of cursor.chunks) chunks.push(chunk)
      })
      this.chunkWindows = cutBatches(chunks, (chunk) => chunk.ref[1], this.windowBytes).reverse()
      this.leaves = leaves.reverse()
      if (this.nextKey()) return true
    }
    return false
  }

  /** Decodes until there is a posting at `at` or the key has no more. False when `readChunks` must come first. */
  fill(): boolean {
    const { count, chunks, inlineStart } = this.cursor
    while (this.at === this.postings.length && this.decoded < Math.max(chunks.length, 1)) {
      if (chunks.length === 0) {
        this.inline.at = inlineStart
        this.decode(this.inline, count)
      } else {
        const payload = this.payloads.pop()
        if (!payload) return false
        this.decode(new ByteReader(payload), chunks[this.decoded].count)
      }
      this.decoded++
    }
    return true
  }

  async readChunks(): Promise<void> {
    const chunks = this.chunkWindows.pop()
    if (!chunks) throw damaged('a dictionary leaf names chunks that are not before it')
    this.payloads = (await this.section.read(chunks.map((chunk) => chunk.ref))).toReversed()
  }

  private decode(bytes: ByteReader, count: number): void {
    const { zoneMap, zoneShift } = this
    if (count > this.postings.ids.length) this.postings = newPostings(count * 2)
    const { postings } = this
    const { ids, counts, extras } = postings
    const zoneIds = 1 << zoneShift
    postings.length = this.at = 0
    readFrames(bytes, count, zoneMap.length * zoneIds, postings)
    let kept = 0
    for (let i = 0; i < count; i++) {
      const zone = zoneMap[ids[i] >>> zoneShift]
      if (zone < 0) continue
      ids[kept] = zone * zoneIds + (ids[i] & (zoneIds - 1))
      counts[kept] = counts[i]
      extras[kept++] = extras[i]
    }
    postings.length = kept
  }
}

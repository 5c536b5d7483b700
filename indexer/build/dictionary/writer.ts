import { ByteWriter } from '../../../reader/format/bytes.ts'
import { newPostings, writeFrames } from '../../../reader/indexes/dictionary/frames.ts'
import { CHUNK_POSTINGS, INLINE_POSTINGS, MAX_SHARED_BYTES } from '../../../reader/indexes/dictionary/node.ts'
import type { NodePlace, TreeRef } from '../../../reader/indexes/dictionary/tree.ts'
import type { BlockQueue } from './block-queue.ts'

// A lookup reads the top node and one leaf. Each leaf adds about 8 bytes to the top, so leaves that grow with their
// number keep both reads near the square root of the dictionary's size, which is not known beforehand.
const LEAST_LEAF_BYTES = 2 << 10
const LEAF_GROWTH_BYTES = 10
const MOST_LEAF_BYTES = 64 << 10
/** A top node larger than this is cut into nodes of `INNER_BYTES` under a new top. */
const MOST_TOP_BYTES = 128 << 10
const INNER_BYTES = 16 << 10

/** Writes front-coded keys, and remembers the last. */
class KeyWriter {
  readonly bytes = new ByteWriter()
  private last = new Uint8Array(64)
  private lastLength = 0

  /** How many bytes of the key are those of the last. */
  shared(key: Uint8Array, start: number, end: number): number {
    const most = Math.min(this.lastLength, end - start)
    let shared = 0
    while (shared < most && this.last[shared] === key[start + shared]) shared++
    return shared
  }

  /** Starts a node whose first key points to `offset`. */
  open(offset: number): void {
    this.bytes.varint(offset)
    this.lastLength = 0
  }

  write(key: Uint8Array, start: number, end: number): void {
    const length = end - start
    let shared = Math.min(this.shared(key, start, end), MAX_SHARED_BYTES)
    this.bytes.byte(shared).varint(length - shared)
    for (let i = start + shared; i < end; i++) this.bytes.byte(key[i])
    if (length > this.last.length) {
      this.last = new Uint8Array(length * 2)
      shared = 0
    }
    for (let i = shared; i < length; i++) this.last[i] = key[start + i]
    this.lastLength = length
  }
}

/** Writes a dictionary as a stream: a key's postings in ascending order, then the key; keys in ascending order. */
export class DictionaryWriter {
  private readonly queue: BlockQueue
  private readonly postings = newPostings(CHUNK_POSTINGS)
  private readonly frames = new ByteWriter()
  private readonly leaf = new KeyWriter()
  private readonly leaves: NodePlace[] = []
  /** The first id and the length of each chunk written for the coming key. */
  private readonly chunks: number[] = []
  private count = 0
  private leafLow: Uint8Array = new Uint8Array(0)
  /** Where the chunks of the open leaf start. */
  private leafStart: number

  constructor(queue: BlockQueue) {
    this.queue = queue
    this.leafStart = queue.offset
  }

  add(id: number, count: number, extra: number): void {
    const { postings } = this
    if (postings.length === CHUNK_POSTINGS) this.writeChunk()
    postings.ids[postings.length] = id
    postings.counts[postings.length] = count
    postings.extras[postings.length++] = extra
    this.count++
  }

  /** Names the postings added since the last key. A key with none is left out. */
  endKey(key: Uint8Array, start: number, end: number): void {
    if (this.count === 0) return
    const { leaf, chunks } = this
    if (leaf.bytes.length === 0) {
      // The shortest start of this key that is above the last leaf's keys.
      if (this.leaves.length > 0) this.leafLow = key.slice(start, start + leaf.shared(key, start, end) + 1)
      leaf.open(this.leafStart)
    }
    leaf.write(key, start, end)
    leaf.bytes.varint(this.count)
    if (this.count <= INLINE_POSTINGS) writeFrames(this.postings, leaf.bytes)
    else {
      this.writeChunk()
      for (let i = 0; i < chunks.length; i += 2)
        leaf.bytes.varint(chunks[i] - (chunks[i - 2] ?? 0)).varint(chunks[i + 1])
      chunks.length = 0
    }
    this.count = this.postings.length = 0
    const { length } = leaf.bytes
    if (length >= LEAST_LEAF_BYTES && length >= Math.min(this.leaves.length * LEAF_GROWTH_BYTES, MOST_LEAF_BYTES)) {
      this.writeLeaf()
    }
  }

  async finish(): Promise<TreeRef> {
    if (this.leaf.bytes.length > 0) this.writeLeaf()
    let level = this.leaves
    let height = 0
    for (; level.length > 1; height++) {
      const size = level.reduce((sum, node) => sum + node.low.length + 5, 0)
      level = writeLevel(level, size > MOST_TOP_BYTES ? INNER_BYTES : Infinity, this.queue)
    }
    await this.queue.drain()
    return level.length === 0 ? null : [level[0].offset, level[0].length, height]
  }

  private writeChunk(): void {
    writeFrames(this.postings, this.frames)
    this.chunks.push(this.postings.ids[0], this.queue.add(this.frames.finish())[1])
    this.postings.length = 0
  }

  private writeLeaf(): void {
    const [offset, length] = this.queue.add(this.leaf.bytes.finish())
    this.leaves.push({ low: this.leafLow, offset, length, before: offset - this.leafStart })
    this.leafStart = this.queue.offset
  }
}

function writeLevel(children: readonly NodePlace[], nodeBytes: number, queue: BlockQueue): NodePlace[] {
  const nodes: NodePlace[] = []
  const node = new KeyWriter()
  let first = 0
  children.forEach((child, i) => {
    if (i === first) node.open(child.offset - child.before)
    node.write(child.low, 0, child.low.length)
    node.bytes.varint(child.before).varint(child.length)
    // Two children at least, or long keys would make the tree endless.
    if (i < children.length - 1 && (i === first || node.bytes.length < nodeBytes)) return
    const [offset, length] = queue.add(node.bytes.finish())
    nodes.push({ low: children[first].low, offset, length, before: 0 })
    first = i + 1
  })
  return nodes
}

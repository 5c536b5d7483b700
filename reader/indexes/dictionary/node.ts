import { damaged } from '../../errors.ts'
import { ByteReader } from '../../format/bytes.ts'
import type { BlockRef } from '../../format/section.ts'
import { FRAME_POSTINGS, skipFrame } from './frames.ts'

/** A list of at most this many postings lies in its leaf. */
export const INLINE_POSTINGS = 16
/** A longer list is cut into chunks of this many, a block each. */
export const CHUNK_POSTINGS = 8192
/** A key shares at most this many bytes with the one before, so a node cannot unfold into far more than its size. */
export const MAX_SHARED_BYTES = 255

export interface Chunk {
  firstId: number
  count: number
  ref: BlockRef
}

/** A key and the place of its postings: either `inline` or `chunks`. */
export interface Entry {
  key: Uint8Array
  count: number
  inline?: Uint8Array
  chunks: readonly Chunk[]
}

const NO_CHUNKS: readonly Chunk[] = []

/** Walks the front-coded keys of a node. */
export class KeyCursor {
  readonly bytes: ByteReader
  /** Its first `keyLength` bytes are the present key. */
  key = new Uint8Array(64)
  keyLength = 0
  /** Where in the section the next thing lies that this node points to. */
  offset: number

  constructor(node: Uint8Array) {
    this.bytes = new ByteReader(node)
    this.offset = this.bytes.varint()
  }

  nextKey(): boolean {
    const { bytes } = this
    if (bytes.left === 0) return false
    const shared = bytes.byte()
    if (shared > this.keyLength) throw damaged('a dictionary key shares bytes that are not there')
    const length = shared + bytes.count()
    if (length > this.key.length) {
      const larger = new Uint8Array(length * 2)
      larger.set(this.key.subarray(0, shared))
      this.key = larger
    }
    for (let i = shared; i < length; i++) this.key[i] = bytes.data[bytes.at++]
    this.keyLength = length
    return true
  }
}

/** Walks a leaf, and allocates nothing for a key whose postings lie in it. */
export class LeafCursor extends KeyCursor {
  count = 0
  /** Inline postings run from here up to `bytes.at`. */
  inlineStart = 0
  chunks = NO_CHUNKS

  next(): boolean {
    if (!this.nextKey()) return false
    const { bytes } = this
    this.count = bytes.varint()
    if (this.count === 0) throw damaged('a dictionary key has no postings')
    this.inlineStart = bytes.at
    if (this.count > INLINE_POSTINGS) this.chunks = this.readChunks()
    else {
      this.chunks = NO_CHUNKS
      skipFrame(bytes, this.count)
    }
    return true
  }

  entry(): Entry {
    const { bytes, count, chunks } = this
    const inline = chunks.length === 0 ? bytes.data.subarray(this.inlineStart, bytes.at) : undefined
    return { key: this.key.slice(0, this.keyLength), count, inline, chunks }
  }

  private readChunks(): Chunk[] {
    const chunks: Chunk[] = []
    for (let left = this.count, firstId = 0; left > 0; left -= CHUNK_POSTINGS) {
      firstId += this.bytes.varint()
      const length = this.bytes.varint()
      const count = Math.min(left, CHUNK_POSTINGS)
      // Room for postings is set aside by their count, which the bytes to be read must therefore back.
      if (length < (count / FRAME_POSTINGS) * 7) throw damaged('a chunk is too short for its postings')
      chunks.push({ firstId, count, ref: [this.offset, length] })
      this.offset += length
    }
    return chunks
  }
}

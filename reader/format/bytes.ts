import { fromUtf8, toUtf8 } from '../columns/utf8.ts'
import { damaged, LakeseekError } from '../errors.ts'
import type { Json } from './root.ts'

/** Reads index bytes, which are untrusted: running past the end is an `index_damaged` error. */
export class ByteReader {
  readonly data: Uint8Array
  at = 0

  constructor(data: Uint8Array) {
    this.data = data
  }

  get left(): number {
    return this.data.length - this.at
  }

  byte(): number {
    if (this.at >= this.data.length) throw damaged('a block ends too soon')
    return this.data[this.at++]
  }

  /** Unsigned LEB128, up to 2^53. */
  varint(): number {
    let value = 0
    for (let scale = 1; scale <= 2 ** 49; scale *= 128) {
      const byte = this.byte()
      value += (byte & 0x7f) * scale
      if (byte < 0x80) return value
    }
    throw damaged('a number is too long')
  }

  /** The number of things that follow, each of at least a byte; so it is safe to allocate for. */
  count(): number {
    const count = this.varint()
    if (count > this.left) throw damaged('a count exceeds its block')
    return count
  }

  /** Little-endian. */
  uint32(): number {
    return (this.byte() | (this.byte() << 8) | (this.byte() << 16) | (this.byte() << 24)) >>> 0
  }

  /** The next `length` bytes, as a view. */
  raw(length: number): Uint8Array {
    if (length > this.left) throw damaged('a block ends too soon')
    this.at += length
    return this.data.subarray(this.at - length, this.at)
  }

  /** A varint length, then that many bytes. */
  bytes(): Uint8Array {
    return this.raw(this.varint())
  }

  text(): string {
    return fromUtf8(this.bytes())
  }

  json(): Json {
    const text = this.text()
    try {
      return JSON.parse(text)
    } catch {
      throw damaged('a block holds bad JSON')
    }
  }

  /** A data file's path, which must stay inside the lake. */
  path(): string {
    const path = this.text()
    if (/(^|[/\\])\.{0,2}([/\\]|$)/.test(path)) {
      throw new LakeseekError(
        'forbidden_location',
        `The index names ${JSON.stringify(path)}, which is not inside the lake.`,
        { file: path },
      )
    }
    return path
  }
}

/** Writes what `ByteReader` reads. */
export class ByteWriter {
  private data = new Uint8Array(256)
  length = 0

  private reserve(more: number): void {
    if (this.length + more <= this.data.length) return
    const larger = new Uint8Array(Math.max(this.data.length * 2, this.length + more))
    larger.set(this.data.subarray(0, this.length))
    this.data = larger
  }

  byte(value: number): this {
    this.reserve(1)
    this.data[this.length++] = value
    return this
  }

  varint(value: number): this {
    this.reserve(8)
    let rest = value
    for (; rest >= 0x80; rest = Math.floor(rest / 128)) this.data[this.length++] = (rest & 0x7f) | 0x80
    this.data[this.length++] = rest
    return this
  }

  uint32(value: number): this {
    return this.byte(value)
      .byte(value >>> 8)
      .byte(value >>> 16)
      .byte(value >>> 24)
  }

  raw(bytes: Uint8Array): this {
    this.reserve(bytes.length)
    this.data.set(bytes, this.length)
    this.length += bytes.length
    return this
  }

  bytes(bytes: Uint8Array): this {
    return this.varint(bytes.length).raw(bytes)
  }

  text(text: string): this {
    return this.bytes(toUtf8(text))
  }

  /** A copy of what was written; the writer is then empty again. */
  finish(): Uint8Array {
    const written = this.data.slice(0, this.length)
    this.length = 0
    return written
  }
}

import { keysOf } from '../../columns/keys.ts'
import { slice } from '../../columns/rearrange.ts'
import type { Interval } from '../../columns/types.ts'
import { type Vector, valueAt } from '../../columns/vector.ts'
import { ByteWriter } from '../../format/bytes.ts'
import { framePage, PAGE_HEADER_BYTES } from './encode.ts'
import type { Spill } from './records.ts'

/** The most that a group takes besides its records: a gap, a length, and a spill's place. */
const GROUP_HEADER_BYTES = 24

/** Rows of bytes: row i is `data` from `offsets[i]` up to `offsets[i + 1]`. */
export interface Cells {
  data: Uint8Array
  offsets: Uint32Array
}

/** Each row's cells, one for each vector. */
export function encodeCells(vectors: readonly Vector[], rows: number): Cells {
  const contents = vectors.map(contentOf)
  const writer = new ByteWriter()
  const offsets = new Uint32Array(rows + 1)
  for (let row = 0; row < rows; row++) {
    for (let i = 0; i < vectors.length; i++) {
      if (vectors[i].valid?.[row] === 0 || vectors[i].type.kind === 'null') writer.varint(0)
      else {
        const content = contents[i](row)
        writer.varint(content.length + 1).raw(content)
      }
    }
    offsets[row + 1] = writer.length
  }
  return { data: writer.finish(), offsets }
}

/** Gives the bytes of a row that is not NULL. They hold until the next call. */
function contentOf(vector: Vector): (row: number) => Uint8Array {
  if (vector.form === 'struct') {
    const { data, offsets } = encodeCells(vector.fields, vector.length)
    return (row) => data.subarray(offsets[row], offsets[row + 1])
  }
  if (vector.form === 'list') {
    const first = vector.offsets[0]
    const items = slice(vector.items, first, vector.offsets[vector.length])
    const { data, offsets } = encodeCells([items], items.length)
    return (row) => data.subarray(offsets[vector.offsets[row] - first], offsets[vector.offsets[row + 1] - first])
  }
  const { kind } = vector.type
  if (kind !== 'float' && kind !== 'interval') {
    const { data, starts, ends } = keysOf(vector)
    return (row) => data.subarray(starts[row], ends[row])
  }
  // A float's key would lose the sign of a zero, and an interval has none.
  const bytes = new Uint8Array(kind === 'float' ? 8 : 16)
  const view = new DataView(bytes.buffer)
  return (row) => {
    const value = valueAt(vector, row) as number | Interval
    if (typeof value === 'number') view.setFloat64(0, value, true)
    else {
      view.setInt32(0, value.months, true)
      view.setInt32(4, value.days, true)
      view.setBigInt64(8, value.micros, true)
    }
    return bytes
  }
}

export function writeBody(target: ByteWriter, row: number, key: Uint8Array, cells: Uint8Array): void {
  target.varint(row).bytes(key).raw(cells)
}

export function writeRecord(target: ByteWriter, zone: number, body: Uint8Array): void {
  target.varint(zone).bytes(body)
}

export function recordBytes(zone: number, bodyBytes: number): number {
  return varintBytes(zone) + varintBytes(bodyBytes) + bodyBytes
}

function varintBytes(value: number): number {
  return Math.ceil((32 - Math.clz32(value | 1)) / 7)
}

/** Fills one page after another with what `decodeGroups` reads. Hashes must ascend. */
export class GroupEncoder {
  private readonly size: number
  private readonly body = new ByteWriter()
  private count = 0
  private first = 0
  private last = 0

  constructor(size: number) {
    this.size = size
  }

  fits(inlineBytes: number): boolean {
    return PAGE_HEADER_BYTES + this.body.length + GROUP_HEADER_BYTES + inlineBytes <= this.size
  }

  /** Starts a group, and gives the writer to which its `bytes` of records must now be written. */
  addGroup(hash: number, bytes: number): ByteWriter {
    return this.open(hash).varint(bytes)
  }

  addSpill(hash: number, { offset, bytes }: Spill): void {
    this.open(hash).varint(0).varint(offset).varint(bytes)
  }

  /** The page so far; the next one starts empty. */
  finish(): Uint8Array {
    const page = framePage(this.size, this.count, this.first, this.body.finish())
    this.count = this.first = 0
    return page
  }

  private open(hash: number): ByteWriter {
    if (this.count++ === 0) this.first = this.last = hash
    this.body.varint(hash - this.last)
    this.last = hash
    return this.body
  }
}

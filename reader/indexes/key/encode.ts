import { ByteWriter } from '../../format/bytes.ts'
import type { BlockRef } from '../../format/section.ts'
import { type Coding, LIST_LENGTH_BITS, LIST_OFFSET_BITS, symbolCode } from './page.ts'

/** Room for a page's count of entries and its first hash. */
export const PAGE_HEADER_BYTES = 9

/** A page of either table: the header, the body, and zeros up to `size`. */
export function framePage(size: number, count: number, firstHash: number, body: Uint8Array): Uint8Array {
  const header = new ByteWriter().varint(count).varint(firstHash).finish()
  const page = new Uint8Array(size)
  page.set(header)
  page.set(body, header.length)
  return page
}

/** `zones` must ascend. */
export function encodeZoneList(zones: Uint32Array): Uint8Array {
  const writer = new ByteWriter()
  for (let i = 0; i < zones.length; i++) writer.varint(zones[i] - (i === 0 ? 0 : zones[i - 1]))
  return writer.finish()
}

/** Fills one page after another with what `decodePage` reads. Hashes must not descend. */
export class PageEncoder {
  private readonly size: number
  private readonly coding: Coding
  private readonly step: number
  private readonly width: number
  private readonly short: number
  private readonly body: Uint8Array
  private at = 0
  private count = 0
  private first = 0
  private last = 0

  constructor(size: number, coding: Coding) {
    const { width, short } = symbolCode(coding.zones)
    this.size = size
    this.coding = coding
    this.step = 2 ** coding.rice
    this.width = width
    this.short = short
    // `write` touches four bytes at a time.
    this.body = new Uint8Array(size - PAGE_HEADER_BYTES + 4)
  }

  fits(hash: number, list: BlockRef | undefined): boolean {
    const gap = this.count === 0 ? 0 : (hash - this.last) / this.step
    const most = gap + this.coding.rice + this.width + 3 + (list ? LIST_OFFSET_BITS + LIST_LENGTH_BITS : 0)
    return this.at + most <= (this.size - PAGE_HEADER_BYTES) * 8
  }

  /** With a list, `zone` is not used. */
  add(hash: number, zone: number, list: BlockRef | undefined): void {
    if (this.count++ === 0) this.first = this.last = hash
    const { marked, rice, zones } = this.coding
    const gap = hash - this.last
    this.last = hash
    if (marked) this.write(gap === 0 ? 1 : 0, 1)
    if (!marked || gap > 0) {
      let ones = Math.floor(gap / this.step)
      const low = gap - ones * this.step
      for (; ones >= 16; ones -= 16) this.write(0xffff, 16)
      this.write((1 << ones) - 1, ones + 1)
      this.writeWide(low, rice)
    }
    const symbol = list ? zones : zone
    if (symbol < this.short) this.writeWide(symbol, this.width)
    else this.writeWide(((symbol + this.short) >>> 1) | (((symbol + this.short) & 1) << this.width), this.width + 1)
    if (list) {
      this.writeWide(list[0], LIST_OFFSET_BITS)
      this.write(list[1], LIST_LENGTH_BITS)
    }
  }

  /** The page so far; the next one starts empty. */
  finish(): Uint8Array {
    const page = framePage(this.size, this.count, this.first, this.body.subarray(0, (this.at + 7) >>> 3))
    this.body.fill(0)
    this.at = this.count = this.first = 0
    return page
  }

  private writeWide(value: number, count: number): void {
    let rest = value
    let left = count
    for (; left > 24; left -= 24, rest = Math.floor(rest / 2 ** 24)) this.write(rest & 0xffffff, 24)
    this.write(rest | 0, left)
  }

  /** At most 24 bits. */
  private write(value: number, count: number): void {
    const { body, at } = this
    const shifted = value << (at & 7)
    const i = at >>> 3
    body[i] |= shifted
    body[i + 1] = shifted >>> 8
    body[i + 2] = shifted >>> 16
    body[i + 3] = shifted >>> 24
    this.at += count
  }
}

import { damaged } from '../../errors.ts'
import { ByteReader } from '../../format/bytes.ts'
import { type BlockRef, metaNumber, type Section } from '../../format/section.ts'
import { MAX_HASH_BITS } from './table.ts'

export const LIST_OFFSET_BITS = 40
export const LIST_LENGTH_BITS = 24

/** How a section's entries are spelled in bits. */
export interface Coding {
  /** The low bits of a gap that are written as they are; the rest is unary. */
  rice: number
  /** Each entry starts with a bit that says it repeats the last hash. Without one, a repeat is a gap of 0. */
  marked: boolean
  /** Also the symbol that stands for a list of zones kept out of line. */
  zones: number
}

export function codingOf({ entry: { meta }, zones }: Section): Coding {
  return { rice: metaNumber(meta, 'rice', MAX_HASH_BITS), marked: metaNumber(meta, 'marked', 1) === 1, zones }
}

/** Truncated binary for symbols 0 to `zones`: those under `short` take `width` bits, and the others one more. */
export function symbolCode(zones: number): { width: number; short: number } {
  const width = 31 - Math.clz32(zones + 1)
  return { width, short: 2 ** (width + 1) - zones - 1 }
}

/** Gives each entry of a page, in hash order: a zone, or where the hash's list of zones is. */
export function decodePage(
  page: Uint8Array,
  { rice, marked, zones }: Coding,
  visit: (hash: number, zone: number, list?: BlockRef) => void,
): void {
  const header = new ByteReader(page)
  let left = header.varint()
  let hash = header.varint()
  const bits = new BitReader(page, header.at * 8)
  const { width, short } = symbolCode(zones)
  const step = 2 ** rice
  for (; left > 0; left--) {
    if (!marked || bits.read(1) === 0) hash += bits.unary() * step + bits.wide(rice)
    let zone = bits.wide(width)
    if (zone >= short) zone = zone * 2 + bits.read(1) - short
    const list: BlockRef | undefined =
      zone === zones ? [bits.wide(LIST_OFFSET_BITS), bits.read(LIST_LENGTH_BITS)] : undefined
    if (bits.at > page.length * 8) throw damaged('a key page ends too soon')
    visit(hash, zone, list)
  }
}

export function decodeZoneList(list: Uint8Array, zones: number, visit: (zone: number) => void): void {
  const reader = new ByteReader(list)
  for (let zone = 0; reader.left > 0; ) {
    zone += reader.varint()
    if (zone >= zones) throw damaged('a key names a zone that its segment lacks')
    visit(zone)
  }
}

/** Low bits first. Past the end it reads zeros, so the caller checks `at`. */
class BitReader {
  readonly data: Uint8Array
  at: number

  constructor(data: Uint8Array, at: number) {
    this.data = data
    this.at = at
  }

  /** At most 48 bits. */
  wide(count: number): number {
    return count <= 24 ? this.read(count) : this.read(24) + this.read(count - 24) * 2 ** 24
  }

  /** At most 24 bits. */
  read(count: number): number {
    const { data, at } = this
    const i = at >>> 3
    this.at += count
    return (
      ((data[i] | (data[i + 1] << 8) | (data[i + 2] << 16) | (data[i + 3] << 24)) >>> (at & 7)) & ((1 << count) - 1)
    )
  }

  /** Counts ones up to a zero. */
  unary(): number {
    for (let ones = 0; ; ones += 24) {
      const zeros = ~this.read(24)
      const run = 31 - Math.clz32(zeros & -zeros)
      if (run === 24) continue
      this.at += run - 23
      return ones + run
    }
  }
}

import { concatBytes } from '../../columns/utf8.ts'
import type { Decompress } from './decoders.ts'
import { bitWidthOf, endsEarly, fromHeader, type HybridStart, packedHeader, readHybrid } from './hybrid.ts'
import { type PageHeader, PLAIN, PLAIN_DICTIONARY, RLE, RLE_DICTIONARY } from './hyparquet.ts'
import { malformed } from './limits.ts'
import { type Physical, type ReadEncoded, readPlain } from './physical.ts'
import type { Leaf } from './shape.ts'

/** Consecutive entries of a leaf: its values, and the NULLs and empty lists between them. */
export interface Entries<Values = Physical | Uint32Array> {
  count: number
  /** Absent where all are 0. */
  rep?: Uint8Array
  /** Absent where every entry has a value. */
  def?: Uint8Array
  /** A Uint32Array holds indices into the dictionary. */
  values: Values
}

/** A data page's levels, and where its three streams start in its unpacked bytes. */
export interface OpenPage extends Omit<Entries, 'values'> {
  /** The entries that have a value. */
  present: number
  repAt: number
  defAt: number
  valuesAt: number
}

/** How to enter values that are PLAIN or in hybrid runs. */
export interface ValuesStart extends HybridStart {
  bitWidth?: number
}

const BIT_PACKED = 4

export function unpackPage(header: PageHeader, stored: Uint8Array, decompress: Decompress): Uint8Array {
  const levels = header.levelBytes ? header.levelBytes[0] + header.levelBytes[1] : 0
  if (stored.length !== header.stored || levels > stored.length) throw endsEarly()
  if (!header.compressed) return stored
  const rest = decompress(stored.subarray(levels), header.size - levels)
  return levels > 0 ? concatBytes([stored.subarray(0, levels), rest]) : rest
}

export function openPage(header: PageHeader, page: Uint8Array, leaf: Leaf): OpenPage {
  const count = header.entries
  let end = 0
  const levels = (which: 0 | 1, highest: number): [number, Uint8Array | undefined] => {
    const width = bitWidthOf(highest)
    let at = end
    if (header.levelBytes) end += header.levelBytes[which]
    else if (highest > 0 && header.levelEncodings?.[which] === BIT_PACKED) {
      end += Math.ceil((count * width) / 8)
      return [at, readOldLevels(page.subarray(at, end), width, count)]
    } else if (highest > 0) {
      at += 4
      end = at + page[end] + page[end + 1] * 2 ** 8 + page[end + 2] * 2 ** 16 + page[end + 3] * 2 ** 24
    }
    if (!(end <= page.length)) throw endsEarly()
    return [at, highest > 0 ? readLevels(page.subarray(0, end), fromHeader(at), highest, count) : undefined]
  }
  const [repAt, rep] = levels(0, leaf.rep)
  const [defAt, def] = levels(1, leaf.def)
  const present = def ? countLevel(def, leaf.def) : count
  return { count, present, rep, def: present < count ? def : undefined, repAt, defAt, valuesAt: end }
}

/** Whether the page's levels are hybrid runs, as all but the oldest writers make them. */
export function hasHybridLevels({ levelEncodings }: PageHeader, leaf: Leaf): boolean {
  return !(leaf.rep > 0 && levelEncodings?.[0] === BIT_PACKED) && !(leaf.def > 0 && levelEncodings?.[1] === BIT_PACKED)
}

export function readLevels(bytes: Uint8Array, start: HybridStart, highest: number, count: number): Uint8Array {
  return readHybrid(bytes, start, bitWidthOf(highest), new Uint8Array(count))
}

/** The deprecated packing starts at each byte's highest bit. */
function readOldLevels(bytes: Uint8Array, width: number, count: number): Uint8Array {
  if (bytes.length * 8 < count * width) throw endsEarly()
  const levels = new Uint8Array(count)
  for (let i = 0, bit = 0; i < count; i++, bit += width) {
    levels[i] = (((bytes[bit >> 3] << 8) | bytes[(bit >> 3) + 1]) >> (16 - width - (bit & 7))) & ((1 << width) - 1)
  }
  return levels
}

/** The sum is branch-free, since levels are as good as random. */
export function countLevel(levels: Uint8Array, level: number, from = 0, to = levels.length): number {
  let count = 0
  for (let i = from; i < to; i++) count += ((levels[i] ^ level) - 1) >>> 31
  return count
}

export function usesDictionary({ encoding }: PageHeader): boolean {
  return encoding === PLAIN_DICTIONARY || encoding === RLE_DICTIONARY
}

function isRunsOfBooleans({ encoding }: PageHeader, leaf: Leaf): boolean {
  return encoding === RLE && leaf.storage.physical === 'BOOLEAN'
}

/** Undefined for the encodings that can only be read from their start. */
export function valuesStart(header: PageHeader, page: Uint8Array, open: OpenPage, leaf: Leaf): ValuesStart | undefined {
  const at = open.valuesAt
  const boolean = leaf.storage.physical === 'BOOLEAN'
  if (open.present === 0) return fromHeader(at)
  if (usesDictionary(header)) {
    if (boolean) throw malformed('booleans have a dictionary')
    if (at >= page.length) throw endsEarly()
    return { ...fromHeader(at + 1), bitWidth: page[at] }
  }
  if (header.encoding === PLAIN) {
    return boolean ? { at, header: packedHeader(open.present), skip: 0, bitWidth: 1 } : fromHeader(at)
  }
  return isRunsOfBooleans(header, leaf) ? { ...fromHeader(at + 4), bitWidth: 1 } : undefined
}

export function readValues(bytes: Uint8Array, start: ValuesStart, count: number, leaf: Leaf): Entries['values'] {
  if (start.bitWidth === undefined) return readPlain(bytes, start.at, count, leaf.width)
  if (leaf.storage.physical !== 'BOOLEAN') return readHybrid(bytes, start, start.bitWidth, new Uint32Array(count))
  return { length: count, data: readHybrid(bytes, start, 1, new Uint8Array(count)) }
}

/** Gives the function that decodes any of these pages, having loaded what their encodings need. */
export async function pageDecoder(
  headers: readonly PageHeader[],
  leaf: Leaf,
): Promise<(header: PageHeader, page: Uint8Array) => Entries> {
  const rare = headers.filter(
    (header) => header.encoding !== PLAIN && !isRunsOfBooleans(header, leaf) && !usesDictionary(header),
  )
  const readEncoded = rare.length > 0 ? await (await import('./encodings.ts')).loadEncodings(rare) : undefined
  return (header, page) => {
    const open = openPage(header, page, leaf)
    const start = valuesStart(header, page, open, leaf)
    const values = start
      ? readValues(page, start, open.present, leaf)
      : (readEncoded as ReadEncoded)(header.encoding, page.subarray(open.valuesAt), open.present, leaf)
    return { ...open, values }
  }
}

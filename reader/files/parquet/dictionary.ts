import type { Piece } from '../file-format.ts'
import type { Decompress } from './decoders.ts'
import type { Chunk, DictionaryUse, Slice } from './detail.ts'
import { readPageHeader } from './hyparquet.ts'
import { malformed } from './limits.ts'
import { unpackPage } from './page.ts'
import { aligned, type Physical, readPlain } from './physical.ts'
import { unpack } from './snappy.ts'

/** A dictionary's entries from number `first` on. */
export interface Dictionary extends Physical {
  first: number
}

const unpacked = new WeakMap<Uint8Array, Dictionary>()

/** What the slices need between them. */
export function dictionaryUse(slices: readonly Slice[]): DictionaryUse | undefined {
  let all: DictionaryUse | undefined
  for (const { dictionary } of slices) if (dictionary) all = widenUse(all, dictionary)
  return all
}

export function widenUse(a: DictionaryUse | undefined, b: DictionaryUse): DictionaryUse {
  return a ? { from: Math.min(a.from, b.from), to: Math.max(a.to, b.to), end: Math.max(a.end, b.end) } : b
}

export function dictionaryPieces(chunk: Chunk, use: DictionaryUse | undefined): Piece[] {
  if (!use) return []
  const pieces = chunk.dictionaryPage ? [chunk.dictionaryPage] : chunk.dictionaryBlocks.slice(use.from, use.to)
  if (pieces.length === 0) throw malformed('a page refers to a dictionary that is not there')
  return pieces
}

export function readDictionary(
  chunk: Chunk,
  use: DictionaryUse,
  width: number,
  bytesOf: (piece: Piece) => Uint8Array,
  decompress: Decompress,
): Dictionary {
  const key = bytesOf(dictionaryPieces(chunk, use)[0])
  const known = unpacked.get(key)
  if (known && (chunk.dictionaryPage || known.first + known.length >= use.end)) return known
  let first = 0
  let values: Physical
  if (chunk.dictionaryPage) {
    const header = readPageHeader(key)
    values = readPlain(unpackPage(header, key.subarray(header.length), decompress), 0, header.entries, width)
  } else {
    const blocks = chunk.dictionaryBlocks.slice(use.from, use.to)
    const bytes = unpack(blocks.map((block) => ({ bytes: bytesOf(block), size: block.size })))
    first = blocks[0].first
    values = readPlain(bytes, blocks[0].at, Math.max(0, use.end - first), width)
  }
  const dictionary = { ...values, data: aligned(values.data, width), first }
  unpacked.set(key, dictionary)
  return dictionary
}

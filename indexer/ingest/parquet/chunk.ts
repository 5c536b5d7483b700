import { concatBytes } from '../../../reader/columns/utf8.ts'
import { boundsOf, type PageSpan } from './bounds.ts'
import type { Compressor } from './codecs.ts'
import { type Dictionary, dictionaryOf } from './dictionary.ts'
import { type Plain, packBits, plainOf } from './plain.ts'
import { PHYSICAL, storageOf } from './schema.ts'
import type { Leaf } from './shred.ts'
import { hybrid, type Struct, thrift } from './thrift.ts'

const [PLAIN, RLE, RLE_DICTIONARY] = [0, 3, 8]
const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2]

/** Every lookup fetches the whole dictionary, so it may be no larger than a page would be without it, nor than this. */
const MAX_DICTIONARY_BYTES = 64 << 10
const SMALL_DICTIONARY_BYTES = 1 << 10

/** A column chunk that has yet to be given its place in a file. */
export interface Chunk {
  bytes: Uint8Array
  unpacked: number
  columnIndex?: Uint8Array
  /** The ColumnMetaData and the OffsetIndex, if the chunk starts at `offset`. */
  placed(offset: number): { meta: Struct; offsetIndex: Uint8Array }
}

/** Encodes a leaf as version 1 data pages of `pageRows` rows each. */
export function encodeChunk(leaf: Leaf, pageRows: number, codec: Compressor): Chunk {
  const { def, rep, maxDef, maxRep, values } = leaf
  const { physical, width } = storageOf(values.type)
  const plain = plainOf(values, width)
  const pages = pagesOf(leaf, pageRows)
  const dictionary = physical === PHYSICAL.boolean ? undefined : worthwhileDictionary(plain, pages.length)
  const parts: Uint8Array[] = []
  let [size, unpacked] = [0, 0]
  const addPage = (type: number, body: Uint8Array, header: Struct): void => {
    const packed = codec.compress(body)
    const head = thrift({ field_1: type, field_2: body.length, field_3: packed.length, ...header })
    parts.push(head, packed)
    size += head.length + packed.length
    unpacked += head.length + body.length
  }
  if (dictionary) addPage(DICTIONARY_PAGE, dictionary.bytes, { field_7: { field_1: dictionary.size, field_2: PLAIN } })

  const encoding = dictionary ? RLE_DICTIONARY : PLAIN
  const starts = [size]
  for (const { first, end, from, to } of pages) {
    const stored = plain.bytes.subarray(plain.offsets[from], plain.offsets[to])
    const body = [hybrid(def.subarray(first, end), maxDef, 'levels')]
    if (rep) body.unshift(hybrid(rep.subarray(first, end), maxRep, 'levels'))
    if (dictionary) body.push(hybrid(dictionary.indices.subarray(from, to), dictionary.size - 1, 'indices'))
    else body.push(physical === PHYSICAL.boolean ? packBits(stored) : stored)
    const header = { field_1: end - first, field_2: encoding, field_3: RLE, field_4: RLE }
    addPage(DATA_PAGE, concatBytes(body), { field_5: header })
    starts.push(size)
  }

  const bounds = boundsOf(values, plain, pages)
  const meta: Struct = {
    field_1: physical,
    field_2: dictionary ? [PLAIN, RLE, RLE_DICTIONARY] : [PLAIN, RLE],
    field_3: leaf.path,
    field_4: codec.id,
    field_5: BigInt(def.length),
    field_6: BigInt(unpacked),
    field_7: BigInt(size),
  }
  return {
    bytes: concatBytes(parts),
    unpacked,
    columnIndex: bounds.index && thrift(bounds.index),
    placed: (offset) => ({
      meta: {
        ...meta,
        field_9: BigInt(offset + starts[0]),
        field_11: dictionary && BigInt(offset),
        field_12: bounds.chunk,
      },
      offsetIndex: thrift({
        field_1: pages.map((_, i) => ({
          field_1: BigInt(offset + starts[i]),
          field_2: starts[i + 1] - starts[i],
          field_3: BigInt(i * pageRows),
        })),
      }),
    }),
  }
}

function worthwhileDictionary(plain: Plain, pages: number): Dictionary | undefined {
  const total = plain.bytes.length
  const affordable = Math.min(MAX_DICTIONARY_BYTES, Math.max(SMALL_DICTIONARY_BYTES, total / pages))
  return total === 0 ? undefined : dictionaryOf(plain, Math.min(affordable, total / 3))
}

/** `first` up to `end` are a page's entries. */
function pagesOf({ def, rep, maxDef }: Leaf, pageRows: number): (PageSpan & { first: number; end: number })[] {
  const pages = []
  for (let end = 0, to = 0; end < def.length; ) {
    const [first, from] = [end, to]
    for (let rows = 0; end < def.length; end++) {
      if ((!rep || rep[end] === 0) && rows++ === pageRows) break
      if (def[end] === maxDef) to++
    }
    pages.push({ first, end, from, to, nulls: end - first - (to - from) })
  }
  return pages
}

import { damaged } from '../../errors.ts'
import { hash64 } from '../../format/hash.ts'
import type { Json } from '../../format/root.ts'
import { type BlockRef, metaNumber, metaRef, type Section } from '../../format/section.ts'

/** Hashes are held in doubles. */
export const MAX_HASH_BITS = 48
export const MAX_REACH = 1024

/** Equal pages, end to end, that hold entries in hash order. An entry lies in its home page or a little after. */
export type Table = {
  /** The first page. */
  page: BlockRef
  pages: number
  /** The hashes that share a home: a hash's home is `floor(hash / span)`. */
  span: number
  /** The most pages by which an entry missed its home. */
  reach: number
}

export function openTable(meta: Json): Table {
  const span = metaNumber(meta, 'span')
  if (span === 0) throw damaged('a key page spans no hashes')
  return {
    page: metaRef(meta, 'page'),
    pages: metaNumber(meta, 'pages'),
    span,
    reach: metaNumber(meta, 'reach', MAX_REACH),
  }
}

export function pageRef({ page: [offset, length] }: Table, page: number): BlockRef {
  return [offset + page * length, length]
}

export function hashBits(meta: Json): number {
  return metaNumber(meta, 'bits', MAX_HASH_BITS)
}

/** The top `bits` bits of the key's XXH64. */
export function keyHash(key: Uint8Array, bits: number): number {
  return Number(hash64(key) >> BigInt(64 - bits))
}

/** Every page that can hold one of the hashes, each once, in one read. */
export async function readPages(section: Section, table: Table, hashes: Iterable<number>): Promise<Uint8Array[]> {
  const refs: BlockRef[] = []
  let page = 0
  for (const hash of Float64Array.from(hashes).sort()) {
    const home = Math.floor(hash / table.span)
    const end = Math.min(home + table.reach + 1, table.pages)
    for (page = Math.max(page, home); page < end; page++) refs.push(pageRef(table, page))
  }
  return refs.length > 0 ? section.read(refs) : []
}

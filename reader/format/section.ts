import { damaged } from '../errors.ts'
import { checksum } from './hash.ts'
import type { Json, SectionEntry } from './root.ts'

/** Hosts cap files at 25 MiB. */
export const MAX_PART_BYTES = 24 << 20
export const MAX_BLOCK_BYTES = 16 << 20
export const CHECKSUM_BYTES = 4

/** A block's place in its section. The length includes the checksum that ends it. */
export type BlockRef = [offset: number, length: number]

/** A section that can be read. */
export interface Section {
  entry: SectionEntry
  /** The number of zones in its segment, removed ones included. */
  zones: number
  /** Each block's checked payload, which must not be changed. One call is one round trip; near blocks share a request. */
  read(refs: readonly BlockRef[]): Promise<Uint8Array[]>
}

/** A section being written. Blocks lie end to end, so equal payloads give offsets that follow from a block's number. */
export interface SectionWriter {
  /** Takes a payload of at most `MAX_BLOCK_BYTES`, which the caller may reuse afterwards. Await each call. */
  write(payload: Uint8Array): Promise<BlockRef>
}

/** The offset seeds the checksum, so a sound block from the wrong place fails too. */
export function sealBlock(payload: Uint8Array, offset: number): Uint8Array {
  const block = new Uint8Array(payload.length + CHECKSUM_BYTES)
  block.set(payload)
  new DataView(block.buffer).setUint32(payload.length, checksum(payload, offset), true)
  return block
}

export function isSealed(block: Uint8Array, offset: number): boolean {
  const end = block.length - CHECKSUM_BYTES
  if (end < 0) return false
  return new DataView(block.buffer, block.byteOffset).getUint32(end, true) === checksum(block.subarray(0, end), offset)
}

/** A member of a section's `meta`, which is untrusted. */
export function metaField(meta: Json, name: string): Json | undefined {
  return meta !== null && typeof meta === 'object' && !Array.isArray(meta) ? meta[name] : undefined
}

export function metaNumber(meta: Json, name: string, most = Number.MAX_SAFE_INTEGER): number {
  const value = metaField(meta, name)
  if (!isCount(value) || value > most) throw damaged(`a section's "${name}" is not a number from 0 to ${most}`)
  return value
}

export function metaRef(meta: Json, name: string): BlockRef {
  return toBlockRef(metaField(meta, name))
}

export function metaRefs(meta: Json, name: string): BlockRef[] {
  const refs = metaField(meta, name)
  if (!Array.isArray(refs)) throw damaged(`a section's "${name}" is not a list of blocks`)
  return refs.map(toBlockRef)
}

function toBlockRef(value: Json | undefined): BlockRef {
  if (!Array.isArray(value) || !isCount(value[0]) || !isCount(value[1])) throw damaged('a block has no valid place')
  return [value[0], value[1]]
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0
}

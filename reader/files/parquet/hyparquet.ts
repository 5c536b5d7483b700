// The one module that imports hyparquet. Its `src/` files are not a stable interface, so its version is pinned.
import type { FileMetaData } from 'hyparquet'
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js'
import { messageOf } from '../../errors.ts'
import { checkEntries, checkPageBytes, malformed } from './limits.ts'

export type { FileMetaData, RowGroup, SchemaElement } from 'hyparquet'

export const PLAIN = 0
export const PLAIN_DICTIONARY = 2
export const RLE = 3
export const RLE_DICTIONARY = 8

export interface PageHeader {
  kind: 'data' | 'dictionary' | 'other'
  /** The header's own bytes. */
  length: number
  /** The bytes that follow it, and what they unpack to. */
  stored: number
  size: number
  /** Values, NULLs and empty lists. */
  entries: number
  encoding: number
  /** Version 2: the bytes of the repetition and the definition levels, which are never compressed. */
  levelBytes?: [number, number]
  /** Version 1: the encodings of the same. */
  levelEncodings?: [number, number]
  compressed: boolean
}

export function readPageHeader(bytes: Uint8Array): PageHeader {
  const reader = readerOf(bytes)
  const page = attempt('a page header', () => deserializeTCompactProtocol(reader))
  const v1 = page.field_1 === 0 ? (page.field_5 ?? {}) : undefined
  const v2 = page.field_1 === 3 ? (page.field_8 ?? {}) : undefined
  const dictionary = page.field_1 === 2 ? (page.field_7 ?? {}) : undefined
  const known = v1 ?? v2 ?? dictionary
  return {
    kind: dictionary ? 'dictionary' : known ? 'data' : 'other',
    length: reader.offset,
    stored: checkPageBytes(natural(page.field_3)),
    size: checkPageBytes(natural(page.field_2)),
    entries: known ? checkEntries(natural(known.field_1)) : 0,
    encoding: known ? natural(v2 ? v2.field_4 : known.field_2) : PLAIN,
    levelBytes: v2 && [natural(v2.field_6), natural(v2.field_5)],
    levelEncodings: v1 && [v1.field_4, v1.field_3],
    compressed: v2?.field_7 !== false,
  }
}

/** `tail` ends where the file does. */
export async function parseFooter(tail: Uint8Array): Promise<FileMetaData> {
  const { parquetMetadata } = await import('hyparquet/src/metadata.js')
  return attempt('its footer', () => parquetMetadata(tail, { geoparquet: false }))
}

/** The ALP encoding of floats. */
export async function loadAlp(): Promise<(bytes: Uint8Array, count: number, width: number) => Uint8Array> {
  const { alpDecode } = await import('hyparquet/src/alp.js')
  return (bytes, count, width) => {
    const floats = attempt('an ALP page', () => alpDecode(readerOf(bytes), count, width === 4 ? 'FLOAT' : 'DOUBLE'))
    return new Uint8Array((floats as Float32Array | Float64Array).buffer)
  }
}

function readerOf(bytes: Uint8Array): { view: DataView; offset: number } {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 }
}

function attempt<T>(what: string, parse: () => T): T {
  try {
    return parse()
  } catch (error) {
    throw malformed(`${what} does not parse (${messageOf(error)})`)
  }
}

function natural(field: unknown): number {
  if (Number.isInteger(field) && (field as number) >= 0) return field as number
  throw malformed('a page header lacks a size or a count')
}

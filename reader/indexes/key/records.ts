import { fromKey } from '../../columns/keys.ts'
import { type DataType, itemType, type Value } from '../../columns/types.ts'
import { damaged } from '../../errors.ts'
import { ByteReader } from '../../format/bytes.ts'
import { sectionBytes } from '../../format/parts.ts'
import { type BlockRef, CHECKSUM_BYTES, type Section } from '../../format/section.ts'

/** Records kept out of line are cut into blocks of this size, without regard to where each ends. */
export const SPILL_BLOCK_BYTES = 1 << 18
const MAX_SPILL_BYTES = 2 ** 36
/** An integer's key is at most this long. */
const MAX_NUMBER_BYTES = 40

/** Where the records of one hash lie, when they are too many for a page. */
export interface Spill {
  offset: number
  /** Without checksums. */
  bytes: number
}

/** All the records of one hash: `data` from `start` up to `end`, or a spill. */
export interface Group {
  hash: number
  data: Uint8Array
  start: number
  end: number
  spill?: Spill
}

export function decodeGroups(page: Uint8Array): Group[] {
  const reader = new ByteReader(page)
  const count = reader.count()
  let hash = reader.varint()
  const groups: Group[] = []
  while (groups.length < count) {
    hash += reader.varint()
    const length = reader.count()
    const start = reader.at
    reader.at += length
    const spill = length === 0 ? { offset: reader.varint(), bytes: reader.varint() } : undefined
    groups.push({ hash, data: page, start, end: start + length, spill })
  }
  return groups
}

/** A spill's group, once its bytes are read. */
export function groupOver(hash: number, data: Uint8Array): Group {
  return { hash, data, start: 0, end: data.length, spill: undefined }
}

export function spillRefs(section: Section, { offset, bytes }: Spill): BlockRef[] {
  if (bytes === 0 || bytes > MAX_SPILL_BYTES || offset + bytes > sectionBytes(section.entry)) {
    throw damaged('stored rows lie outside their section')
  }
  return Array.from({ length: Math.ceil(bytes / SPILL_BLOCK_BYTES) }, (_, i) => [
    offset + i * (SPILL_BLOCK_BYTES + CHECKSUM_BYTES),
    Math.min(SPILL_BLOCK_BYTES, bytes - i * SPILL_BLOCK_BYTES) + CHECKSUM_BYTES,
  ])
}

/**
 * Gives each record's zone, and where its body lies in the group's data. A body is the row, the key and a cell for
 * each stored column; a merge copies it unread.
 */
export function decodeRecords(
  group: Group,
  zones: number,
  visit: (zone: number, start: number, end: number) => void,
): void {
  const reader = new ByteReader(group.data)
  for (reader.at = group.start; reader.at < group.end; ) {
    const zone = reader.varint()
    const end = reader.varint() + reader.at
    if (zone >= zones || end > group.end) throw damaged('a stored row lies outside its segment or its group')
    visit(zone, reader.at, end)
    reader.at = end
  }
}

/** A cell for each type. Those past the end are NULL, as a struct's newer fields are. */
export function decodeCells(reader: ByteReader, types: readonly DataType[]): Value[] {
  return types.map((type) => (reader.left > 0 ? decodeCell(reader, type) : null))
}

function decodeCell(outer: ByteReader, type: DataType): Value {
  const size = outer.varint()
  if (size === 0) return null
  const bytes = outer.raw(size - 1)
  switch (type.kind) {
    case 'list':
    case 'map': {
      const items: Value[] = []
      const item = itemType(type)
      for (const reader = new ByteReader(bytes); reader.left > 0; ) items.push(decodeCell(reader, item))
      return items
    }
    case 'struct':
      return decodeCells(
        new ByteReader(bytes),
        type.fields.map((field) => field.type),
      )
    case 'float':
      return viewOf(bytes, 8).getFloat64(0, true)
    case 'interval': {
      const view = viewOf(bytes, 16)
      return { months: view.getInt32(0, true), days: view.getInt32(4, true), micros: view.getBigInt64(8, true) }
    }
    case 'text':
    case 'json':
    case 'blob':
    case 'uuid':
      return fromKey(bytes, type)
    default:
      if (bytes.length > MAX_NUMBER_BYTES) throw damaged('a stored number is too long')
      return fromKey(bytes, type)
  }
}

function viewOf(bytes: Uint8Array, length: number): DataView {
  if (bytes.length !== length) throw damaged(`a stored value takes ${bytes.length} bytes instead of ${length}`)
  return new DataView(bytes.buffer, bytes.byteOffset, length)
}

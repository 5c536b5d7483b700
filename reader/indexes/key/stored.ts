import type { DataType, Value } from '../../columns/types.ts'
import { compareBytes, concatBytes } from '../../columns/utf8.ts'
import { damaged } from '../../errors.ts'
import { ByteReader } from '../../format/bytes.ts'
import { type BlockRef, metaField, type Section } from '../../format/section.ts'
import { decodeCells, decodeGroups, decodeRecords, type Group, groupOver, spillRefs } from './records.ts'
import { hashBits, keyHash, openTable, readPages, type Table } from './table.ts'

export interface StoredRow {
  key: Uint8Array
  zone: number
  /** Its place in the zone. */
  row: number
  values: Value[]
}

/** The expressions whose values a key section carries, in the order of each row's `values`. */
export function storedColumns(section: Section): string[] {
  const columns = metaField(metaField(section.entry.meta, 'stored') ?? null, 'columns') ?? []
  if (Array.isArray(columns) && columns.every((column) => typeof column === 'string')) return columns
  throw damaged("a key section's stored columns are not a list of names")
}

export function storedTable(section: Section): Table {
  return openTable(metaField(section.entry.meta, 'stored') ?? null)
}

/**
 * The rows that hold one of the keys, in zone and row order, those of removed zones included. An exploded row comes
 * once for each key that it holds. `types` are the present types of `storedColumns(section)`.
 */
export async function lookupStored(
  section: Section,
  keys: readonly Uint8Array[],
  types: readonly DataType[],
): Promise<StoredRow[]> {
  const bits = hashBits(section.entry.meta)
  const wanted = new Map<number, Uint8Array[]>()
  for (const key of keys) {
    const hash = keyHash(key, bits)
    if (!wanted.get(hash)?.push(key)) wanted.set(hash, [key])
  }

  const rows: StoredRow[] = []
  const collect = (group: Group): void =>
    decodeRecords(group, section.zones, (zone, start, end) => {
      const reader = new ByteReader(group.data.subarray(start, end))
      const row = reader.varint()
      const whole = reader.bytes()
      const key = wanted.get(group.hash)?.find((candidate) => compareBytes(candidate, whole) === 0)
      if (key) rows.push({ key, zone, row, values: decodeCells(reader, types) })
    })

  const spills: { hash: number; refs: BlockRef[] }[] = []
  let spilledTo = 0
  for (const page of await readPages(section, storedTable(section), wanted.keys())) {
    for (const group of decodeGroups(page)) {
      const { hash, spill } = group
      if (!wanted.has(hash)) continue
      if (!spill) collect(group)
      else {
        // Spills lie in hash order, so together they cannot be longer than the section.
        if (spill.offset < spilledTo) throw damaged('stored rows overlap')
        spilledTo = spill.offset + spill.bytes
        spills.push({ hash, refs: spillRefs(section, spill) })
      }
    }
  }
  if (spills.length > 0) {
    const blocks = await section.read(spills.flatMap((spill) => spill.refs))
    let at = 0
    for (const { hash, refs } of spills) {
      collect(groupOver(hash, concatBytes(blocks.slice(at, at + refs.length))))
      at += refs.length
    }
  }
  return rows.sort((a, b) => a.zone - b.zone || a.row - b.row)
}

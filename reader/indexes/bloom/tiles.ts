import { damaged } from '../../errors.ts'
import { ByteReader, ByteWriter } from '../../format/bytes.ts'
import { type BlockRef, CHECKSUM_BYTES, metaRefs, type Section } from '../../format/section.ts'
import { BLOCK_BYTES } from './filter.ts'

// Filters of one size form a class. A class is stored as a grid with a column for each of its zones and a row for each
// block number, row after row, so the blocks that a key needs of all the zones lie together.

/** A row is cut into tiles of this many zones, so that a probe can leave some out. */
const TILE_ZONES = 256
/** A narrow class has several rows to a tile, to hold at least this many blocks for one checksum. */
const LEAST_TILE_BLOCKS = 16
export const MAX_FILTER_BLOCKS = 2 ** 26
const MAX_CLASSES = 256

export interface SizeClass {
  /** In each filter: the grid's rows. */
  blocks: number
  /** The grid's columns. */
  zones: number
  offset: number
}

export interface Tile {
  ref: BlockRef
  firstRow: number
  rows: number
  firstColumn: number
  columns: number
}

export function sizeClasses({ entry, zones: allZones }: Section): SizeClass[] {
  const pairs = metaRefs(entry.meta, 'classes')
  if (pairs.length > MAX_CLASSES) throw damaged('a bloom section has too many sizes of filter')
  let offset = 0
  return pairs.map(([blocks, zones]) => {
    if (blocks < 1 || blocks > MAX_FILTER_BLOCKS || zones < 1 || zones > allZones) {
      throw damaged('a bloom section has an impossible size of filter')
    }
    const sizeClass = { blocks, zones, offset }
    offset += Math.ceil(blocks / tileRows(zones)) * checksumBytes(zones) + blocks * zones * BLOCK_BYTES
    return sizeClass
  })
}

export function tileRows(zones: number): number {
  return Math.ceil(LEAST_TILE_BLOCKS / zones)
}

/** The tiles that hold a row, from left to right. */
export function tilesOfRow({ blocks, zones, offset }: SizeClass, row: number): Tile[] {
  const band = Math.floor(row / tileRows(zones))
  const firstRow = band * tileRows(zones)
  const rows = Math.min(tileRows(zones), blocks - firstRow)
  const tiles: Tile[] = []
  let at = offset + band * checksumBytes(zones) + firstRow * zones * BLOCK_BYTES
  for (let firstColumn = 0; firstColumn < zones; firstColumn += TILE_ZONES) {
    const columns = Math.min(TILE_ZONES, zones - firstColumn)
    const length = rows * columns * BLOCK_BYTES + CHECKSUM_BYTES
    tiles.push({ ref: [at, length], firstRow, rows, firstColumn, columns })
    at += length
  }
  return tiles
}

function checksumBytes(zones: number): number {
  return Math.ceil(zones / TILE_ZONES) * CHECKSUM_BYTES
}

/** Takes each class's zones, ascending. A zone that is in none has no keys. */
export function encodeMembers(members: readonly (readonly number[])[]): Uint8Array {
  const writer = new ByteWriter()
  for (const zones of members) {
    let end = 0
    for (let i = 0; i < zones.length; ) {
      const first = zones[i]
      writer.varint(first - end)
      for (end = first; zones[i] === end; end++) i++
      writer.varint(end - first)
    }
  }
  return writer.finish()
}

/** Each class's zones, in the order of its columns. */
export function decodeMembers(block: Uint8Array, classes: readonly SizeClass[], allZones: number): Uint32Array[] {
  const reader = new ByteReader(block)
  if (classes.reduce((sum, { zones }) => sum + zones, 0) > allZones) throw damaged('there are more filters than zones')
  return classes.map(({ zones }) => {
    const members = new Uint32Array(zones)
    for (let i = 0, zone = 0; i < zones; ) {
      zone += reader.varint()
      const end = zone + reader.varint()
      if (end > allZones || end - zone > zones - i) throw damaged('a filter is of a zone that its segment lacks')
      while (zone < end) members[i++] = zone++
    }
    return members
  })
}

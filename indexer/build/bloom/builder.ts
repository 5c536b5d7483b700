import { keysOf } from '../../../reader/columns/keys.ts'
import type { Json } from '../../../reader/format/root.ts'
import { metaRef, type Section, type SectionWriter } from '../../../reader/format/section.ts'
import { addToBlock, BLOCK_BYTES, BLOCK_WORDS, blockOf } from '../../../reader/indexes/bloom/filter.ts'
import {
  decodeMembers,
  encodeMembers,
  type SizeClass,
  sizeClasses,
  type Tile,
  tileRows,
  tilesOfRow,
} from '../../../reader/indexes/bloom/tiles.ts'
import { eachInput } from '../each-input.ts'
import type { IndexBuilder } from '../index-builder.ts'
import { hashKeys } from '../key/hashes.ts'
import { blocksFor, DEFAULT_BLOOM_RATE, loadFor } from './size.ts'

/** How much of a class's grid is put together at a time. */
const WINDOW_BYTES = 16 << 20

/** Some rows of a class's grid. It is held as words, since a block is too short for a bulk copy to pay. */
interface Window {
  firstRow: number
  rows: number
  columns: number
  words: Uint32Array
}

/** The filters of one size. */
interface Grid {
  /** Ascending. */
  zones: number[]
  fill(window: Window): Promise<unknown>
}

export const bloomBuilder: IndexBuilder = {
  start({ definition }) {
    const load = loadFor(definition?.rate ?? DEFAULT_BLOOM_RATE)
    const grids = new Map<number, Grid & { filters: Uint32Array[] }>()
    let zones = 0
    let size = 0
    return {
      add(rows, [{ values, offsets }]) {
        const zone = zones++
        const keys = keysOf(values)
        const hashes = distinctHashes(hashKeys(keys, offsets ? offsets[rows] : rows), keys.valid)
        if (hashes.length === 0) return
        const blocks = blocksFor(hashes.length / 2, load)
        const filter = new Uint8Array(blocks * BLOCK_BYTES)
        for (let i = 0; i < hashes.length; i += 2) {
          addToBlock(filter, blockOf(hashes[i + 1], blocks) * BLOCK_BYTES, hashes[i])
        }
        const grid = grids.get(blocks) ?? gridOfFilters()
        grids.set(blocks, grid)
        grid.zones.push(zone)
        grid.filters.push(new Uint32Array(filter.buffer))
        size += filter.length
      },
      size: () => size + Math.min(size, WINDOW_BYTES),
      finish: (out) => writeGrids(grids, out),
    }
  },

  async merge(_spec, inputs, _zones, out) {
    const parts = await eachInput(inputs, async ({ section, zoneMap }) => {
      const classes = sizeClasses(section)
      const [head] = await section.read([metaRef(section.entry.meta, 'members')])
      return decodeMembers(head, classes, section.zones).map(
        (members, i): Part => ({ section, sizeClass: classes[i], zones: Array.from(members, (zone) => zoneMap[zone]) }),
      )
    })
    const bySize = new Map<number, Part[]>()
    for (const part of parts.flat()) {
      const { blocks } = part.sizeClass
      if (part.zones.some((zone) => zone >= 0) && !bySize.get(blocks)?.push(part)) bySize.set(blocks, [part])
    }
    return writeGrids(new Map([...bySize].map(([blocks, same]) => [blocks, gridOfParts(same)])), out)
  },
}

/** Each hash once, in halves as they came, without those of NULLs. */
function distinctHashes(halves: Uint32Array, valid: Uint8Array | undefined): Uint32Array {
  const mask = 2 ** (32 - Math.clz32(halves.length)) - 1
  // A slot holds where a kept hash ends, or 0.
  const slots = new Uint32Array(mask + 1)
  let end = 0
  for (let i = 0; i < halves.length; i += 2) {
    if (valid !== undefined && valid[i >>> 1] === 0) continue
    const low = halves[i]
    const high = halves[i + 1]
    let slot = low & mask
    while (slots[slot] !== 0 && (halves[slots[slot] - 2] !== low || halves[slots[slot] - 1] !== high)) {
      slot = (slot + 1) & mask
    }
    if (slots[slot] !== 0) continue
    halves[end++] = low
    halves[end++] = high
    slots[slot] = end
  }
  return halves.subarray(0, end)
}

function gridOfFilters(): Grid & { filters: Uint32Array[] } {
  const filters: Uint32Array[] = []
  return {
    zones: [],
    filters,
    async fill(window) {
      for (const [column, filter] of filters.entries()) {
        for (let row = 0; row < window.rows; row++) copyBlock(filter, window.firstRow + row, window, row, column)
      }
    },
  }
}

/** One class of one input, with the merged zone of each of its columns, or -1. */
interface Part {
  section: Section
  sizeClass: SizeClass
  zones: number[]
}

function gridOfParts(parts: readonly Part[]): Grid {
  const zones = parts.flatMap((part) => part.zones.filter((zone) => zone >= 0)).sort((a, b) => a - b)
  const columnOf = new Map(zones.map((zone, column) => [zone, column]))
  const targets = parts.map((part) => Int32Array.from(part.zones, (zone) => columnOf.get(zone) ?? -1))
  return { zones, fill: (window) => eachInput(parts, (part, i) => copyPart(part, targets[i], window)) }
}

async function copyPart({ section, sizeClass }: Part, targets: Int32Array, window: Window): Promise<void> {
  const end = window.firstRow + window.rows
  const tiles = tilesOfRows(sizeClass, window.firstRow, end).filter((tile) =>
    targets.subarray(tile.firstColumn, tile.firstColumn + tile.columns).some((column) => column >= 0),
  )
  const blocks = await section.read(tiles.map((tile) => tile.ref))
  tiles.forEach(({ firstRow, rows, firstColumn, columns }, i) => {
    // A copy, because a payload need not be aligned.
    const words = new Uint32Array(new Uint8Array(blocks[i]).buffer)
    for (let row = Math.max(firstRow, window.firstRow); row < Math.min(firstRow + rows, end); row++) {
      for (let column = 0; column < columns; column++) {
        const target = targets[firstColumn + column]
        if (target >= 0) copyBlock(words, (row - firstRow) * columns + column, window, row - window.firstRow, target)
      }
    }
  })
}

function copyBlock(source: Uint32Array, block: number, window: Window, row: number, column: number): void {
  const from = block * BLOCK_WORDS
  const to = (row * window.columns + column) * BLOCK_WORDS
  for (let word = 0; word < BLOCK_WORDS; word++) window.words[to + word] = source[from + word]
}

function tilesOfRows(sizeClass: SizeClass, first: number, end: number): Tile[] {
  const step = tileRows(sizeClass.zones)
  const tiles: Tile[] = []
  for (let row = first - (first % step); row < end; row += step) tiles.push(...tilesOfRow(sizeClass, row))
  return tiles
}

async function writeGrids(grids: ReadonlyMap<number, Grid>, out: SectionWriter): Promise<Json> {
  // Largest first leaves the small classes beside the members, where one request can fetch them all.
  const ordered = [...grids].sort((a, b) => b[0] - a[0])
  for (const [blocks, grid] of ordered) {
    const columns = grid.zones.length
    const step = tileRows(columns) * Math.ceil(WINDOW_BYTES / (tileRows(columns) * columns * BLOCK_BYTES))
    for (let firstRow = 0; firstRow < blocks; firstRow += step) {
      const rows = Math.min(step, blocks - firstRow)
      const words = new Uint32Array(rows * columns * BLOCK_WORDS)
      await grid.fill({ firstRow, rows, columns, words })
      // A tile is part of one row or several whole ones, so the tiles are the window's bytes in order.
      let at = 0
      for (const tile of tilesOfRows({ blocks, zones: columns, offset: 0 }, firstRow, firstRow + rows)) {
        const length = tile.rows * tile.columns * BLOCK_BYTES
        await out.write(new Uint8Array(words.buffer, at, length))
        at += length
      }
    }
  }
  const members = await out.write(encodeMembers(ordered.map(([, grid]) => grid.zones)))
  return { classes: ordered.map(([blocks, grid]) => [blocks, grid.zones.length]), members }
}

import { hash64 } from '../../format/hash.ts'
import { metaRef } from '../../format/section.ts'
import { type IndexReader, MAYBE, NONE, type Verdicts } from '../index-kind.ts'
import { BLOCK_BYTES, blockOf, mayHold } from './filter.ts'
import { decodeMembers, type SizeClass, sizeClasses, type Tile, tileRows, tilesOfRow } from './tiles.ts'

/** Reading the members first, to learn which tiles `within` needs, costs a round trip: it must save this much. */
const WORTH_A_TRIP_BYTES = 64 << 10

/** A tile to read, and the keys to test in it. */
interface Visit {
  sizeClass: number
  tile: Tile
  keys: { row: number; low: number }[]
}

export const bloomReader: IndexReader = {
  async probe({ section, within }, probe) {
    const verdicts = new Uint8Array(section.zones)
    const wanted = within.reduce((count, verdict) => count + (verdict === NONE ? 0 : 1), 0)
    if (probe.op !== 'in' || wanted === 0) return { verdicts: verdicts.fill(MAYBE) }
    const classes = sizeClasses(section)
    const hashes = probe.keys.map((key) => hash64(key))
    const halves = hashes.map((hash) => [Number(hash >> 32n), Number(hash & 0xffffffffn)])
    let visits = classes.flatMap((sizeClass, i) => planVisits(sizeClass, i, halves))
    if (visits.length === 0) return { verdicts }

    const membersRef = metaRef(section.entry.meta, 'members')
    const bytes = visits.reduce((sum, { tile }) => sum + tile.ref[1], 0)
    const isNarrow = wanted * 2 < section.zones && bytes * (1 - wanted / section.zones) > WORTH_A_TRIP_BYTES
    let [head, ...tiles] = await section.read([membersRef, ...(isNarrow ? [] : visits.map(({ tile }) => tile.ref))])
    const members = decodeMembers(head, classes, section.zones)
    const zonesOf = ({ sizeClass, tile }: Visit): Uint32Array =>
      members[sizeClass].subarray(tile.firstColumn, tile.firstColumn + tile.columns)
    if (isNarrow) {
      visits = visits.filter((visit) => zonesOf(visit).some((zone) => within[zone] !== NONE))
      tiles = await section.read(visits.map(({ tile }) => tile.ref))
    }
    for (const [i, visit] of visits.entries()) testTile(visit, tiles[i], zonesOf(visit), verdicts)
    return { verdicts }
  },
}

function planVisits(sizeClass: SizeClass, index: number, halves: readonly number[][]): Visit[] {
  const bands = new Map<number, Visit['keys']>()
  for (const [high, low] of halves) {
    const key = { row: blockOf(high, sizeClass.blocks), low }
    const band = Math.floor(key.row / tileRows(sizeClass.zones))
    if (!bands.get(band)?.push(key)) bands.set(band, [key])
  }
  return [...bands.values()].flatMap((keys) =>
    tilesOfRow(sizeClass, keys[0].row).map((tile) => ({ sizeClass: index, tile, keys })),
  )
}

function testTile({ tile, keys }: Visit, bytes: Uint8Array, zones: Uint32Array, verdicts: Verdicts): void {
  for (let column = 0; column < zones.length; column++) {
    const zone = zones[column]
    for (let i = 0; i < keys.length && verdicts[zone] === NONE; i++) {
      const block = (keys[i].row - tile.firstRow) * tile.columns + column
      if (mayHold(bytes, block * BLOCK_BYTES, keys[i].low)) verdicts[zone] = MAYBE
    }
  }
}

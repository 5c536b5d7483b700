import { repeat } from '../../columns/rearrange.ts'
import { findField } from '../../columns/types.ts'
import type { Vector } from '../../columns/vector.ts'
import type { Zone } from '../../format/layout.ts'
import { conform } from '../conform.ts'
import type { Piece, Read } from '../file-format.ts'
import { assemble, keepRows } from './assemble.ts'
import { isSeekable, loadCodec } from './codecs.ts'
import { type Chunk, groupRows, readChunk, readSlice, type Slice } from './detail.ts'
import { leafPieces, readLeaf, type Unpacked } from './leaf-reader.ts'
import type { Entries } from './page.ts'
import type { Physical } from './physical.ts'
import { columnsOf, type Leaf, leavesOf, type Node, prune } from './shape.ts'

/** How one column of a read is decoded. */
export interface ColumnRead {
  node: Node
  leaves: { leaf: Leaf; chunk: Chunk }[]
  bulk: boolean
}

/** The most that a column of a row group may unpack to in the bulk decoder, whose memory never shrinks. */
export const MAX_BULK_BYTES = 64 * 2 ** 20

/** Undefined for each column that the file lacks. */
export function columnReads(read: Read): (ColumnRead | undefined)[] {
  if (read.zones.length === 0) return read.columns.map(() => undefined)
  const { group } = read.zones[0]
  const columns = columnsOf(group.file.shape)
  return read.columns.map(({ name, type }) => {
    const at = findField(columns, name)
    if (at < 0) return undefined
    const node = prune(columns[at], type)
    const leaves = leavesOf(node).map((leaf) => ({ leaf, chunk: readChunk(group, leaf.index) }))
    return { node, leaves, bulk: paysInBulk(read, leaves) }
  })
}

/** It must not depend on the zones, or a scan would be asked for pieces that overlap. */
function paysInBulk({ bulk, platform }: Read, leaves: ColumnRead['leaves']): boolean {
  if (!bulk || leaves.some(({ chunk }) => chunk.pagesOnly)) return false
  if (leaves.reduce((sum, { chunk }) => sum + chunk.size + chunk.entries, 0) > MAX_BULK_BYTES) return false
  // Pages are decoded faster here than by parquet-wasm, unless they must be unpacked in JavaScript.
  const slow = ({ codec }: Chunk): boolean => !isSeekable(codec) && !platform.decoders.fast?.[codec]
  return bulk === 'always' || leaves.some(({ chunk }) => slow(chunk))
}

function slicesOf(zones: readonly Zone[], leaf: Leaf, chunk: Chunk): Slice[] {
  return zones.map((zone) => readSlice(zone, leaf.index, chunk))
}

/** A read of all of a row group takes each chunk as one piece, since every piece costs a checksum and a cache entry. */
function isWholeGroup({ zones }: Read): boolean {
  return zones.length > 0 && zones.reduce((sum, zone) => sum + zone.rows, 0) === groupRows(zones[0].group)
}

export function zonePieces(read: Read): Piece[] {
  const pieces = new Map<number, Piece>()
  const whole = isWholeGroup(read)
  for (const column of columnReads(read)) {
    for (const { leaf, chunk } of column?.leaves ?? []) {
      const needed = whole || column?.bulk ? [chunk] : leafPieces(chunk, slicesOf(read.zones, leaf, chunk))
      for (const { offset, length, checksum } of needed) pieces.set(offset, { offset, length, checksum })
    }
  }
  return [...pieces.values()].sort((a, b) => a.offset - b.offset)
}

export async function decodeZones(
  read: Read,
  bytesOf: (piece: Piece) => Uint8Array,
  places?: Uint32Array,
  unpacked?: Unpacked,
): Promise<Vector[]> {
  const { zones, rows, length } = narrow(read.zones, places)
  const { decoders } = read.platform
  const whole = isWholeGroup(read)
  const fromPages = async ({ node, leaves, bulk }: ColumnRead): Promise<Vector> => {
    const decoded = new Map<Leaf, Entries<Physical>>()
    for (const { leaf, chunk } of leaves) {
      const withinChunk = ({ offset, length }: Piece): Uint8Array =>
        bytesOf(chunk).subarray(offset - chunk.offset, offset - chunk.offset + length)
      const decompress = await loadCodec(chunk.codec, decoders)
      const slices = slicesOf(zones, leaf, chunk)
      const entries = await readLeaf(leaf, chunk, slices, whole || bulk ? withinChunk : bytesOf, decompress, unpacked)
      decoded.set(leaf, rows ? keepRows(entries, rows, leaf) : entries)
    }
    return assemble(node, (leaf) => decoded.get(leaf) as Entries<Physical>, length)
  }
  const fromBulk = async (column: ColumnRead): Promise<Vector | undefined> =>
    (await import('./bulk.ts')).readInBulk(column, zones, rows, bytesOf, decoders)

  const vectors: Vector[] = []
  for (const [i, column] of columnReads({ ...read, zones }).entries()) {
    const { type } = read.columns[i]
    const vector = column && ((column.bulk && (await fromBulk(column))) || (await fromPages(column)))
    vectors.push(vector ? await conform(vector, type, zones[0].group.file.path) : repeat(type, null, length))
  }
  return vectors
}

/** Drops the zones that hold none of the places, and renumbers the places to suit. */
function narrow(zones: readonly Zone[], places?: Uint32Array): { zones: Zone[]; rows?: Uint32Array; length: number } {
  const rows = new Uint32Array(places?.length ?? 0)
  const kept: Zone[] = []
  let start = 0
  let keptRows = 0
  let next = 0
  for (const zone of zones) {
    const first = next
    for (; places && next < places.length && places[next] < start + zone.rows; next++) {
      rows[next] = places[next] - start + keptRows
    }
    start += zone.rows
    if (places && next === first) continue
    kept.push(zone)
    keptRows += zone.rows
  }
  const all = !places || places.length === keptRows
  return { zones: kept, rows: all ? undefined : rows, length: all ? keptRows : places.length }
}

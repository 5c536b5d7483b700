import { initSync, readParquet, wasmMemory } from 'parquet-wasm/esm'
import { slice, take } from '../../columns/rearrange.ts'
import type { Vector } from '../../columns/vector.ts'
import { hasCode } from '../../errors.ts'
import type { Zone } from '../../format/layout.ts'
import type { Piece } from '../file-format.ts'
import { columnFile } from './bulk-file.ts'
import type { Decoders } from './decoders.ts'
import { type Chunk, groupRows } from './detail.ts'
import { fromHeader, packedHeader, readHybrid } from './hybrid.ts'
import { checkEntries, malformed } from './limits.ts'
import { toVector } from './logical.ts'
import type { Physical } from './physical.ts'
import type { Leaf, Node } from './shape.ts'

/** A column of one row group, pruned to some of its leaves. */
export interface BulkColumn {
  node: Node
  leaves: { leaf: Leaf; chunk: Chunk }[]
}

/** By the first leaf's bytes, then by the leaves read. Undefined where parquet-wasm refused them. */
const decoded = new WeakMap<Uint8Array, Map<string, Vector | undefined>>()
let started = false

/** The zones' rows, or those at `places`, through parquet-wasm. Undefined if it cannot read the column. */
export async function readInBulk(
  { node, leaves }: BulkColumn,
  zones: readonly Zone[],
  places: Uint32Array | undefined,
  bytesOf: (piece: Piece) => Uint8Array,
  decoders: Decoders,
): Promise<Vector | undefined> {
  if (!started) initSync({ module: await decoders.bulk() })
  started = true
  const { group } = zones[0]
  const chunks = leaves.map((part) => ({ ...part, bytes: bytesOf(part.chunk) }))
  const known = decoded.get(chunks[0].bytes) ?? new Map<string, Vector | undefined>()
  decoded.set(chunks[0].bytes, known)
  const key = leaves.map(({ leaf }) => leaf.index).join()
  if (!known.has(key)) {
    const rows = checkEntries(groupRows(group))
    known.set(key, decodeFile(columnFile(node, chunks, rows), node, rows))
  }
  const whole = known.get(key)
  return whole && pickRows(whole, zones, places)
}

function decodeFile(file: Uint8Array, node: Node, rows: number): Vector | undefined {
  let stream: { numArrays(): number; arrayAddr(batch: number): number; free(): void } | undefined
  try {
    stream = readParquet(file, { batchSize: rows }).intoFFI()
    if (stream.numArrays() !== 1) return undefined
    const column = childOf(arrayAt(stream.arrayAddr(0)), 0)
    return column.length === rows ? vectorFrom(column, node) : undefined
  } catch (error) {
    // It is stricter than other readers. A file that is really at fault fails again on the page path, with a reason.
    if (hasCode(error, 'file_unreadable')) throw error
    return undefined
  } finally {
    stream?.free()
  }
}

/** An array of Arrow's C data interface, in the decoder's memory. Reading that needs no Arrow library. */
interface ArrowArray {
  length: number
  nulls: number
  /** Addresses of the arrays of pointers. */
  buffers: number
  children: number
}

function arrayAt(address: number): ArrowArray {
  // Five 64-bit counts (length, NULLs, offset, buffers, children), then the pointers.
  const words = new Uint32Array(wasmMemory().buffer, address, 12)
  if (words[4] !== 0) throw new Error('A whole batch was expected.')
  return { length: words[0], nulls: words[2], buffers: words[10], children: words[11] }
}

function pointer(table: number, index: number): number {
  return new Uint32Array(wasmMemory().buffer, table + index * 4, 1)[0]
}

function childOf(array: ArrowArray, index: number): ArrowArray {
  return arrayAt(pointer(array.children, index))
}

function copyBuffer(array: ArrowArray, index: number, length: number): Uint8Array {
  return length === 0
    ? new Uint8Array(0)
    : new Uint8Array(wasmMemory().buffer, pointer(array.buffers, index), length).slice()
}

function readBits(array: ArrowArray, index: number): Uint8Array {
  const { length } = array
  const start = { ...fromHeader(0), header: packedHeader(length) }
  return readHybrid(copyBuffer(array, index, Math.ceil(length / 8)), start, 1, new Uint8Array(length))
}

function readOffsets(array: ArrowArray): Uint32Array {
  return new Uint32Array(copyBuffer(array, 1, (array.length + 1) * 4).buffer)
}

/** `outer` is where the enclosing struct is not NULL, which Arrow does not repeat in required fields. */
function vectorFrom(array: ArrowArray, node: Node, outer?: Uint8Array): Vector {
  const { length } = array
  const own = array.nulls > 0 ? readBits(array, 0) : undefined
  const valid = own && outer ? own.map((bit, i) => bit & outer[i]) : (own ?? outer)
  const { type } = node
  if (node.form === 'leaf') return toVector(node, physicalFrom(array, node), valid)
  if (node.form === 'struct') {
    const fields = node.children.map((child, i) => vectorFrom(childOf(array, i), child, valid))
    return { form: 'struct', type, length, valid, fields }
  }
  const items = vectorFrom(childOf(array, 0), node.children[0])
  return { form: 'list', type, length, valid, offsets: readOffsets(array), items }
}

function physicalFrom(array: ArrowArray, { width, storage }: Leaf): Physical {
  const { length } = array
  if (storage.physical === 'BOOLEAN') return { length, data: readBits(array, 1) }
  if (width > 0) return { length, data: copyBuffer(array, 1, length * width) }
  const offsets = readOffsets(array)
  const spans = { starts: offsets.subarray(0, -1), ends: offsets.subarray(1) }
  return { length, data: copyBuffer(array, 2, offsets[length]), spans }
}

function pickRows(whole: Vector, zones: readonly Zone[], places: Uint32Array | undefined): Vector {
  const startOf = (zone: Zone): number => zone.firstRow - zone.group.firstRow
  const last = zones[zones.length - 1]
  const from = startOf(zones[0])
  const to = startOf(last) + last.rows
  const count = zones.reduce((sum, zone) => sum + zone.rows, 0)
  if (from < 0 || to > whole.length) throw malformed('a zone lies outside its row group')
  if (!places && count === to - from) return slice(whole, from, to)
  const rows = new Uint32Array(count)
  let at = 0
  for (const zone of zones) for (let row = startOf(zone); row < startOf(zone) + zone.rows; row++) rows[at++] = row
  return take(whole, places ? places.map((place) => rows[place]) : rows)
}

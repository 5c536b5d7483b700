import { concatBytes, toUtf8 } from '../../columns/utf8.ts'
import { ByteWriter } from '../../format/bytes.ts'
import { CODECS } from './decoders.ts'
import type { Chunk } from './detail.ts'
import type { Leaf, Node } from './shape.ts'

/** A Thrift struct: field numbers to 32-bit integers, 64-bit ones, text, lists and structs. */
interface Struct {
  [field: number]: Thrift | undefined
}
type Thrift = number | bigint | string | Struct | Thrift[]

const MAGIC = toUtf8('PAR1')
/** In Parquet's numbering. */
const PHYSICAL = ['BOOLEAN', 'INT32', 'INT64', 'INT96', 'FLOAT', 'DOUBLE', 'BYTE_ARRAY', 'FIXED_LEN_BYTE_ARRAY']
const REPEATED = 2
const LIST = 3

/**
 * A Parquet file of one column of one row group, made from its checked chunks, so the real footer is never fetched.
 * Its schema has the same levels as the original but no logical types: parquet-wasm then converts nothing.
 */
export function columnFile(
  node: Node,
  leaves: readonly { leaf: Leaf; chunk: Chunk; bytes: Uint8Array }[],
  rows: number,
): Uint8Array {
  let end = MAGIC.length
  const columns = leaves.map(({ leaf, chunk }): Struct => {
    const offset = BigInt(end)
    end += chunk.length
    const sizes = { 5: BigInt(chunk.entries), 6: BigInt(chunk.size), 7: BigInt(chunk.length) }
    return {
      2: offset,
      3: { 1: physicalOf(leaf), 2: [0], 3: ['c'], 4: CODECS.indexOf(chunk.codec), ...sizes, 9: offset },
    }
  })
  const out = new ByteWriter()
  writeThrift(out, {
    1: 1,
    2: [{ 4: 'file', 5: 1 }, ...schemaOf(node, 'c')],
    3: BigInt(rows),
    4: [{ 1: columns, 2: BigInt(end), 3: BigInt(rows) }],
  })
  return concatBytes([MAGIC, ...leaves.map(({ bytes }) => bytes), out.uint32(out.length).raw(MAGIC).finish()])
}

/** INT96 is passed off as 12 plain bytes, since Arrow's nanoseconds would wrap far dates. */
function physicalOf({ storage }: Leaf): number {
  return PHYSICAL.indexOf(storage.physical === 'INT96' ? 'FIXED_LEN_BYTE_ARRAY' : storage.physical)
}

function schemaOf(node: Node, name: string): Struct[] {
  const common = { 3: Number(node.nullable), 4: name }
  if (node.form === 'leaf') return [{ ...common, 1: physicalOf(node), 2: node.width || undefined }]
  if (node.form === 'list') {
    return [{ ...common, 5: 1, 6: LIST }, { 3: REPEATED, 4: 'list', 5: 1 }, ...schemaOf(node.children[0], 'element')]
  }
  return [{ ...common, 5: node.children.length }, ...node.children.flatMap((child, i) => schemaOf(child, `f${i}`))]
}

/** The compact protocol. Numbers are never negative here, and fields never more than 15 apart. */
function writeThrift(out: ByteWriter, value: Thrift): void {
  if (typeof value === 'string') out.text(value)
  else if (typeof value !== 'object') out.varint(Number(value) * 2)
  else if (Array.isArray(value)) {
    out.byte((Math.min(value.length, 15) << 4) | typeCode(value[0]))
    if (value.length >= 15) out.varint(value.length)
    for (const item of value) writeThrift(out, item)
  } else {
    let last = 0
    for (const [field, item] of Object.entries(value)) {
      if (item === undefined) continue
      writeThrift(out.byte(((Number(field) - last) << 4) | typeCode(item)), item)
      last = Number(field)
    }
    out.byte(0)
  }
}

function typeCode(value: Thrift): number {
  if (typeof value === 'object') return Array.isArray(value) ? 9 : 12
  return typeof value === 'number' ? 5 : typeof value === 'bigint' ? 6 : 8
}

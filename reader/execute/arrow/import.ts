import type * as arrow from 'apache-arrow'
import { floorDivide } from '../../columns/calendar.ts'
import { decimal, MAX_PRECISION, tenTo } from '../../columns/exact.ts'
import { concat, NO_ROW, take } from '../../columns/rearrange.ts'
import {
  BLOB,
  BOOLEAN,
  DATE,
  type DataType,
  type Field,
  HUGEINT,
  INTERVAL,
  itemType,
  NULL,
  TEXT,
  type Value,
} from '../../columns/types.ts'
import { longArray, numberArray, type Vector, vectorOf } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'

// A caller's table may come from any copy of apache-arrow, so it is read by its type ids and buffers, and none is imported.

/** Arrow's type ids, from -1. */
const KINDS = `dictionary none null int float binary utf8 bool decimal date time timestamp interval list struct union
  fixedBinary fixedList map duration binary utf8 list runEnds binaryView utf8View`.split(/\s+/)

/** The members that Arrow's types have among them. */
type ArrowType = arrow.DataType &
  Record<'bitWidth' | 'precision' | 'scale' | 'unit' | 'byteWidth' | 'listSize', number> & {
    isSigned: boolean
    timezone?: string | null
    dictionary: arrow.DataType
  }

export function fromArrow(table: arrow.Table): { fields: Field[]; vectors: Vector[] } {
  const fields = table.schema.fields.map(fieldOf)
  const vectors = fields.map(({ type }, i) =>
    concat(
      type,
      table.batches.flatMap((batch) => (batch.numRows > 0 ? vectorFrom(batch.data.children[i], type) : [])),
    ),
  )
  return { fields, vectors }
}

function fieldOf({ name, type, metadata }: Pick<arrow.Field, 'name' | 'type' | 'metadata'>): Field {
  const plain = typeOf(type, name)
  const extension = metadata?.get('ARROW:extension:name')
  if (extension === 'arrow.uuid' && type.byteWidth === 16) return { name, type: { kind: 'uuid' } }
  return { name, type: extension === 'arrow.json' && plain === TEXT ? { kind: 'json' } : plain }
}

function typeOf(type: ArrowType, column: string): DataType {
  const kind = KINDS[type.typeId + 1]
  switch (kind) {
    case 'dictionary':
      return typeOf(type.dictionary as ArrowType, column)
    case 'null':
      return NULL
    case 'bool':
      return BOOLEAN
    case 'int':
      return { kind, bits: type.bitWidth as 8, signed: type.isSigned }
    case 'float':
      return { kind, bits: type.precision === 2 ? 64 : 32 }
    case 'utf8':
    case 'utf8View':
      return TEXT
    case 'binary':
    case 'binaryView':
    case 'fixedBinary':
      return BLOB
    case 'date':
      return DATE
    case 'time':
    case 'timestamp':
      return { kind, unit: type.unit === 3 ? 'ns' : 'us', zoned: Boolean(type.timezone) }
    case 'interval':
    case 'duration':
      return INTERVAL
    case 'list':
    case 'fixedList':
      return { kind: 'list', item: fieldOf(type.children[0]).type }
    case 'struct':
      return { kind, fields: type.children.map(fieldOf) }
    case 'map': {
      const [key, value] = type.children[0].type.children.map(fieldOf)
      return { kind, key: key.type, value: value.type }
    }
  }
  if (kind === 'decimal' && type.precision <= MAX_PRECISION && type.scale >= 0)
    return decimal(type.precision, type.scale)
  if (kind === 'decimal' && type.precision === 39 && type.scale === 0) return { ...HUGEINT, signed: false } as DataType
  throw new LakeseekError(
    'unsupported',
    `The Arrow column "${column}" is ${type}, which has no SQL type here. Convert it, or leave it out.`,
  )
}

function bytesOfBits(bits: ArrayLike<number>, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length)
  for (let i = 0; i < length; i++) bytes[i] = (bits[(offset + i) >> 3] >> ((offset + i) & 7)) & 1
  return bytes
}

/** In a slice of Arrow data, bitmaps start at `offset` and every other buffer is already cut. */
function vectorFrom(data: arrow.Data, type: DataType): Vector {
  const { length, offset, nullBitmap } = data
  const valid = nullBitmap?.length && data.nullCount > 0 ? bytesOfBits(nullBitmap, offset, length) : undefined
  const source = data.type as ArrowType
  const kind = KINDS[source.typeId + 1]
  const rows = (rowAt: (row: number) => number) =>
    new Uint32Array(length).map((_, row) => (valid?.[row] === 0 ? NO_ROW : rowAt(row)))
  const offsetsOf = (size?: number) =>
    new Uint32Array(length + 1).map((_, row) => (size === undefined ? Number(data.valueOffsets[row]) : row * size))
  const common = { type, length, valid }
  if (length === 0) return vectorOf(type, [])
  if (kind === 'dictionary') {
    const words = concat(type, data.dictionary?.data.map((part) => vectorFrom(part, type)) ?? [])
    return take(
      words,
      rows((row) => Number(data.values[row])),
    )
  }
  if (kind === 'bool') return { ...common, form: 'numbers', values: bytesOfBits(data.values, offset, length) }
  if (kind === 'utf8' || kind === 'binary' || kind === 'fixedBinary') {
    const offsets = offsetsOf(source.byteWidth)
    return { ...common, form: 'bytes', data: data.values, starts: offsets.subarray(0, -1), ends: offsets.subarray(1) }
  }
  if (type.kind === 'struct') {
    // Arrow allows anything under a NULL struct or list; vectors do not.
    const fields = type.fields.map((field, i) =>
      take(
        vectorFrom(data.children[i], field.type),
        rows((row) => row),
      ),
    )
    return { ...common, form: 'struct', fields }
  }
  if (type.kind === 'list' || type.kind === 'map') {
    const entry = itemType(type)
    const list: Vector = {
      ...common,
      form: 'list',
      offsets: offsetsOf(source.listSize),
      items: vectorFrom(data.children[0], entry),
    }
    return valid
      ? take(
          list,
          rows((row) => row),
        )
      : list
  }
  if (
    (kind === 'int' && source.bitWidth < 64) ||
    (kind === 'float' && source.precision > 0) ||
    (kind === 'date' && source.unit === 0)
  ) {
    const values = numberArray(type, length)
    values.set(data.values.subarray(0, length))
    return { ...common, form: 'numbers', values }
  }
  if (kind === 'int' || ((kind === 'time' || kind === 'timestamp') && source.unit >= 2)) {
    const values = longArray(type, length)
    new Uint8Array(values.buffer).set(new Uint8Array(data.values.buffer, data.values.byteOffset, length * 8))
    return { ...common, form: 'longs', values }
  }
  const read = kind === 'null' ? () => null : valueReader(data, kind)
  return vectorOf(
    type,
    Array.from({ length }, (_, row) => (valid?.[row] === 0 ? null : read(row))),
  )
}

/** For the types whose values need converting one by one. */
function valueReader(data: arrow.Data, kind: string): (row: number) => Value {
  const { unit, bitWidth } = data.type as ArrowType
  const view = new DataView(data.values.buffer, data.values.byteOffset, data.values.byteLength)
  const int = (word: number) => view.getInt32(word * 4, true)
  const long = (word: number) => view.getBigInt64(word * 8, true)
  const micros = (ticks: bigint) => (ticks * 1_000_000n) / tenTo(3 * unit)
  switch (kind) {
    case 'float':
      return (row) => halfFloat(view.getUint16(row * 2, true))
    case 'decimal':
      return (row) => {
        let units = 0n
        for (let word = bitWidth / 32 - 1; word >= 0; word--)
          units = (units << 32n) | BigInt(int((row * bitWidth) / 32 + word) >>> 0)
        return BigInt.asIntN(bitWidth, units)
      }
    case 'date':
      return (row) => Number(floorDivide(long(row), 86_400_000n))
    case 'time':
      return (row) => micros(BigInt(int(row)))
    case 'timestamp':
      return (row) => micros(long(row))
    case 'duration':
      return (row) => ({ months: 0, days: 0, micros: micros(long(row)) })
    case 'interval':
      return (row) => {
        if (unit === 0) return { months: int(row), days: 0, micros: 0n }
        if (unit === 1) return { months: 0, days: int(2 * row), micros: BigInt(int(2 * row + 1)) * 1000n }
        return { months: int(4 * row), days: int(4 * row + 1), micros: long(2 * row + 1) / 1000n }
      }
    default:
      // A view is 16 bytes: a length, then up to 12 bytes of the value, or else a prefix, a buffer and an offset.
      return (row) => {
        const size = int(4 * row)
        const { variadicBuffers } = data as unknown as { variadicBuffers: Uint8Array[] }
        return size <= 12
          ? new Uint8Array(view.buffer, view.byteOffset + row * 16 + 4, size)
          : variadicBuffers[int(4 * row + 2)].subarray(int(4 * row + 3), int(4 * row + 3) + size)
      }
  }
}

function halfFloat(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024]
  const size =
    exponent === 31
      ? fraction
        ? Number.NaN
        : Infinity
      : exponent === 0
        ? fraction * 2 ** -14
        : (1 + fraction) * 2 ** (exponent - 15)
  return bits & 0x8000 ? -size : size
}

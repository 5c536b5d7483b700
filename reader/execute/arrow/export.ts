import * as arrow from 'apache-arrow'
import { concat, slice } from '../../columns/rearrange.ts'
import { type DataType, type Field, type Interval, itemType } from '../../columns/types.ts'
import { type BytesVector, type Vector, vectorOf } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'

// Only makeData and the IPC writer are used: Arrow's builders generate code, which workerd forbids.

/** The batches as one table. */
export function toArrowTable(fields: readonly Field[], batches: readonly Vector[][]): arrow.Table {
  const schema = new arrow.Schema(fields.map(arrowField))
  // Without a batch Arrow would make an empty one of its own, which lacks the children of nested types.
  const given = batches.length > 0 ? batches : [fields.map(({ type }) => vectorOf(type, []))]
  return new arrow.Table(
    schema,
    given.map((vectors) => {
      const children = vectors.map((vector, i) => dataOf(vector, schema.fields[i].type))
      const type = new arrow.Struct(schema.fields)
      return new arrow.RecordBatch(
        schema,
        arrow.makeData({ type, length: vectors[0]?.length ?? 0, nullCount: 0, children }),
      )
    }),
  )
}

/** The batches as one whole IPC stream. */
export function toArrowBytes(fields: readonly Field[], batches: readonly Vector[][]): Uint8Array {
  return arrow.tableToIPC(toArrowTable(fields, batches), 'stream')
}

/** The end-of-stream marker's length, and that of the prefix in which a message gives its size. */
const PREFIX = 8

/** An IPC stream in parts: the schema with the first batch, each later batch, and the end marker. */
export async function* arrowStream(
  fields: readonly Field[],
  batches: AsyncIterable<Vector[]>,
): AsyncIterable<Uint8Array> {
  let end: Uint8Array | undefined
  for await (const vectors of batches) {
    const bytes = toArrowBytes(fields, [vectors])
    const schemaLength = PREFIX + new DataView(bytes.buffer, bytes.byteOffset).getInt32(4, true)
    yield bytes.subarray(end ? schemaLength : 0, -PREFIX)
    end = bytes.slice(-PREFIX)
  }
  yield end ?? toArrowBytes(fields, [])
}

function arrowField({ name, type }: Field): arrow.Field {
  const extension =
    type.kind === 'json' || type.kind === 'uuid' ? [['ARROW:extension:name', `arrow.${type.kind}`] as const] : []
  return new arrow.Field(name, arrowType(type), true, new Map(extension))
}

function arrowType(type: DataType): arrow.DataType {
  switch (type.kind) {
    case 'null':
      return new arrow.Null()
    case 'boolean':
      return new arrow.Bool()
    case 'int':
      if (type.bits === 128) return type.signed ? new arrow.Decimal(0, 38, 128) : new arrow.Decimal(0, 39, 256)
      return new arrow.Int(type.signed, type.bits)
    case 'float':
      return type.bits === 32 ? new arrow.Float32() : new arrow.Float64()
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128)
    case 'text':
    case 'json':
      return new arrow.Utf8()
    case 'blob':
      return new arrow.Binary()
    case 'uuid':
      return new arrow.FixedSizeBinary(16)
    case 'date':
      return new arrow.DateDay()
    case 'time':
      return type.unit === 'ns' ? new arrow.TimeNanosecond() : new arrow.TimeMicrosecond()
    case 'timestamp':
      return new (type.unit === 'ns' ? arrow.TimestampNanosecond : arrow.TimestampMicrosecond)(
        type.zoned ? 'UTC' : undefined,
      )
    case 'interval':
      return new arrow.IntervalMonthDayNano()
    case 'list':
      return new arrow.List(arrowField({ name: 'item', type: type.item }))
    case 'struct':
      return new arrow.Struct(type.fields.map(arrowField))
    case 'map': {
      const key = arrowField({ name: 'key', type: type.key }).clone({ nullable: false })
      const entry = new arrow.Struct([key, arrowField({ name: 'value', type: type.value })])
      return new arrow.Map_(new arrow.Field('entries', entry, false))
    }
  }
}

function bitsOf(bytes: ArrayLike<number>): Uint8Array {
  const bits = new Uint8Array(((bytes.length + 63) >> 6) << 3)
  for (let i = 0; i < bytes.length; i++) if (bytes[i] !== 0) bits[i >> 3] |= 1 << (i & 7)
  return bits
}

/** The buffers are copies, so a table holds on to no page and a caller may transfer them. */
function dataOf(vector: Vector, type: arrow.DataType): arrow.Data {
  const { length, valid } = vector
  const nullCount = valid ? length - valid.reduce((sum, byte) => sum + Number(byte !== 0), 0) : 0
  const common = { type, length, nullCount, nullBitmap: valid && nullCount > 0 ? bitsOf(valid) : undefined }
  return arrow.makeData({ ...common, ...buffersOf(vector, type) } as never)
}

function buffersOf(vector: Vector, type: arrow.DataType): object {
  const { length } = vector
  switch (vector.form) {
    case 'numbers':
      return { data: vector.type.kind === 'boolean' ? bitsOf(vector.values) : new type.ArrayType(vector.values) }
    case 'longs':
      return { data: arrow.DataType.isDecimal(type) ? wideWords(vector.values, 128) : vector.values.slice() }
    case 'boxed':
      if (arrow.DataType.isDecimal(type)) return { data: wideWords(vector.values as bigint[], type.bitWidth) }
      return vector.type.kind === 'interval' ? { data: intervalWords(vector.values as Interval[], vector.valid) } : {}
    case 'bytes': {
      const { data, starts, ends } = concat(vector.type, [vector]) as BytesVector
      if (vector.type.kind !== 'uuid') {
        const valueOffsets = new Int32Array(length + 1)
        valueOffsets.set(ends, 1)
        return { data, valueOffsets }
      }
      const fixed = new Uint8Array(length * 16)
      for (let row = 0; row < length; row++) fixed.set(data.subarray(starts[row], ends[row]), row * 16)
      return { data: fixed }
    }
    case 'list': {
      const first = vector.offsets[0]
      const items = { ...slice(vector.items, first, vector.offsets[length]), type: itemType(vector.type) }
      return {
        valueOffsets: new Int32Array(vector.offsets).map((offset) => offset - first),
        child: dataOf(items, type.children[0].type),
      }
    }
    case 'struct':
      return { children: vector.fields.map((field, i) => dataOf(field, type.children[i].type)) }
  }
}

function wideWords(values: ArrayLike<bigint | null>, bits: number): Uint32Array {
  const step = bits / 64
  const longs = new BigInt64Array(values.length * step)
  for (let row = 0; row < values.length; row++) {
    for (let i = 0, rest = values[row] ?? 0n; i < step; i++, rest >>= 64n) longs[row * step + i] = rest
  }
  return new Uint32Array(longs.buffer)
}

function intervalWords(values: readonly Interval[], valid?: Uint8Array): Int32Array {
  const words = new Int32Array(values.length * 4)
  const longs = new BigInt64Array(words.buffer)
  for (const [row, value] of values.entries()) {
    if (valid?.[row] === 0) continue
    words.set([value.months, value.days], row * 4)
    longs[row * 2 + 1] = value.micros * 1000n
    if (longs[row * 2 + 1] !== value.micros * 1000n) {
      throw new LakeseekError(
        'conversion',
        "Arrow holds an interval's hours up to 292 years, and this one has more. CAST it to VARCHAR.",
      )
    }
  }
  return words
}

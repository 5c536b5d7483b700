import { type DataType, itemType, type Value } from './types.ts'
import { fromUtf8, writeUtf8 } from './utf8.ts'

interface Common {
  type: DataType
  length: number
  /** A byte a row, 0 where it is NULL; absent when no row is. What lies under a NULL is unspecified. */
  valid?: Uint8Array
}

/** Booleans (Uint8Array), FLOAT (Float32Array), DOUBLE, UINTEGER (Uint32Array), other small integers and dates. */
export interface NumberVector extends Common {
  form: 'numbers'
  values: Uint8Array | Int32Array | Uint32Array | Float32Array | Float64Array
}

/** 64-bit integers, decimals of up to 18 digits, times and timestamps. Only UBIGINT is a BigUint64Array. */
export interface LongVector extends Common {
  form: 'longs'
  values: BigInt64Array | BigUint64Array
}

/** Text, JSON, blobs and UUIDs. Spans may overlap and leave gaps, so a page or a dictionary is used where it lies. */
export interface BytesVector extends Common {
  form: 'bytes'
  data: Uint8Array
  starts: Uint32Array
  ends: Uint32Array
}

/** What no typed array holds: 128-bit integers, wider decimals, intervals and the NULL type. */
export interface BoxedVector extends Common {
  form: 'boxed'
  values: Value[]
}

/** Lists and maps. Row i has items `offsets[i]` up to `offsets[i + 1]`, none if NULL; `offsets[0]` need not be 0. */
export interface ListVector extends Common {
  form: 'list'
  offsets: Uint32Array
  items: Vector
}

/** Where a struct is NULL, so is each of its fields. */
export interface StructVector extends Common {
  form: 'struct'
  fields: Vector[]
}

/** A run of values of one type. The type decides the form and the array. Vectors are never changed once made. */
export type Vector = NumberVector | LongVector | BytesVector | BoxedVector | ListVector | StructVector

/** Rows held column by column, under the names that bound expressions use. */
export interface Batch {
  length: number
  columns: ReadonlyMap<string, Vector>
}

export function formOf(type: DataType): Vector['form'] {
  switch (type.kind) {
    case 'boolean':
    case 'float':
    case 'date':
      return 'numbers'
    case 'int':
      return type.bits <= 32 ? 'numbers' : type.bits === 64 ? 'longs' : 'boxed'
    case 'decimal':
      return type.precision <= 18 ? 'longs' : 'boxed'
    case 'time':
    case 'timestamp':
      return 'longs'
    case 'text':
    case 'json':
    case 'blob':
    case 'uuid':
      return 'bytes'
    case 'list':
    case 'map':
      return 'list'
    case 'struct':
      return 'struct'
    default:
      return 'boxed'
  }
}

export function numberArray(type: DataType, length: number): NumberVector['values'] {
  if (type.kind === 'boolean') return new Uint8Array(length)
  if (type.kind === 'float') return type.bits === 32 ? new Float32Array(length) : new Float64Array(length)
  return type.kind === 'int' && type.bits === 32 && !type.signed ? new Uint32Array(length) : new Int32Array(length)
}

export function longArray(type: DataType, length: number): LongVector['values'] {
  return type.kind === 'int' && !type.signed ? new BigUint64Array(length) : new BigInt64Array(length)
}

export function valueAt(vector: Vector, row: number): Value {
  if (vector.valid?.[row] === 0) return null
  switch (vector.form) {
    case 'numbers':
      return vector.type.kind === 'boolean' ? vector.values[row] !== 0 : vector.values[row]
    case 'bytes': {
      const bytes = vector.data.subarray(vector.starts[row], vector.ends[row])
      return vector.type.kind === 'text' || vector.type.kind === 'json' ? fromUtf8(bytes) : new Uint8Array(bytes)
    }
    case 'list': {
      const items: Value[] = []
      for (let i = vector.offsets[row]; i < vector.offsets[row + 1]; i++) items.push(valueAt(vector.items, i))
      return items
    }
    case 'struct':
      return vector.fields.map((field) => valueAt(field, row))
    default:
      return vector.values[row]
  }
}

export function valuesOf(vector: Vector): Value[] {
  return Array.from({ length: vector.length }, (_, row) => valueAt(vector, row))
}

/** Packs values that are already of `type`. */
export function vectorOf(type: DataType, values: readonly Value[]): Vector {
  const { length } = values
  let valid: Uint8Array | undefined
  for (let row = 0; row < length; row++) {
    if (values[row] !== null) continue
    valid ??= new Uint8Array(length).fill(1)
    valid[row] = 0
  }
  switch (formOf(type)) {
    case 'numbers': {
      const packed = numberArray(type, length)
      for (let row = 0; row < length; row++) packed[row] = Number(values[row])
      return { form: 'numbers', type, length, valid, values: packed }
    }
    case 'longs': {
      const packed = longArray(type, length)
      for (let row = 0; row < length; row++) packed[row] = (values[row] ?? 0n) as bigint
      return { form: 'longs', type, length, valid, values: packed }
    }
    case 'bytes':
      return { form: 'bytes', type, length, valid, ...packBytes(values as (string | Uint8Array | null)[]) }
    case 'list': {
      const offsets = new Uint32Array(length + 1)
      const items: Value[] = []
      for (let row = 0; row < length; row++) {
        for (const item of (values[row] ?? []) as Value[]) items.push(item)
        offsets[row + 1] = items.length
      }
      return { form: 'list', type, length, valid, offsets, items: vectorOf(itemType(type), items) }
    }
    case 'struct': {
      const fields = (type.kind === 'struct' ? type.fields : []).map((field, i) =>
        vectorOf(
          field.type,
          values.map((value) => (value === null ? null : (value as Value[])[i])),
        ),
      )
      return { form: 'struct', type, length, valid, fields }
    }
    default:
      return { form: 'boxed', type, length, valid, values: values.slice() }
  }
}

function packBytes(values: readonly (string | Uint8Array | null)[]): Pick<BytesVector, 'data' | 'starts' | 'ends'> {
  const offsets = new Uint32Array(values.length + 1)
  let data = new Uint8Array(values.reduce((sum, value) => sum + (value?.length ?? 0), 64))
  let end = 0
  for (let row = 0; row < values.length; row++) {
    const value = values[row]
    if (value !== null) {
      const room = end + value.length * (typeof value === 'string' ? 3 : 1)
      if (room > data.length) {
        const larger = new Uint8Array(Math.max(room, data.length + (data.length >> 2)))
        larger.set(data.subarray(0, end))
        data = larger
      }
      if (typeof value === 'string') end += writeUtf8(value, data, end)
      else {
        data.set(value, end)
        end += value.length
      }
    }
    offsets[row + 1] = end
  }
  return { data: data.subarray(0, end), starts: offsets.subarray(0, -1), ends: offsets.subarray(1) }
}

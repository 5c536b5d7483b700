import { slice } from '../../reader/columns/rearrange.ts'
import { toText } from '../../reader/columns/spelling.ts'
import { type DataType, type Field, type Interval, itemType, sameType, typeName } from '../../reader/columns/types.ts'
import type { Vector } from '../../reader/columns/vector.ts'
import { LakeseekError } from '../../reader/errors.ts'

const WIDEST_DECIMAL: DataType = { kind: 'decimal', precision: 38, scale: 0 }
const DECIMAL_LIMIT = 10n ** 38n
/** Parquet counts the time in an interval as unsigned 32-bit milliseconds. */
const INTERVAL_LIMIT = 2n ** 32n * 1000n

/** The fields in types that Parquet has, and a warning for each that had to change. No value changes. */
export function storableFields(fields: readonly Field[]): { fields: Field[]; warnings: string[] } {
  const stored = fields.map(({ name, type }) => ({ name, type: storableType(name, type) }))
  const warnings = fields.flatMap(({ name, type }, i) =>
    sameType(type, stored[i].type)
      ? []
      : `Column "${name}" is stored as ${typeName(stored[i].type)}, since Parquet readers have no ${typeName(type)}.`,
  )
  return { fields: stored, warnings }
}

function storableType(name: string, type: DataType): DataType {
  switch (type.kind) {
    case 'int':
      return type.bits === 128 ? WIDEST_DECIMAL : type
    case 'time':
    case 'timestamp':
      // Readers cut zoned nanoseconds to microseconds.
      return type.unit === 'ns' ? { ...type, zoned: false } : type
    case 'list':
      return { kind: 'list', item: storableType(name, type.item) }
    case 'map':
      return { kind: 'map', key: storableType(name, type.key), value: storableType(name, type.value) }
    case 'struct': {
      if (type.fields.length === 0) {
        const message = `Column "${name}" has objects with no fields, which Parquet cannot hold. Leave it out with a --transform.`
        throw new LakeseekError('unsupported', message)
      }
      const fields = type.fields.map((field) => ({ name: field.name, type: storableType(name, field.type) }))
      return { kind: 'struct', fields }
    }
    default:
      return type
  }
}

/** The same values in `type`, which `storableFields` gave. One that Parquet cannot hold is a `conversion` error. */
export function toStorable(vector: Vector, type: DataType, name: string): Vector {
  const refuse = (found: string, advice: string): never => {
    throw new LakeseekError('conversion', `"${name}" has ${found}, which Parquet cannot hold. ${advice}`)
  }
  if (vector.form === 'struct' && type.kind === 'struct') {
    return { ...vector, type, fields: vector.fields.map((field, i) => toStorable(field, type.fields[i].type, name)) }
  }
  if (vector.form === 'list') {
    // The items may be those of a longer vector.
    const first = vector.offsets[0]
    const items = slice(vector.items, first, vector.offsets[vector.length])
    if (type.kind === 'map' && items.form === 'struct' && items.fields[0].valid?.includes(0)) {
      refuse('a map with a NULL key', 'Leave the entry out.')
    }
    const offsets = first === 0 ? vector.offsets : vector.offsets.map((offset) => offset - first)
    return { ...vector, type, offsets, items: toStorable(items, itemType(type), name) }
  }
  for (const [row, value] of vector.form === 'boxed' ? vector.values.entries() : []) {
    if (value === null || vector.valid?.[row] === 0) continue
    if (typeof value === 'bigint' && (value >= DECIMAL_LIMIT || value <= -DECIMAL_LIMIT)) {
      refuse(`the 39-digit integer ${value}`, 'Cast it to VARCHAR in a --transform.')
    }
    const { micros = 0n } = value as Interval
    if (micros < 0n || micros >= INTERVAL_LIMIT || micros % 1000n !== 0n) {
      refuse(`the interval ${toText(value, type)}`, 'Its time must be whole milliseconds, from 0 to 49 days.')
    }
  }
  return { ...vector, type }
}

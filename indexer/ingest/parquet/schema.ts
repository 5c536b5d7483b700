import { type DataType, type Field, typeName } from '../../../reader/columns/types.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { intType, type Struct } from './thrift.ts'

// The numbers are those of the enums in parquet.thrift.
export const PHYSICAL = { boolean: 0, int32: 1, int64: 2, float: 4, double: 5, bytes: 6, fixed: 7 } as const
const REPETITION = { required: 0, optional: 1, repeated: 2 } as const
const CONVERTED = {
  text: 0,
  map: 1,
  list: 3,
  decimal: 5,
  date: 6,
  time: 8,
  timestamp: 10,
  uint8: 11,
  int8: 15,
  json: 19,
  interval: 21,
} as const

/** How the values of a flat type are stored. */
export interface Storage {
  physical: number
  /** Bytes a value; 0 where that varies. A boolean counts as one, until its page is packed. */
  width: number
  converted?: number
  logical?: Struct
}

export function storageOf(type: DataType): Storage {
  const int32 = { physical: PHYSICAL.int32, width: 4 }
  const int64 = { physical: PHYSICAL.int64, width: 8 }
  const bytes = { physical: PHYSICAL.bytes, width: 0 }
  const fixed = (width: number): Storage => ({ physical: PHYSICAL.fixed, width })
  switch (type.kind) {
    case 'null':
      return { ...int32, logical: { field_11: {} } }
    case 'boolean':
      return { physical: PHYSICAL.boolean, width: 1 }
    case 'int':
      return {
        ...(type.bits === 64 ? int64 : int32),
        converted: (type.signed ? CONVERTED.int8 : CONVERTED.uint8) + Math.log2(type.bits / 8),
        logical: { field_10: intType(type.bits, type.signed) },
      }
    case 'float':
      return type.bits === 32 ? { physical: PHYSICAL.float, width: 4 } : { physical: PHYSICAL.double, width: 8 }
    case 'decimal':
      return {
        ...(type.precision <= 9 ? int32 : type.precision <= 18 ? int64 : fixed(16)),
        converted: CONVERTED.decimal,
        logical: { field_5: { field_1: type.scale, field_2: type.precision } },
      }
    case 'date':
      return { ...int32, converted: CONVERTED.date, logical: { field_6: {} } }
    case 'time':
    case 'timestamp': {
      const clock = { field_1: type.zoned, field_2: type.unit === 'ns' ? { field_3: {} } : { field_2: {} } }
      const logical = type.kind === 'time' ? { field_7: clock } : { field_8: clock }
      return { ...int64, converted: type.unit === 'us' ? CONVERTED[type.kind] : undefined, logical }
    }
    case 'text':
      return { ...bytes, converted: CONVERTED.text, logical: { field_1: {} } }
    case 'json':
      return { ...bytes, converted: CONVERTED.json, logical: { field_12: {} } }
    case 'blob':
      return bytes
    case 'uuid':
      return { ...fixed(16), logical: { field_14: {} } }
    case 'interval':
      return { ...fixed(12), converted: CONVERTED.interval }
    default:
      throw new LakeseekError('internal', `${typeName(type)} is not a flat type.`)
  }
}

/** The footer's SchemaElements. Everything may be NULL but the key of a map. */
export function schemaElements(fields: readonly Field[]): Struct[] {
  return [{ field_4: 'schema', field_5: fields.length }, ...fields.flatMap(({ name, type }) => elements(name, type))]
}

function elements(name: string, type: DataType, repetition: number = REPETITION.optional): Struct[] {
  const group = (children: number, converted?: number, logical?: Struct): Struct => ({
    field_3: repetition,
    field_4: name,
    field_5: children,
    field_6: converted,
    field_10: logical,
  })
  switch (type.kind) {
    case 'struct':
      return [group(type.fields.length), ...type.fields.flatMap((field) => elements(field.name, field.type))]
    case 'list':
      return [
        group(1, CONVERTED.list, { field_3: {} }),
        { field_3: REPETITION.repeated, field_4: 'list', field_5: 1 },
        ...elements('element', type.item),
      ]
    case 'map':
      return [
        group(1, CONVERTED.map, { field_2: {} }),
        { field_3: REPETITION.repeated, field_4: 'key_value', field_5: 2 },
        ...elements('key', type.key, REPETITION.required),
        ...elements('value', type.value),
      ]
  }
  const { physical, width, converted, logical } = storageOf(type)
  const decimal = type.kind === 'decimal' ? type : undefined
  return [
    {
      field_1: physical,
      field_2: physical === PHYSICAL.fixed ? width : undefined,
      field_3: repetition,
      field_4: name,
      field_6: converted,
      field_7: decimal?.scale,
      field_8: decimal?.precision,
      field_10: logical,
    },
  ]
}

import type { Cell } from '../api.ts'
import { LakeseekError } from '../errors.ts'
import type { Json } from '../format/root.ts'
import { castValue } from './cast.ts'
import { implicitType } from './common-type.ts'
import { fitter } from './exact.ts'
import { BIGINT, BLOB, BOOLEAN, type DataType, DOUBLE, HUGEINT, INTEGER, NULL, TEXT, type Value } from './types.ts'
import { decimalText, momentText, toText } from './write-text.ts'

export { toText }

export interface TypedValue {
  type: DataType
  value: Value
}

/** The value as the library returns it. */
export function toCell(value: Value, type: DataType, integers: 'auto' | 'bigint' = 'auto'): Cell {
  return spell(value, type, integers)
}

/** The value as JSON carries it with nothing lost. */
export function toJson(value: Value, type: DataType): Json {
  return spell(value, type, 'json') as Json
}

// Object.fromEntries defines its keys, so `__proto__` is a key like any other.
function spell(value: Value, type: DataType, style: 'auto' | 'bigint' | 'json'): Cell {
  if (value === null) return null
  switch (type.kind) {
    case 'int':
      if (typeof value === 'number' || style === 'bigint') return value as number | bigint
      if (Number.isSafeInteger(Number(value))) return Number(value)
      return style === 'json' ? String(value) : (value as bigint)
    case 'float':
      return style === 'json' && !Number.isFinite(value) ? String(value) : (value as number)
    case 'decimal':
      return decimalText(value as bigint, type.scale)
    case 'date':
    case 'time':
    case 'timestamp':
      return momentText(value as number | bigint, type, true)
    case 'blob':
      if (style !== 'json') return value as Uint8Array
      return btoa(Array.from(value as Uint8Array, (byte) => String.fromCharCode(byte)).join(''))
    case 'uuid':
    case 'interval':
      return toText(value, type)
    case 'list':
      return (value as Value[]).map((item) => spell(item, type.item, style))
    case 'struct':
      return Object.fromEntries(
        type.fields.map((field, i) => [field.name, spell((value as Value[])[i], field.type, style)]),
      )
    case 'map':
      return Object.fromEntries(
        (value as Value[][]).map(([key, item]) => {
          const name = spell(key, type.key, 'json')
          return [typeof name === 'string' ? name : JSON.stringify(name), spell(item, type.value, style)]
        }),
      )
    default:
      return value as boolean | string
  }
}

/** The narrowest of SQL's literal types that holds an integer. */
export function typedInteger(integer: bigint): TypedValue {
  for (const [type, fit] of INTEGER_TYPES) {
    const value = fit(integer)
    if (value !== undefined) return { type, value }
  }
  return { type: DOUBLE, value: Number(integer) }
}

const INTEGER_TYPES = [INTEGER, BIGINT, HUGEINT, { ...HUGEINT, signed: false }].map(
  (type) => [type, fitter(type)] as const,
)

/** How deep a caller's value may nest. It also stops one that contains itself. */
export const MAX_VALUE_DEPTH = 64

/** A caller's JavaScript value in SQL's terms. A `Date` is a zoned timestamp, an object a struct, a `Map` a map. */
export function fromCell(cell: unknown, depth = 0): TypedValue {
  if (cell === null || cell === undefined) return { type: NULL, value: null }
  if (typeof cell === 'string') return { type: TEXT, value: cell }
  if (typeof cell === 'boolean') return { type: BOOLEAN, value: cell }
  if (typeof cell === 'bigint') return typedInteger(cell)
  if (typeof cell === 'number')
    return Number.isSafeInteger(cell) ? typedInteger(BigInt(cell)) : { type: DOUBLE, value: cell }
  if (cell instanceof Uint8Array || cell instanceof ArrayBuffer) return { type: BLOB, value: new Uint8Array(cell) }
  if (cell instanceof Date && !Number.isNaN(cell.getTime())) {
    return { type: { kind: 'timestamp', unit: 'us', zoned: true }, value: BigInt(cell.getTime()) * 1000n }
  }
  if (depth > MAX_VALUE_DEPTH) {
    throw new LakeseekError(
      'limit_exceeded',
      `A value may nest ${MAX_VALUE_DEPTH} deep, and this one nests deeper. Flatten it.`,
    )
  }
  if (typeof cell !== 'object' || cell instanceof Date) {
    throw new LakeseekError(
      'invalid_argument',
      `Expected a string, number, bigint, boolean, Date, Uint8Array, array, object or null, but found ${cell instanceof Date ? 'an invalid Date' : `a ${typeof cell}`}.`,
    )
  }
  if (cell instanceof Map) {
    const keys = fromCells([...cell.keys()], depth + 1)
    const items = fromCells([...cell.values()], depth + 1)
    return {
      type: { kind: 'map', key: keys.type, value: items.type },
      value: keys.values.map((key, i) => [key, items.values[i]]),
    }
  }
  if (Symbol.iterator in cell) {
    const { type, values } = fromCells([...(cell as Iterable<unknown>)], depth + 1)
    return { type: { kind: 'list', item: type }, value: values }
  }
  const fields = Object.entries(cell).map(([name, item]) => ({ name, ...fromCell(item, depth + 1) }))
  return {
    type: { kind: 'struct', fields: fields.map(({ name, type }) => ({ name, type })) },
    value: fields.map((field) => field.value),
  }
}

/** Several values in one type. Text among other values makes them all text, which loses nothing. */
export function fromCells(cells: readonly unknown[], depth = 0): { type: DataType; values: Value[] } {
  const typed = cells.map((cell) => fromCell(cell, depth))
  const type = typed.reduce((sofar, next) => implicitType(sofar, next.type) ?? TEXT, NULL)
  return {
    type,
    values: typed.map((each) => (each.type === type ? each.value : castValue(each.value, each.type, type))),
  }
}

/** A column's type. The set and its rules are DuckDB's; the objects are plain JSON and are stored in the root. */
export type DataType =
  | { kind: 'null' | 'boolean' | 'text' | 'json' | 'blob' | 'uuid' | 'date' | 'interval' }
  | { kind: 'int'; bits: 8 | 16 | 32 | 64 | 128; signed: boolean }
  | { kind: 'float'; bits: 32 | 64 }
  | { kind: 'decimal'; precision: number; scale: number }
  | { kind: 'time' | 'timestamp'; unit: 'us' | 'ns'; zoned: boolean }
  | { kind: 'list'; item: DataType }
  | { kind: 'struct'; fields: Field[] }
  | { kind: 'map'; key: DataType; value: DataType }

export interface Field {
  name: string
  type: DataType
}

export interface Interval {
  months: number
  days: number
  micros: bigint
}

/**
 * One value, which means something only beside its type:
 *
 * - `boolean`: boolean
 * - `number`: integers of up to 32 bits, floats, dates (days since 1970)
 * - `bigint`: wider integers, decimals (unscaled), times and timestamps (in their unit; UTC where zoned)
 * - `string`: text, JSON
 * - `Uint8Array`: blobs, UUIDs (16 bytes)
 * - array: a list's items, a struct's fields in order, a map's `[key, value]` pairs
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | Interval | Value[]

export const NULL: DataType = { kind: 'null' }
export const BOOLEAN: DataType = { kind: 'boolean' }
export const INTEGER: DataType = { kind: 'int', bits: 32, signed: true }
export const BIGINT: DataType = { kind: 'int', bits: 64, signed: true }
export const HUGEINT: DataType = { kind: 'int', bits: 128, signed: true }
export const DOUBLE: DataType = { kind: 'float', bits: 64 }
export const TEXT: DataType = { kind: 'text' }
export const JSON_TEXT: DataType = { kind: 'json' }
export const BLOB: DataType = { kind: 'blob' }
export const DATE: DataType = { kind: 'date' }
export const TIMESTAMP: DataType = { kind: 'timestamp', unit: 'us', zoned: false }
export const INTERVAL: DataType = { kind: 'interval' }

const INT_NAMES = { 8: 'TINYINT', 16: 'SMALLINT', 32: 'INTEGER', 64: 'BIGINT', 128: 'HUGEINT' }

/** The type as SQL spells it. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case 'int':
      return (type.signed ? '' : 'U') + INT_NAMES[type.bits]
    case 'float':
      return type.bits === 32 ? 'FLOAT' : 'DOUBLE'
    case 'decimal':
      return `DECIMAL(${type.precision},${type.scale})`
    case 'text':
      return 'VARCHAR'
    case 'time':
    case 'timestamp':
      return `${type.kind.toUpperCase()}${type.unit === 'ns' ? '_NS' : ''}${type.zoned ? ' WITH TIME ZONE' : ''}`
    case 'list':
      return `${typeName(type.item)}[]`
    case 'struct':
      return `STRUCT(${type.fields.map((field) => `${quoteName(field.name)} ${typeName(field.type)}`).join(', ')})`
    case 'map':
      return `MAP(${typeName(type.key)}, ${typeName(type.value)})`
    default:
      return type.kind.toUpperCase()
  }
}

export function sameType(a: DataType, b: DataType): boolean {
  return a === b || (a.kind === b.kind && typeName(a) === typeName(b))
}

export function isNested(type: DataType): boolean {
  return type.kind === 'list' || type.kind === 'struct' || type.kind === 'map'
}

/** The type of a list's items, or of a map's entries. */
export function itemType(type: DataType): DataType {
  if (type.kind === 'list') return type.item
  if (type.kind !== 'map') return NULL
  return {
    kind: 'struct',
    fields: [
      { name: 'key', type: type.key },
      { name: 'value', type: type.value },
    ],
  }
}

/** Names match without regard to case. */
export function foldName(name: string): string {
  return name.toLowerCase()
}

/** The place of the field with this name, or -1. An exact spelling wins over one in another case. */
export function findField(fields: readonly { name: string }[], name: string): number {
  const exact = fields.findIndex((field) => field.name === name)
  const folded = foldName(name)
  return exact >= 0 ? exact : fields.findIndex((field) => foldName(field.name) === folded)
}

/** Quotes a name that is not a plain word. Keywords are left as they are. */
export function quoteName(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`
}

import { type DataType, type Field, findField, TEXT, type Value } from '../../columns/types.ts'
import type { Json } from '../../format/root.ts'
import { cellReader, misfit, type Spelling } from '../text/cells.ts'
import { Fault } from '../text/syntax.ts'
import { keyText, numberText, SPELLED } from './record.ts'

export type JsonObject = { [key: string]: Json }
export type ValueReader = (value: Json, spelled: readonly string[]) => Value

/** How the file's strings are read, where their column is not text. */
export type StringOptions = Spelling & { nullText: string[] }

export function isObject(value: Json): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** The value's JSON without white space, its numbers and the order of its keys as they were written. */
export function jsonText(value: Json, spelled: readonly string[]): string {
  if (typeof value === 'number') return numberText(value, spelled)
  if (Array.isArray(value)) return `[${value.map((item) => jsonText(item, spelled)).join(',')}]`
  if (!isObject(value)) return JSON.stringify(value)
  const members = Object.keys(value).map((key) => `${JSON.stringify(keyText(key))}:${jsonText(value[key], spelled)}`)
  return `{${members.join(',')}}`
}

/** Reads part of a record as `type`, or throws a `Fault`. */
export function valueReader(name: string, type: DataType, options: StringOptions): ValueReader {
  const read = presentReader(name, type, options)
  const { nullText } = options
  return (value, spelled) => {
    if (value === null || (nullText.length > 0 && typeof value === 'string' && nullText.includes(value))) return null
    const result = read(value, spelled)
    if (result === undefined) throw misfit(name, type, jsonText(value, spelled))
    return result
  }
}

function presentReader(
  name: string,
  type: DataType,
  options: StringOptions,
): (value: Json, spelled: readonly string[]) => Value | undefined {
  switch (type.kind) {
    case 'json':
      return jsonText
    case 'list': {
      const item = valueReader(`${name}[]`, type.item, options)
      return (value, spelled) => (Array.isArray(value) ? value.map((each) => item(each, spelled)) : undefined)
    }
    case 'struct': {
      const read = fieldsReader(`${name}.`, type.fields, options, new Map())
      return (value, spelled) => (isObject(value) ? read(value, spelled) : undefined)
    }
    case 'map': {
      const key = cellReader(name, type.key, {})
      const entry = valueReader(name, type.value, options)
      return (value, spelled) =>
        isObject(value) ? Object.keys(value).map((k) => [key(keyText(k)), entry(value[k], spelled)]) : undefined
    }
    default: {
      const fromString = cellReader(name, type, options)
      // JSON's own numbers have a point, whatever its strings have.
      const fromLiteral = cellReader(name, type, { dateFormat: options.dateFormat })
      const isDouble = type.kind === 'float' && type.bits === 64
      const isLong = type.kind === 'int' && type.bits >= 64 && type.signed
      const takesAll = type.kind === TEXT.kind || type.kind === 'blob'
      return (value, spelled) => {
        if (typeof value === 'string') return fromString(value)
        if (typeof value === 'number' && value < SPELLED) {
          if (isDouble) return value
          if (isLong && Number.isInteger(value)) return BigInt(value)
        }
        if (typeof value === 'boolean' && type.kind === 'boolean') return value
        return typeof value !== 'object' || takesAll ? fromLiteral(jsonText(value, spelled)) : undefined
      }
    }
  }
}

/** Reads an object's members into the places of `fields`. `renamed` has the keys whose field has another name. */
export function fieldsReader(
  prefix: string,
  fields: readonly Field[],
  options: StringOptions,
  renamed: ReadonlyMap<string, string>,
): (value: JsonObject, spelled: readonly string[]) => Value[] {
  const readers = fields.map(({ name, type }) => valueReader(prefix + name, type, options))
  const places = new Map<string, number>()
  const nulls: Value[] = fields.map(() => null)
  return (value, spelled) => {
    const values = nulls.slice()
    for (const key in value) {
      let place = places.get(key)
      if (place === undefined) {
        place = findField(fields, renamed.get(keyText(key)) ?? keyText(key))
        // A declared struct may pick a few fields from objects with endless keys.
        if (places.size < 65_536) places.set(key, place)
      }
      if (place < 0) continue
      if (values[place] !== null) {
        throw new Fault(
          `expected one key for "${prefix}${fields[place].name}", but found two that differ only in case. Declare it as a MAP or JSON with --schema`,
        )
      }
      values[place] = readers[place](value[key], spelled)
    }
    return values
  }
}

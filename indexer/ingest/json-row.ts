import { toJson, toText } from '../../reader/columns/spelling.ts'
import type { DataType, Field, Value } from '../../reader/columns/types.ts'
import { type Vector, valueAt } from '../../reader/columns/vector.ts'

/** A row as one line of JSON. Numbers keep all their digits, and stay numbers. */
export function jsonRow(fields: readonly Field[], vectors: readonly Vector[], row: number): string {
  return jsonText(
    vectors.map((vector) => valueAt(vector, row)),
    { kind: 'struct', fields: fields as Field[] },
  )
}

function jsonText(value: Value, type: DataType): string {
  if (value === null) return 'null'
  const member = (name: string, item: Value, of: DataType): string => `${JSON.stringify(name)}:${jsonText(item, of)}`
  switch (type.kind) {
    case 'int':
    case 'decimal':
      return String(toJson(value, type))
    case 'json':
      return (value as string).replace(/[\r\n]+/g, ' ')
    case 'list':
      return `[${(value as Value[]).map((item) => jsonText(item, type.item))}]`
    case 'struct':
      return `{${type.fields.map((field, i) => member(field.name, (value as Value[])[i], field.type))}}`
    case 'map':
      return `{${(value as Value[][]).map(([key, item]) => member(toText(key, type.key), item, type.value))}}`
    default:
      return JSON.stringify(toJson(value, type))
  }
}

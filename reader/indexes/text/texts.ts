import { type DataType, itemType } from '../../columns/types.ts'
import { toUtf8 } from '../../columns/utf8.ts'
import { type Vector, valueAt } from '../../columns/vector.ts'
import { walkJson } from './json-texts.ts'
import { TextPath, type TextVisitor } from './path.ts'

/** An expression's values for some rows. With `offsets`, row i has those from `offsets[i]` up to `offsets[i + 1]`. */
export interface RowValues {
  values: Vector
  offsets?: Uint32Array
}

/** Whether values of this type can hold text. */
export function isSearchable(type: DataType): boolean {
  if (type.kind === 'list') return isSearchable(itemType(type))
  if (type.kind === 'map') return isSearchable(type.value)
  if (type.kind === 'struct') return type.fields.some((field) => isSearchable(field.type))
  return type.kind === 'text' || type.kind === 'json'
}

/** Gives a function that shows `visit` each text in a row, in order. Paths go on from the names in `start`. */
export function textWalker({ values, offsets }: RowValues, visit: TextVisitor, start = ''): (row: number) => void {
  const walk = walkerOf(values, TextPath.of(start), visit)
  if (!offsets) return walk
  return (row) => {
    for (let i = offsets[row]; i < offsets[row + 1]; i++) walk(i)
  }
}

function walkerOf(vector: Vector, path: TextPath, visit: TextVisitor): (row: number) => void {
  if (!isSearchable(vector.type)) return () => {}
  if (vector.form === 'bytes') {
    const { data, starts, ends, valid } = vector
    const isJson = vector.type.kind === 'json'
    return (row) => {
      if (valid?.[row] === 0) return
      if (isJson) walkJson(data, starts[row], ends[row], path, visit)
      else visit(data, starts[row], ends[row], path)
    }
  }
  if (vector.form === 'struct' && vector.type.kind === 'struct') {
    const names = vector.type.fields.map((field) => toUtf8(field.name))
    const fields = vector.fields.map((field, i) => under(() => names[i], walkerOf(field, path, visit), path))
    return (row) => {
      for (const field of fields) field(row)
    }
  }
  if (vector.form !== 'list') return () => {}
  const { offsets, items } = vector
  const item =
    vector.type.kind === 'map' && items.form === 'struct'
      ? under((i) => mapKey(items.fields[0], i), walkerOf(items.fields[1], path, visit), path)
      : walkerOf(items, path, visit)
  return (row) => {
    for (let i = offsets[row]; i < offsets[row + 1]; i++) item(i)
  }
}

function under(
  nameOf: (row: number) => Uint8Array,
  walk: (row: number) => void,
  path: TextPath,
): (row: number) => void {
  return (row) => {
    const { length } = path
    const name = nameOf(row)
    path.append(name, 0, name.length)
    walk(row)
    path.length = length
  }
}

/** Only text and whole numbers make a name: other keys would be spelled by a type that can widen. */
function mapKey(keys: Vector, row: number): Uint8Array {
  if (keys.form === 'bytes' && keys.type.kind === 'text') return keys.data.subarray(keys.starts[row], keys.ends[row])
  return toUtf8(keys.type.kind === 'int' ? String(valueAt(keys, row)) : '')
}

import { NO_ROW, take } from '../../../reader/columns/rearrange.ts'
import type { DataType } from '../../../reader/columns/types.ts'
import type { ListVector, StructVector, Vector } from '../../../reader/columns/vector.ts'

/** A column chunk before it is encoded. An entry is a value, a NULL at some level, or an empty list. */
export interface Leaf extends Levels {
  path: string[]
  /** Only those that are not NULL. */
  values: Vector
}

interface Levels {
  /** A level for each entry. `rep` is absent outside lists, where an entry is a row. */
  def: Uint8Array
  rep?: Uint8Array
  maxDef: number
  maxRep: number
}

/** For each entry, its row in the vector at hand, or `NO_ROW` where it ended further up. */
type Entries = Levels & { rows: Uint32Array }

/** A column's leaves, in the order and under the names that `schemaElements` gives them. */
export function shred(name: string, type: DataType, vector: Vector): Leaf[] {
  const rows = new Uint32Array(vector.length)
  for (let row = 0; row < rows.length; row++) rows[row] = row
  return optional([name], type, vector, { rows, def: new Uint8Array(rows.length), maxDef: 0, maxRep: 0 })
}

function optional(path: string[], type: DataType, vector: Vector, above: Entries): Leaf[] {
  const { valid } = vector
  const rows = above.rows.slice()
  const def = above.def.slice()
  for (let i = 0; i < rows.length; i++) {
    if (rows[i] === NO_ROW) continue
    if (valid?.[rows[i]] === 0 || type.kind === 'null') rows[i] = NO_ROW
    else def[i]++
  }
  return required(path, type, vector, { ...above, rows, def, maxDef: above.maxDef + 1 })
}

function required(path: string[], type: DataType, vector: Vector, entries: Entries): Leaf[] {
  if (type.kind === 'struct') {
    const { fields } = vector as StructVector
    return type.fields.flatMap((field, i) => optional([...path, field.name], field.type, fields[i], entries))
  }
  if (type.kind === 'list' || type.kind === 'map') {
    const { items, offsets } = vector as ListVector
    const inner = repeated(offsets, entries)
    if (type.kind === 'list') return optional([...path, 'list', 'element'], type.item, items, inner)
    const [keys, values] = (items as StructVector).fields
    return [
      ...required([...path, 'key_value', 'key'], type.key, keys, inner),
      ...optional([...path, 'key_value', 'value'], type.value, values, inner),
    ]
  }
  const { rows, ...levels } = entries
  const present = new Uint32Array(rows.length)
  let count = 0
  for (let i = 0; i < rows.length; i++) if (rows[i] !== NO_ROW) present[count++] = rows[i]
  // Rows ascend, so as many as the vector has are all of it.
  const values = count === vector.length ? vector : take(vector, present.subarray(0, count))
  return [{ ...levels, path, values }]
}

function repeated(offsets: Uint32Array, above: Entries): Entries {
  let count = 0
  for (let i = 0; i < above.rows.length; i++) {
    const row = above.rows[i]
    count += row === NO_ROW ? 1 : Math.max(1, offsets[row + 1] - offsets[row])
  }
  const maxRep = above.maxRep + 1
  const rows = new Uint32Array(count)
  const def = new Uint8Array(count)
  const rep = new Uint8Array(count).fill(maxRep)
  for (let i = 0, at = 0; i < above.rows.length; i++) {
    const row = above.rows[i]
    rep[at] = above.rep ? above.rep[i] : 0
    if (row === NO_ROW || offsets[row] === offsets[row + 1]) {
      rows[at] = NO_ROW
      def[at++] = above.def[i]
      continue
    }
    for (let item = offsets[row]; item < offsets[row + 1]; item++) {
      rows[at] = item
      def[at++] = above.def[i] + 1
    }
  }
  return { rows, def, rep, maxDef: above.maxDef + 1, maxRep }
}

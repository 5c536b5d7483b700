import { repeat } from '../columns/rearrange.ts'
import { type DataType, findField, itemType, sameType } from '../columns/types.ts'
import type { Vector } from '../columns/vector.ts'

/**
 * A file's values in the lake's type, which is the same or wider. Struct fields are matched by name without regard to
 * case: those that the file lacks are NULL, and those that `type` lacks are dropped. A value that the
 * wider type would change is a `schema_conflict` that names `path`.
 */
export async function conform(vector: Vector, type: DataType, path = 'A file'): Promise<Vector> {
  const from = vector.type
  if (sameType(from, type)) return vector
  if (from.kind === 'null') return repeat(type, null, vector.length)
  if (vector.form === 'list' && from.kind === type.kind) {
    return { ...vector, type, items: await conform(vector.items, itemType(type), path) }
  }
  if (vector.form === 'struct' && from.kind === 'struct' && type.kind === 'struct') {
    const fields: Vector[] = []
    for (const field of type.fields) {
      const found = vector.fields[findField(from.fields, field.name)]
      fields.push(found ? await conform(found, field.type, path) : repeat(field.type, null, vector.length))
    }
    return { ...vector, type, fields }
  }
  return (await import('./widen-vector.ts')).widenVector(vector, type, path)
}

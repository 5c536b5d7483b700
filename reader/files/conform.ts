import { repeat } from '../columns/rearrange.ts'
import { type DataType, findField, itemType, sameType } from '../columns/types.ts'
import type { Vector } from '../columns/vector.ts'

/**
 * A file's values in the lake's type, which is the same or wider. Struct fields are matched by name without regard to
 * case: those that the file lacks are NULL, and those that `type` lacks are dropped.
 */
export async function conform(vector: Vector, type: DataType): Promise<Vector> {
  const from = vector.type
  if (sameType(from, type)) return vector
  if (from.kind === 'null') return repeat(type, null, vector.length)
  if (vector.form === 'list' && from.kind === type.kind) {
    return { ...vector, type, items: await conform(vector.items, itemType(type)) }
  }
  if (vector.form === 'struct' && from.kind === 'struct' && type.kind === 'struct') {
    const fields: Vector[] = []
    for (const field of type.fields) {
      const found = vector.fields[findField(from.fields, field.name)]
      fields.push(found ? await conform(found, field.type) : repeat(field.type, null, vector.length))
    }
    return { ...vector, type, fields }
  }
  const { castVector } = await import('../columns/cast.ts')
  return castVector(vector, type)
}

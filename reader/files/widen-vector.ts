import { castVector } from '../columns/cast.ts'
import { type DataType, typeName } from '../columns/types.ts'
import type { Vector } from '../columns/vector.ts'
import { hasCode, LakeseekError } from '../errors.ts'

/** Flat values in a wider type. Kept apart from conform.ts, so that a lake whose files agree never loads it. */
export function widenVector(vector: Vector, type: DataType, path: string): Vector {
  // A cast would read backslashes in the text as escapes.
  if (vector.form === 'bytes' && type.kind === 'blob') return { ...vector, type }
  const conflict = (found: string): LakeseekError =>
    new LakeseekError(
      'schema_conflict',
      `${path} has ${typeName(vector.type)} where other files make the column ${typeName(type)}, and ${found}. ` +
        'Rewrite the files in one type, or leave some out with --exclude.',
      { file: path },
    )
  if (vector.form === 'longs' && vector.type.kind === 'int' && type.kind === 'float') {
    const { values, valid } = vector
    const lost = values.findIndex((value, row) => valid?.[row] !== 0 && BigInt(Number(value)) !== value)
    if (lost >= 0) throw conflict(`its value ${values[lost]} would be rounded`)
  }
  try {
    return castVector(vector, type)
  } catch (error) {
    throw hasCode(error, 'conversion') ? conflict(`one of its values does not fit (${error.message})`) : error
  }
}

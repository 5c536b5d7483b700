import { type Field, foldName } from '../../columns/types.ts'
import { LakeseekError, messageOf } from '../../errors.ts'
import type { ReadOptions } from '../../format/root.ts'
import { parseType } from '../../sql/parse-type.ts'

/** The columns of `--schema`, by folded name. */
export function declaredTypes({ schema = {} }: ReadOptions): Map<string, Field> {
  const declared = new Map<string, Field>()
  for (const [name, text] of Object.entries(schema)) {
    try {
      declared.set(foldName(name), { name, type: parseType(text) })
    } catch (cause) {
      throw new LakeseekError(
        'invalid_argument',
        `--schema should give "${name}" an SQL type such as VARCHAR or DECIMAL(9,2), but gives ${JSON.stringify(text)}. ${messageOf(cause)}`,
        { cause },
      )
    }
  }
  return declared
}

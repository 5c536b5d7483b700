import { hasKeys, keysOf } from '../../../reader/columns/keys.ts'
import { BLOB, type Field, typeName } from '../../../reader/columns/types.ts'
import type { BytesVector, Vector } from '../../../reader/columns/vector.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { bindExpression } from '../../../reader/sql/bind.ts'
import type { SortKey } from '../../../reader/sql/expr.ts'
import { isExploded } from '../../../reader/sql/walk.ts'
import { scopeFor } from '../terms.ts'

export type Direction = Omit<SortKey, 'expr'>

/** Binds terms of ORDER BY, such as `ts DESC NULLS FIRST`. */
export async function bindSortKeys(terms: readonly string[], columns: readonly Field[]): Promise<SortKey[]> {
  const keys: SortKey[] = []
  for (const term of terms) {
    const [, text, direction = '', nulls = ''] =
      /^(.*?)(?:\s+(ASC|DESC))?(?:\s+NULLS\s+(FIRST|LAST))?$/is.exec(term) ?? []
    const expr = await bindExpression(text, scopeFor(columns))
    if (!hasKeys(expr.type) || isExploded(expr) || expr.kind === 'literal') {
      const found = isExploded(expr)
        ? 'many values a row'
        : expr.kind === 'literal'
          ? 'a constant'
          : typeName(expr.type)
      const message = `Expected --sort-by to give each row one flat value, but ${text} is ${found}. Name a column, a struct's field or an expression.`
      throw new LakeseekError('invalid_argument', message)
    }
    keys.push({ expr, descending: /^desc$/i.test(direction), nullsFirst: /^first$/i.test(nulls) })
  }
  return keys
}

/** For each row, bytes whose order is the rows' order. No key is the start of another. */
export function rowKeys(vectors: readonly Vector[], directions: readonly Direction[]): BytesVector {
  const { length } = vectors[0]
  const parts = vectors.map(keysOf)
  let room = 0
  for (const { starts, ends, valid } of parts) {
    for (let row = 0; row < length; row++) room += valid?.[row] === 0 ? 1 : 3 + 2 * (ends[row] - starts[row])
  }
  const data = new Uint8Array(room)
  const offsets = new Uint32Array(length + 1)
  let at = 0
  for (let row = 0; row < length; row++) {
    for (let k = 0; k < parts.length; k++) {
      const part = parts[k]
      const isNull = part.valid?.[row] === 0
      data[at++] = isNull ? (directions[k].nullsFirst ? 0 : 2) : 1
      if (isNull) continue
      const flip = directions[k].descending ? 0xff : 0
      // A number's key tells its own length. Other bytes are closed by 00 00, so a 00 among them becomes 00 FF.
      const isClosed = vectors[k].form === 'bytes'
      for (let from = part.starts[row], end = part.ends[row]; from < end; from++) {
        data[at++] = part.data[from] ^ flip
        if (isClosed && part.data[from] === 0) data[at++] = 0xff ^ flip
      }
      if (!isClosed) continue
      data[at++] = flip
      data[at++] = flip
    }
    offsets[row + 1] = at
  }
  return { form: 'bytes', type: BLOB, length, data, starts: offsets.subarray(0, -1), ends: offsets.subarray(1) }
}

import type { TableInput } from '../api.ts'
import { fromCells } from '../columns/spelling.ts'
import type { Field } from '../columns/types.ts'
import { type Vector, vectorOf } from '../columns/vector.ts'
import { LakeseekError } from '../errors.ts'

/** A caller's rows as columns. Every value of a column decides its type, and a missing property is NULL. */
export async function readRows(input: TableInput): Promise<{ fields: Field[]; vectors: Vector[] }> {
  if (!Array.isArray(input)) {
    if (typeof input === 'object' && input !== null && 'schema' in input && 'batches' in input) {
      return (await import('./arrow/import.ts')).fromArrow(input)
    }
    throw new LakeseekError(
      'invalid_argument',
      `Expected an array of objects or an Arrow table, but found ${describe(input)}.`,
    )
  }
  const names = new Set<string>()
  for (const [i, row] of input.entries()) {
    if (typeof row !== 'object' || row === null || Array.isArray(row)) {
      throw new LakeseekError(
        'invalid_argument',
        `Expected each row as an object such as { id: 1 }, but row ${i + 1} is ${describe(row)}.`,
      )
    }
    for (const name of Object.keys(row)) names.add(name)
  }
  const vectors = Array.from(names, (name) => {
    const { type, values } = fromCells(input.map((row) => (Object.hasOwn(row, name) ? row[name] : null)))
    return vectorOf(type, values)
  })
  return { fields: Array.from(names, (name, i) => ({ name, type: vectors[i].type })), vectors }
}

function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value)
  return Array.isArray(value) ? 'an array' : typeof value === 'object' ? 'an object' : `a ${typeof value}`
}

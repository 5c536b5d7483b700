import { concat, slice } from '../../reader/columns/rearrange.ts'
import type { Vector } from '../../reader/columns/vector.ts'

/** Rows as one or more vectors of one length. */
export type Columns = readonly Vector[]

export const lengthOf = (columns: Columns): number => columns[0].length

export function sliceRows(columns: Columns, start: number, end: number): Columns {
  return columns.map((vector) => slice(vector, start, end))
}

/** A copy, which holds on to no page under its parts. */
export function joinRows(parts: readonly Columns[]): Columns {
  return parts[0].map(({ type }, i) =>
    concat(
      type,
      parts.map((part) => part[i]),
    ),
  )
}

/** The bytes of a copy of the vector, which may be far more or far fewer than those that it is a view of. */
export function ownSize(vector: Vector): number {
  switch (vector.form) {
    case 'bytes': {
      const { starts, ends, valid, length } = vector
      let size = length * 4
      for (let row = 0; row < length; row++) if (valid?.[row] !== 0) size += ends[row] - starts[row]
      return size
    }
    case 'boxed':
      return vector.length * 40
    case 'list':
      return vector.length * 4 + ownSize(slice(vector.items, vector.offsets[0], vector.offsets[vector.length]))
    case 'struct':
      return sizeOf(vector.fields)
    default:
      return vector.values.byteLength
  }
}

export function sizeOf(columns: Columns): number {
  return columns.reduce((sum, vector) => sum + ownSize(vector), 0)
}

/** The rows as views of at most `maxBytes` each, or of one row. */
export function* inSlices(columns: Columns, maxBytes: number): Iterable<Columns> {
  const length = lengthOf(columns)
  const pieces = Math.ceil(sizeOf(columns) / maxBytes)
  if (length > 1 && pieces > 1) {
    const step = Math.ceil(length / (pieces + 1))
    for (let at = 0; at < length; at += step)
      yield* inSlices(sliceRows(columns, at, Math.min(length, at + step)), maxBytes)
  } else if (length > 0) yield columns
}

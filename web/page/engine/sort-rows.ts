import type { Cell } from '../../../reader/api.ts'
import { castValue } from '../../../reader/columns/cast.ts'
import { compareValues } from '../../../reader/columns/compare.ts'
import { fromCell } from '../../../reader/columns/spelling.ts'
import { TEXT } from '../../../reader/columns/types.ts'
import { cellText } from '../../browse/cell-text.ts'
import { isScalar, typeNamed } from '../../browse/fields.ts'

/** A whole result in the order that ORDER BY gives a column of this type: NULL last either way, ties as they were. */
export function sortedRows(rows: readonly Cell[][], place: number, typeName: string, descending: boolean): Cell[][] {
  const named = typeNamed(typeName)
  const type = isScalar(named) && named.kind !== 'interval' ? named : TEXT
  const keyed = rows.map((row) => {
    if (row[place] === null) return { row, key: null }
    const typed = fromCell(type === TEXT ? cellText(row[place]) : row[place])
    return { row, key: castValue(typed.value, typed.type, type) }
  })
  const sign = descending ? -1 : 1
  keyed.sort((a, b) => compareValues(a.key, b.key, type) * (a.key === null || b.key === null ? 1 : sign))
  return keyed.map(({ row }) => row)
}

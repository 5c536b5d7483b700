import { expect, test } from 'vitest'
import { sortedRows } from './sort-rows.ts'

test.each([
  ['DECIMAL(30,2)', ['-10.00', '9.00', '10.00', '9007199254740992.01', '9007199254740992.02']],
  ['BIGINT', [-1, 2, 9007199254740992n, 9007199254740993n]],
  ['DOUBLE', [Number.NEGATIVE_INFINITY, 0.5, 2, Number.POSITIVE_INFINITY, Number.NaN]],
  ['VARCHAR', ['B', 'a', '＄', '😀']],
  ['TIMESTAMP WITH TIME ZONE', ['2026-01-01T00:00:00Z', '2026-01-01T00:00:00.500Z']],
  ['BOOLEAN', [false, true]],
  ['BLOB', [Uint8Array.of(1, 9), Uint8Array.of(2)]],
  ['VARCHAR[]', [['a'], ['a', 'b'], ['b']]],
])('%s sorts as in SQL, with NULL last either way', (type, ascending) => {
  const rows = [[null], ...ascending.toReversed().map((cell) => [cell])]
  const sorted = (descending) => sortedRows(rows, 0, type, descending).map(([cell]) => cell)
  expect(sorted(false)).toEqual([...ascending, null])
  expect(sorted(true)).toEqual([...ascending.toReversed(), null])
})

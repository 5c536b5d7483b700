import { expect, test } from 'vitest'
import { chartOf, ticksFor } from './chart-data.ts'

const chart = (types, rows, sql = 'FROM lake GROUP BY 1') =>
  chartOf({ columns: types.map((type, i) => ({ name: `c${i}`, type })), rows, truncated: false, asked: { sql } })
const keyed = (...keys) => keys.map((key, i) => [key, i])

test('the key decides the shape', () => {
  expect(chart(['VARCHAR', 'BIGINT'], keyed('a', 'b', null))?.shape).toBe('bars')
  expect(chart(['INTEGER', 'BIGINT'], keyed(1, 2, 5))?.shape).toBe('columns')
  // Ids in order of their counts.
  expect(chart(['INTEGER', 'BIGINT'], keyed(7, 2, 5))?.shape).toBe('bars')
  expect(chart(['DATE', 'BIGINT'], keyed('2026-01-03', null, '2026-01-01', '2026-01-02'))).toMatchObject({
    shape: 'line',
    points: [{ values: [2] }, { values: [3] }, { values: [0] }],
    partial: true,
  })
})

test('there is no chart without groups or without a number', () => {
  expect(chart(['VARCHAR', 'BIGINT'], keyed('a', 'b'), "FROM lake WHERE x = 'GROUP BY'")).toBeUndefined()
  expect(chart(['VARCHAR', 'VARCHAR'], keyed('a', 'b'))).toBeUndefined()
})

test('ticks are round, and span the values and zero', () => {
  expect(ticksFor([-5, 48, Number.NaN])).toEqual([-20, 0, 20, 40, 60])
  expect(ticksFor([0])).toEqual([0, 1])
})

import { expect, test } from 'vitest'
import { seeded } from '../../e2e/support/random.ts'
import { randomColumn, randomType } from '../../e2e/support/random-table.ts'
import { concat, NO_ROW, slice, take } from './rearrange.ts'
import { valuesOf, vectorOf } from './vector.ts'

test('taking, slicing and joining vectors of any type moves their values and nothing else', () => {
  const random = seeded(1)
  for (let round = 0; round < 300; round++) {
    const type = randomType(random, 2)
    const whole = vectorOf(type, randomColumn(random, type, 30))
    const values = valuesOf(whole)
    const rows = Uint32Array.from({ length: random.int(0, 40) }, () =>
      random.chance(0.1) ? NO_ROW : random.int(0, 29),
    )
    const [start, end] = [random.int(0, 15), random.int(15, 30)]
    expect(valuesOf(concat(type, [slice(whole, start, end), take(whole, rows), whole]))).toEqual([
      ...values.slice(start, end),
      ...Array.from(rows, (row) => values[row] ?? null),
      ...values,
    ])
  }
})

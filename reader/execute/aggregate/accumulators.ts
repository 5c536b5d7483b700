import { castVector } from '../../columns/cast.ts'
import { compareValues } from '../../columns/compare.ts'
import { fromKey } from '../../columns/keys.ts'
import { take } from '../../columns/rearrange.ts'
import { BIGINT, type DataType, type Value } from '../../columns/types.ts'
import { type Vector, valueAt, vectorOf } from '../../columns/vector.ts'
import type { ExprOf } from '../../sql/expr.ts'
import { Grouper, numbersOf } from '../grouper.ts'
import { valueOrder } from '../order.ts'
import type { Accumulator } from './accumulator.ts'
import { addCounts, sumAccumulator } from './sums.ts'

export function accumulatorFor({ name, distinct, type, args }: ExprOf<'aggregate'>): Accumulator {
  if (name === 'min' || name === 'max') return extremeAccumulator(name, type)
  const plain = name === 'count' ? countAccumulator() : sumAccumulator(name, args[0].type, type)
  return distinct ? distinctAccumulator(plain) : plain
}

function countAccumulator(): Accumulator {
  const counts: number[] = []
  return {
    add: (groups, values, weights) => addCounts(counts, groups, values?.valid, weights),
    addSummary(group, { values }) {
      counts[group] = (counts[group] ?? 0) + values
    },
    finish: (size) =>
      vectorOf(
        BIGINT,
        Array.from({ length: size }, (_, group) => BigInt(counts[group] ?? 0)),
      ),
    bytes: () => 8 * counts.length,
  }
}

function extremeAccumulator(name: 'min' | 'max', type: DataType): Accumulator {
  const sign = name === 'min' ? 1 : -1
  const best: Value[] = []
  let textBytes = 0
  const offer = (group: number, value: Value): void => {
    const held = best[group] ?? null
    if (held !== null && sign * compareValues(value, held, type) >= 0) return
    textBytes += typeof value === 'string' ? 2 * (value.length - ((held as string | null)?.length ?? 0)) : 0
    best[group] = value
  }
  return {
    add(groups, given) {
      const values = castVector(given as Vector, type)
      const order = valueOrder(values, values)
      // Each group's best row is found in the vector, and only that one becomes a value.
      const rows = new Map<number, number>()
      for (let row = 0; row < groups.length; row++) {
        if (values.valid?.[row] === 0) continue
        const held = rows.get(groups[row])
        if (held === undefined || sign * order(row, held) < 0) rows.set(groups[row], row)
      }
      for (const [group, row] of rows) offer(group, valueAt(values, row))
    },
    addSummary(group, summary) {
      const bound = summary[name]
      if (summary.values > 0 && bound && summary[`${name}Exact`]) offer(group, fromKey(bound, type))
    },
    finish: (size) =>
      vectorOf(
        type,
        Array.from({ length: size }, (_, group) => best[group] ?? null),
      ),
    bytes: () => 32 * best.length + textBytes,
  }
}

function distinctAccumulator(inner: Accumulator): Accumulator {
  const seen = new Grouper()
  return {
    ...inner,
    add(groups, values) {
      const { firsts } = seen.add([numbersOf(groups), values as Vector], groups.length)
      inner.add(
        firsts.map((row) => groups[row]),
        take(values as Vector, firsts),
      )
    },
    bytes: () => seen.bytes + inner.bytes(),
  }
}

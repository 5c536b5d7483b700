import { byteSize, concat, take, takeBatch } from '../../columns/rearrange.ts'
import type { Batch, Vector } from '../../columns/vector.ts'
import type { KeyRange } from '../../indexes/index-kind.ts'
import type { QueryContext } from '../../plan/context.ts'
import type { Selection } from '../../plan/selection.ts'
import type { BoundQuery, Expr } from '../../sql/expr.ts'
import { Grouper } from '../grouper.ts'
import { checkMemory } from '../memory.ts'
import { rowOrder } from '../order.ts'
import { batchOf, compileAll, rowRange } from '../rows.ts'
import type { Accumulator } from './accumulator.ts'
import { accumulatorFor } from './accumulators.ts'

export type Grouping = NonNullable<BoundQuery['group']>
export type GroupedQuery = Pick<BoundQuery, 'table' | 'where' | 'unnest'> & { group: Grouping }

/** What facets know of their grouping beyond its SQL. */
export interface GroupHints {
  /** Count a row once for an element that it has several times. */
  once?: boolean
  /** The groups of the one key's other values, and of NULL, may be left out. */
  ranges?: readonly KeyRange[]
  /** The one key never falls as its one operand rises. */
  rising?: boolean
}

/** The groups of one query, filled from rows, from stats or from a values index. */
export interface GroupTable {
  accumulators: Accumulator[]
  /** Each row's group, given the keys' values. */
  groupsOf(keys: readonly Vector[], length: number): Uint32Array
  /** Gives the function that adds a batch. `rewrite` adapts the query's expressions to the batch's columns. */
  adder(rewrite?: (expr: Expr) => Expr): Promise<(batch: Batch, weights?: Float64Array) => void>
  finish(): Batch
}

/** Zones that an index answers for, so that they need not be read. */
export interface Shortcut {
  /** What is still to be answered. */
  selections: Selection[]
  /** In words, for `explain`. */
  source: string
  fill(table: GroupTable): Promise<void>
}

/** Up to this many groups come in the order of their keys, and so the same whichever index answered. */
const SORTED_GROUPS = 1 << 16

export function openGroupTable({ keys, aggregates }: Grouping, context: QueryContext): GroupTable {
  const grouper = new Grouper()
  const accumulators = aggregates.map(({ expr }) => accumulatorFor(expr))
  const keyParts: Vector[][] = keys.map(() => [])
  let keyBytes = 0

  function groupsOf(vectors: readonly Vector[], length: number): Uint32Array {
    if (keys.length === 0) return new Uint32Array(length)
    const { groups, firsts } = grouper.add(vectors, length)
    for (const [i, vector] of firsts.length > 0 ? vectors.entries() : []) {
      const part = concat(keys[i].expr.type, [take(vector, firsts)])
      keyParts[i].push(part)
      keyBytes += byteSize(part)
    }
    return groups
  }

  return {
    accumulators,
    groupsOf,
    async adder(rewrite = (expr) => expr) {
      const keysOf = await compileAll(keys.map(({ expr }) => rewrite(expr)))
      const operands = await Promise.all(aggregates.map(({ expr }) => compileAll(expr.args.map(rewrite))))
      return (batch, weights) => {
        if (batch.length === 0) return
        const groups = groupsOf(keysOf(batch), batch.length)
        for (const [i, accumulator] of accumulators.entries()) accumulator.add(groups, operands[i](batch)[0], weights)
        checkMemory(
          'The grouping',
          accumulators.reduce((sum, each) => sum + each.bytes(), grouper.bytes + keyBytes),
          context,
        )
      }
    },
    finish() {
      const size = keys.length === 0 ? 1 : grouper.size
      const keyVectors = keys.map(({ expr }, i) => concat(expr.type, keyParts[i]))
      const batch = batchOf(
        [...keys, ...aggregates],
        [...keyVectors, ...accumulators.map((each) => each.finish(size))],
        size,
      )
      if (size < 2 || size > SORTED_GROUPS) return batch
      const ascending = keys.map(() => ({ descending: false, nullsFirst: false }))
      return takeBatch(batch, rowRange(0, size).sort(rowOrder(ascending, keyVectors, keyVectors)))
    },
  }
}

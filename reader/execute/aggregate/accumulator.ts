import type { Vector } from '../../columns/vector.ts'
import type { Summary } from '../../indexes/stats/summary.ts'

/** One aggregate's state, for every group. */
export interface Accumulator {
  /** Row i belongs to `groups[i]` and stands for `weights[i]` rows, or one. `count(*)` has no values. */
  add(groups: Uint32Array, values: Vector | undefined, weights?: Float64Array): void
  /** Takes in rows by their stats. A bound that is not exact is passed over: the caller knows that it cannot win. */
  addSummary(group: number, summary: Summary): void
  finish(size: number): Vector
  bytes(): number
}

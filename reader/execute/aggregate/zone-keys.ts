import { fromKey } from '../../columns/keys.ts'
import { take } from '../../columns/rearrange.ts'
import { compareBytes } from '../../columns/utf8.ts'
import { type Vector, vectorOf } from '../../columns/vector.ts'
import { hasCode } from '../../errors.ts'
import { type Summary, zoneSummaries } from '../../indexes/stats/summary.ts'
import type { QueryContext, SegmentView } from '../../plan/context.ts'
import { monotonicOperand } from '../../plan/monotonic.ts'
import { columnOf } from '../../plan/paths.ts'
import { type Access, statsOn } from '../../plan/routes.ts'
import { maskOf } from '../../plan/selection.ts'
import type { Expr } from '../../sql/expr.ts'
import { rowOrder } from '../order.ts'
import { batchOf, compileAll, rowRange } from '../rows.ts'

/** Of some zones, those in which every key has a single value, and a vector of those values for each key. */
export type ZoneKeys = (view: SegmentView, zones: number[]) => Promise<{ zones: number[]; keys: Vector[] }>

/** Each wanted zone's stats, by zone number. */
export async function summariesOf(
  access: Access,
  view: SegmentView,
  zones: readonly number[],
): Promise<(Summary | undefined)[]> {
  const section = zones.length > 0 ? access.sectionIn(view) : undefined
  return section ? zoneSummaries(section, access.expression, maskOf(zones, view.segment.zones)) : []
}

/**
 * A key has one value in a zone if its operands do, as partition columns always have, or if it rises with its operand
 * and is the same at both bounds, as a day is in most zones of sorted times. Nothing if an operand has no stats.
 */
export async function planZoneKeys(
  keys: readonly Expr[],
  context: QueryContext,
  rising = false,
): Promise<ZoneKeys | undefined> {
  const operands: { name: string; type: Expr['type']; access: Access; constant: boolean }[] = []
  let possible = true
  const rewrite = async (expr: Expr, constant: boolean, rises: boolean): Promise<Expr> => {
    const access = expr.kind === 'literal' ? undefined : await statsOn(expr, context)
    if (!access) {
      possible &&= expr.kind !== 'column' && expr.kind !== 'elements'
      const args: Expr[] = []
      for (const arg of expr.args) args.push(await rewrite(arg, constant || !(rises || monotonicOperand(expr)), rises))
      return { ...expr, args }
    }
    // Bounds have lost the sign of a zero, which some functions can tell.
    possible &&= expr.type.kind !== 'float' || !constant
    const operand = operands.find((known) => known.access.name === access.name) ?? {
      name: String(operands.length),
      type: expr.type,
      access,
      constant,
    }
    operand.constant ||= constant
    if (!operands.includes(operand)) operands.push(operand)
    return columnOf(operand)
  }
  const rewritten: Expr[] = []
  for (const key of keys) rewritten.push(await rewrite(key, false, rising))
  if (!possible) return undefined
  const evaluate = await compileAll(rewritten)

  return async (view, offered) => {
    if (keys.length === 0) return { zones: offered, keys: [] }
    const summaries = await Promise.all(operands.map(({ access }) => summariesOf(access, view, offered)))
    const zones = offered.filter((zone) => operands.every(({ constant }, i) => isBounded(summaries[i][zone], constant)))
    const keysAt = (end: 'min' | 'max'): Vector[] | undefined => {
      const vectors = operands.map(({ type }, i) => {
        const bounds = zones.map((zone) => summaries[i][zone] as Summary)
        return vectorOf(
          type,
          bounds.map((summary) => (summary.values > 0 ? fromKey(summary[end] as Uint8Array, type) : null)),
        )
      })
      try {
        return evaluate(batchOf(operands, vectors, zones.length))
      } catch (error) {
        // The bound may be of a row that the condition drops. If not, the scan meets the fault again.
        if (hasCode(error, 'conversion', 'invalid_query')) return undefined
        throw error
      }
    }
    const [lows, highs] = [keysAt('min'), keysAt('max')]
    if (!lows || !highs) return { zones: [], keys: [] }
    const order = rowOrder(
      keys.map(() => ({ descending: false, nullsFirst: false })),
      lows,
      highs,
    )
    // A function may be NULL at two bounds that it has no value for, and have values between them.
    const defined = (i: number): boolean =>
      lows.every((low) => low.valid?.[i] !== 0) || summaries.every((each) => isBounded(each[zones[i]], true))
    const same = rowRange(0, zones.length).filter((i) => order(i, i) === 0 && defined(i))
    return { zones: Array.from(same, (i) => zones[i]), keys: lows.map((low) => take(low, same)) }
  }
}

/** All NULL, or no NULL and exact bounds, which for a `constant` are equal. */
function isBounded(summary: Summary | undefined, constant: boolean): boolean {
  if (!summary || summary.values === 0) return summary !== undefined
  const { nulls, min, max, minExact, maxExact } = summary
  return nulls === 0 && minExact && maxExact && !!min && !!max && (!constant || compareBytes(min, max) === 0)
}

import { INFINITE_DATE, INFINITE_TIME } from '../columns/calendar.ts'
import { rangeOf } from '../columns/exact.ts'
import { keyAfter, toKey } from '../columns/keys.ts'
import type { DataType, Value } from '../columns/types.ts'
import { compareBytes } from '../columns/utf8.ts'
import { formOf, valueAt, vectorOf } from '../columns/vector.ts'
import { hasCode } from '../errors.ts'
import type { KeyRange } from '../indexes/index-kind.ts'
import { compile } from '../sql/evaluate.ts'
import type { Expr } from '../sql/expr.ts'
import { union } from './key-ranges.ts'
import { columnOf } from './paths.ts'

const NUMBERS = ['int', 'decimal', 'float']
const MOMENTS = ['date', 'timestamp']
/** Each edge takes a bisection, so a longer list is left to the scan. */
const MAX_RANGES = 2000

/** The operand of an expression that never falls as the operand rises, and is defined on an unbroken run of values. */
export function monotonicOperand(expr: Expr): Expr | undefined {
  const operands = expr.args.filter((arg) => arg.kind !== 'literal')
  if (operands.length !== 1) return undefined
  const [from, to] = [operands[0].type.kind, expr.type.kind]
  const rises =
    expr.kind === 'cast'
      ? [NUMBERS, MOMENTS].some((family) => family.includes(from) && family.includes(to))
      : expr.kind === 'call' && (expr.name === 'date_trunc' || expr.name === 'year') && MOMENTS.includes(from)
  return rises ? operands[0] : undefined
}

/**
 * Turns ranges of `f(x)` into ranges of `x`, so that `ts::DATE = …` or `id < 1.5` can use the column's indexes. The
 * edges are found by bisection with the evaluator itself, so they agree with the scan whatever the rounding.
 */
export async function invert(
  expr: Expr,
  ranges: readonly KeyRange[],
): Promise<{ subject: Expr; ranges: KeyRange[] } | undefined> {
  const subject = monotonicOperand(expr)
  if (!subject || ranges.length > MAX_RANGES) return undefined
  const { type } = subject
  if (type.kind === 'float') {
    return expr.type.kind === 'float' && expr.type.bits >= type.bits ? { subject, ranges: [...ranges] } : undefined
  }
  const evaluate = await compile({
    ...expr,
    args: expr.args.map((arg) => (arg === subject ? columnOf({ name: 'x', type }) : arg)),
  })
  const valueFor = (x: bigint): Value => (formOf(type) === 'numbers' ? Number(x) : x)
  const image = (x: bigint): Uint8Array | undefined => {
    try {
      const value = valueAt(evaluate({ length: 1, columns: new Map([['x', vectorOf(type, [valueFor(x)])]]) }), 0)
      return value === null ? undefined : toKey(value, expr.type)
    } catch (error) {
      if (hasCode(error, 'conversion', 'invalid_query')) return undefined
      throw error
    }
  }
  const [least, most] = domainOf(type)
  // Infinite dates convert where the finite ones next to them overflow, so the ends are judged on their own.
  const ends = MOMENTS.includes(type.kind) ? [least, most] : []
  const inset = BigInt(ends.length / 2)
  if (!image(0n)) return undefined
  const first = bisect(least + inset, 0n, (x) => image(x) !== undefined)
  const end = bisect(0n, most + 1n - inset, (x) => image(x) === undefined)
  const edge = (key: Uint8Array): bigint => bisect(first, end, (x) => compareBytes(image(x) ?? key, key) >= 0)
  const between = (from: bigint, to: bigint): KeyRange[] =>
    from < to ? [{ low: toKey(valueFor(from), type), high: keyAfter(toKey(valueFor(to - 1n), type)) }] : []
  const inverted = ranges.flatMap(({ low, high }) => [
    ...between(low ? edge(low) : first, high ? edge(high) : end),
    ...ends.flatMap((x) => {
      const key = image(x)
      return key && (!low || compareBytes(key, low) >= 0) && (!high || compareBytes(key, high) < 0)
        ? between(x, x + 1n)
        : []
    }),
  ])
  return { subject, ranges: union(inverted) }
}

function domainOf(type: DataType): [bigint, bigint] {
  const most = type.kind === 'date' ? BigInt(INFINITE_DATE) : INFINITE_TIME
  return MOMENTS.includes(type.kind) ? [-most, most] : rangeOf(type)
}

/** The least x from `low` up to `high` for which `holds`, or `high`. */
function bisect(low: bigint, high: bigint, holds: (x: bigint) => boolean): bigint {
  let [from, to] = [low, high]
  while (from < to) {
    const middle = (from + to) >> 1n
    if (holds(middle)) to = middle
    else from = middle + 1n
  }
  return from
}

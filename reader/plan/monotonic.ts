import { INFINITE_DATE, INFINITE_TIME } from '../columns/calendar.ts'
import { isExact, rangeOf } from '../columns/exact.ts'
import { hasKeys, keyAfter, toKey } from '../columns/keys.ts'
import type { DataType, Interval, Value } from '../columns/types.ts'
import { compareBytes } from '../columns/utf8.ts'
import { formOf, valueAt, vectorOf } from '../columns/vector.ts'
import { hasCode } from '../errors.ts'
import type { KeyRange } from '../indexes/index-kind.ts'
import { compile } from '../sql/evaluate.ts'
import type { Expr } from '../sql/expr.ts'
import { constantOf } from '../sql/literal.ts'
import { substitute } from '../sql/walk.ts'
import { union } from './key-ranges.ts'
import { columnOf } from './paths.ts'

const NUMBERS = ['int', 'decimal', 'float']
const MOMENTS = ['date', 'timestamp']
const RISING = /^(date_trunc|time_bucket|year|epoch(_[mun]s)?)$/
/** Each edge takes a bisection, so a longer list is left to the scan. */
const MAX_RANGES = 2000

/** The operand of an expression that never falls as the operand rises, and is defined on an unbroken run of values. */
export function monotonicOperand(expr: Expr): Expr | undefined {
  const operands = expr.args.filter((arg) => arg.kind !== 'literal')
  if (operands.length !== 1) return undefined
  const [operand] = operands
  const [from, to] = [operand.type.kind, expr.type.kind]
  if (expr.kind === 'cast')
    return [NUMBERS, MOMENTS].some((family) => family.includes(from) && family.includes(to)) ? operand : undefined
  if (expr.kind !== 'call' || !hasKeys(expr.type)) return undefined
  // Whole seconds reach it through a cast, and floats cannot be bisected.
  if (expr.name === 'to_timestamp')
    return operand.kind === 'cast' && isExact(operand.args[0].type) ? operand.args[0] : undefined
  return (isExact(operand.type) || MOMENTS.includes(from)) && rises(expr.name, expr.args) ? operand : undefined
}

function rises(name: string, args: readonly Expr[]): boolean {
  const [left, right] = args.map(constantOf)
  // Months do not keep order: late on January 30 and early on January 31 both move to the last of February.
  const shifts = args.length === 2 && !((left ?? right) as Interval | null)?.months
  if (name === '+') return shifts
  if (name === '-') return shifts && right !== undefined
  if (name === '//') return Number(right) > 0
  return RISING.test(name)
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
  const evaluate = await compile(
    substitute(expr, (node) => (node === subject ? columnOf({ name: 'x', type }) : undefined)),
  )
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

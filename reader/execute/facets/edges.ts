import { floorDivide, fromDays, ticksASecond, toDays } from '../../columns/calendar.ts'
import type { DataType, Value } from '../../columns/types.ts'
import { formOf } from '../../columns/vector.ts'

/** Bin widths in seconds, up to a week; beyond it bins are whole months or years. */
const TIME_STEPS = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 10_800, 21_600, 43_200, 86_400, 172_800, 604_800].map(
  BigInt,
)
const DAY = 86_400n

/** Round edges for at most about `bins` bins, ascending, from at or below `min` to above `max`. Both are finite. */
export function edgesFor(min: Value, max: Value, type: DataType, bins: number): Value[] {
  if (type.kind === 'float')
    return floatEdges(min as number, max as number, bins, type.bits === 32 ? Math.fround : Number)
  const [low, high] = [BigInt(min as bigint), BigInt(max as bigint)]
  const width = (high - low) / BigInt(bins) + 1n
  const timed = type.kind === 'date' || type.kind === 'timestamp' || type.kind === 'time'
  const edges = timed ? timeEdges(low, high, width, type) : evenEdges(low, high, roundUp(width))
  return formOf(type) === 'numbers' ? edges.map(Number) : edges
}

/** The least of 1, 2, 5, 10, 20 and so on that is at least `width`. */
function roundUp(width: bigint): bigint {
  const power = 10n ** BigInt(String(width).length - 1)
  return [1n, 2n, 5n].map((digit) => digit * power).find((step) => step >= width) ?? 10n * power
}

function evenEdges(low: bigint, high: bigint, step: bigint): bigint[] {
  const edges = [floorDivide(low, step) * step]
  while (edges[edges.length - 1] <= high) edges.push(edges[edges.length - 1] + step)
  return edges
}

function timeEdges(low: bigint, high: bigint, width: bigint, type: DataType): bigint[] {
  const day = type.kind === 'date' ? 1n : DAY * ticksASecond(type)
  if (width * DAY < day) return evenEdges(low, high, roundUp(width))
  const step = TIME_STEPS.map((seconds) => (seconds * day) / DAY).find((ticks) => ticks >= width)
  if (step) return evenEdges(low, high, step)
  const monthOf = (ticks: bigint): bigint => {
    const [year, month] = fromDays(Number(floorDivide(ticks, day)))
    return BigInt(year * 12 + month - 1)
  }
  const days = width / day
  const months = days <= 31n ? 1n : days <= 92n ? 3n : days <= 183n ? 6n : 12n * roundUp(days / 366n + 1n)
  return evenEdges(monthOf(low), monthOf(high), months).map((month) => {
    const year = floorDivide(month, 12n)
    return BigInt(toDays(Number(year), Number(month - year * 12n) + 1, 1)) * day
  })
}

function floatEdges(min: number, max: number, bins: number, round: (value: number) => number): number[] {
  // Divided first, since the difference may overflow; and no finer than the values themselves can tell apart.
  const width = Math.max(
    max / bins - min / bins,
    Math.abs(max) * (round === Number ? 1e-13 : 1e-6),
    max === min ? 1 : 1e-300,
  )
  const power = 10 ** Math.floor(Math.log10(width))
  const step = ([1, 2, 5].find((digit) => digit * power >= width) ?? 10) * power
  const edge = (n: number): number => round(Number((n * step).toPrecision(15)))
  let n = Math.floor(min / step)
  if (!Number.isFinite(step)) return [min, Number.POSITIVE_INFINITY]
  if (edge(n) > min) n--
  const edges = [edge(n)]
  while (edges[edges.length - 1] <= max) edges.push(edge(++n))
  return [...new Set(edges)]
}

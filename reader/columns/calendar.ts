import type { DataType } from './types.ts'

export const MICROS_A_DAY = 86_400_000_000n

/** DuckDB writes `infinity` as the largest value that the type holds, and `-infinity` as its negation. */
export const INFINITE_DATE = 0x7fffffff
export const INFINITE_TIME = 0x7fffffffffffffffn

export function isInfinite(value: number | bigint): boolean {
  return typeof value === 'number'
    ? Math.abs(value) >= INFINITE_DATE
    : value >= INFINITE_TIME || value <= -INFINITE_TIME
}

/** How many of a time's or a timestamp's units make a second. */
export function ticksASecond(type: DataType): bigint {
  return 'unit' in type && type.unit === 'ns' ? 1_000_000_000n : 1_000_000n
}

export function floorDivide(value: bigint, divisor: bigint): bigint {
  return value / divisor - (value % divisor < 0n ? 1n : 0n)
}

// The calendar repeats every 400 years, so a date beyond the range of `Date` is moved into it by whole cycles.
const CYCLE_DAYS = 146_097
const MS_A_DAY = 86_400_000

/** Days since 1970 in the proleptic Gregorian calendar, where 1 BC is year 0. Months and days may overflow. */
export function toDays(year: number, month: number, day: number): number {
  const whole = year + Math.floor((month - 1) / 12)
  const cycles = Math.floor(whole / 400) - 5
  return Date.UTC(whole - cycles * 400, (((month - 1) % 12) + 12) % 12, 1) / MS_A_DAY + cycles * CYCLE_DAYS + day - 1
}

/** Plain arithmetic, as functions call it for every row. Its years start in March, which puts the leap day last. */
export function fromDays(days: number): [year: number, month: number, day: number] {
  const sinceYearZero = days + 719_468
  const cycles = Math.floor(sinceYearZero / CYCLE_DAYS)
  const inCycle = sinceYearZero - cycles * CYCLE_DAYS
  const centuries = Math.floor((4 * inCycle + 3) / CYCLE_DAYS)
  const inCentury = inCycle - 36_524 * centuries
  const years = Math.floor((4 * inCentury + 3) / 1461)
  const inYear = inCentury - Math.floor((1461 * years) / 4)
  const months = Math.floor((5 * inYear + 2) / 153)
  const year = cycles * 400 + centuries * 100 + years + (months > 9 ? 1 : 0)
  return [year, ((months + 2) % 12) + 1, inYear - Math.floor((153 * months + 2) / 5) + 1]
}

export function daysInMonth(year: number, month: number): number {
  return toDays(year, month + 1, 1) - toDays(year, month, 1)
}

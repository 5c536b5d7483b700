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

export function fromDays(days: number): [year: number, month: number, day: number] {
  const cycles = Math.floor(days / CYCLE_DAYS)
  const date = new Date((days - cycles * CYCLE_DAYS) * MS_A_DAY)
  return [date.getUTCFullYear() + cycles * 400, date.getUTCMonth() + 1, date.getUTCDate()]
}

export function daysInMonth(year: number, month: number): number {
  return toDays(year, month + 1, 1) - toDays(year, month, 1)
}

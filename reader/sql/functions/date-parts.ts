import { floorDivide, fromDays, MICROS_A_DAY, toDays } from '../../columns/calendar.ts'
import type { DataType, Interval } from '../../columns/types.ts'
import { invalid } from '../sql-error.ts'

/** A finite date, time or timestamp, taken apart. `micros` counts from midnight. */
export interface Moment {
  days: number
  year: number
  month: number
  day: number
  micros: number
}

/** Microseconds since 1970, or since midnight for a time. */
export function microsOf(value: number | bigint, type: DataType): bigint {
  if (typeof value === 'number') return BigInt(value) * MICROS_A_DAY
  return 'unit' in type && type.unit === 'ns' ? value / 1000n : value
}

export function momentOf(micros: bigint): Moment {
  const days = floorDivide(micros, MICROS_A_DAY)
  const [year, month, day] = fromDays(Number(days))
  return { days: Number(days), year, month, day, micros: Number(micros - days * MICROS_A_DAY) }
}

/** Monday is 1 and Sunday 7. */
export function isoWeekday(days: number): number {
  return ((((days + 3) % 7) + 7) % 7) + 1
}

/** An ISO week belongs to the year of its Thursday. */
function isoWeek({ days }: Moment): [year: number, week: number] {
  const thursday = days + 4 - isoWeekday(days)
  const [year] = fromDays(thursday)
  return [year, Math.floor((thursday - toDays(year, 1, 1)) / 7) + 1]
}

function era(years: number) {
  return ({ year }: Moment) => (year > 0 ? Math.trunc((year - 1) / years) + 1 : Math.trunc(year / years) - 1)
}

export const PARTS = {
  millennium: era(1000),
  century: era(100),
  decade: ({ year }) => Math.trunc(year / 10),
  year: ({ year }) => year,
  quarter: ({ month }) => Math.ceil(month / 3),
  month: ({ month }) => month,
  day: ({ day }) => day,
  dayofweek: ({ days }) => isoWeekday(days) % 7,
  isodow: ({ days }) => isoWeekday(days),
  dayofyear: ({ days, year }) => days - toDays(year, 1, 0),
  week: (moment) => isoWeek(moment)[1],
  isoyear: (moment) => isoWeek(moment)[0],
  yearweek: (moment) => isoWeek(moment)[0] * 100 + isoWeek(moment)[1] * (isoWeek(moment)[0] > 0 ? 1 : -1),
  hour: ({ micros }) => Math.trunc(micros / 3.6e9),
  minute: ({ micros }) => Math.trunc(micros / 6e7) % 60,
  second: ({ micros }) => Math.trunc(micros / 1e6) % 60,
  millisecond: ({ micros }) => Math.trunc(micros / 1e3) % 60_000,
  microsecond: ({ micros }) => micros % 6e7,
} satisfies Record<string, (moment: Moment) => number>

export type Part = keyof typeof PARTS

export const MONTHS_IN: Partial<Record<string, number>> = {
  millennium: 12_000,
  century: 1200,
  decade: 120,
  year: 12,
  quarter: 3,
  month: 1,
}
export const MICROS_IN: Partial<Record<string, bigint>> = {
  week: 7n * MICROS_A_DAY,
  day: MICROS_A_DAY,
  hour: 3_600_000_000n,
  minute: 60_000_000n,
  second: 1_000_000n,
  millisecond: 1000n,
  microsecond: 1n,
}

export function intervalPart(part: Part, { months, days, micros }: Interval): number {
  if (part === 'day') return days
  if (part === 'month' || part === 'quarter') return part === 'month' ? months % 12 : Math.trunc((months % 12) / 3) + 1
  const size = MONTHS_IN[part]
  if (size) return Math.trunc(months / size)
  if (part === 'hour') return Number(micros / 3_600_000_000n)
  return PARTS[part]({ days: 0, year: 0, month: 0, day: 0, micros: Number(micros % 3_600_000_000n) })
}

const SPELLINGS = new Map(
  Object.entries({
    millennium: 'mil mils millennia millenium',
    century: 'c cent centuries',
    decade: 'dec decs',
    year: 'y yr yrs',
    month: 'mon mons',
    day: 'd dayofmonth',
    dayofweek: 'dow weekday',
    dayofyear: 'doy',
    week: 'w weekofyear',
    hour: 'h hr hrs',
    minute: 'm min mins',
    second: 's sec secs',
    millisecond: 'ms msec msecs msecond mseconds',
    microsecond: 'us usec usecs usecond useconds',
    quarter: '',
    isodow: '',
    isoyear: '',
    yearweek: '',
    epoch: '',
  }).flatMap(([part, others]) =>
    `${part} ${part}s ${others}`
      .trim()
      .split(' ')
      .map((spelling) => [spelling, part as Part | 'epoch']),
  ),
)

export function findPart(spelling: string): Part | 'epoch' | undefined {
  return SPELLINGS.get(spelling.toLowerCase())
}

/** A part that is a length of time. */
export function unitNamed(spelling: string): string {
  const part = findPart(spelling) ?? ''
  const unit = /^(dayof|isodow)/.test(part) ? 'day' : part === 'yearweek' ? 'week' : part === 'epoch' ? 'second' : part
  if (unit !== '') return unit
  throw invalid(
    `Expected a part such as 'year', 'month', 'week', 'day', 'hour', 'minute' or 'second', but found '${spelling}'.`,
  )
}

/** The start of the unit of time that holds the moment. */
export function truncate(unit: string, micros: bigint): bigint {
  const size = MICROS_IN[unit]
  if (size && unit !== 'week') return floorDivide(micros, size) * size
  const moment = momentOf(micros)
  const months = MONTHS_IN[unit] ?? 1
  const monday = (days: number) => days + 1 - isoWeekday(days)
  if (unit === 'week') return BigInt(monday(moment.days)) * MICROS_A_DAY
  if (unit === 'isoyear') return BigInt(monday(toDays(PARTS.isoyear(moment), 1, 4))) * MICROS_A_DAY
  const year = months > 12 ? moment.year - (moment.year % (months / 12)) : moment.year
  return BigInt(toDays(year, moment.month - ((moment.month - 1) % Math.min(months, 12)), 1)) * MICROS_A_DAY
}

export const DAY_NAMES = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday']
export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ')

import { daysInMonth, floorDivide, INFINITE_TIME, isInfinite, MICROS_A_DAY, toDays } from '../../columns/calendar.ts'
import { intervalMicros } from '../../columns/compare.ts'
import {
  BIGINT,
  DATE,
  type DataType,
  DOUBLE,
  INTERVAL,
  type Interval,
  TEXT,
  TIMESTAMP,
  type Value,
} from '../../columns/types.ts'
import type { Expr } from '../expr.ts'
import { constantOf, literal } from '../literal.ts'
import { Beyond } from '../sql-error.ts'
import { checked } from './arithmetic.ts'
import { finite, TIME, TIMESTAMPTZ } from './date-arithmetic.ts'
import {
  DAY_NAMES,
  intervalPart,
  isoWeekday,
  MICROS_IN,
  MONTH_NAMES,
  MONTHS_IN,
  type Moment,
  microsOf,
  momentOf,
  PARTS,
  type Part,
  truncate,
  unitNamed,
} from './date-parts.ts'
import { type Family, fits, fixed, type Overload, outOfRange, type Signature } from './signature.ts'

/** The argument's own type if it has a date, so that no cast hides a column from its index. */
export function datedType(arg: Expr | undefined, orTime = false): DataType | undefined {
  const kind = arg?.type.kind
  if (kind === 'date' || kind === 'timestamp' || (orTime && kind === 'time')) return arg?.type
  return arg && fits(arg, TIMESTAMP) ? TIMESTAMP : undefined
}

/** A function of an instant in microseconds. It is NULL for infinity. */
function onInstant(type: DataType, run: (micros: bigint) => Value, orTime = false): Overload {
  return (args) => {
    const own = args.length === 1 ? datedType(args[0], orTime) : undefined
    return (
      own && { params: [own], type, run: (value: bigint) => (isInfinite(value) ? null : run(microsOf(value, own))) }
    )
  }
}

function onMoment(type: DataType, run: (moment: Moment) => Value): Overload {
  return onInstant(type, (micros) => run(momentOf(micros)))
}

/** A signature's `quick`, from a function of the day and the microseconds since its midnight. */
function quickly(type: DataType, run: (days: number, micros: number) => number): Signature['quick'] {
  if (type.kind === 'date') return (days) => (isInfinite(days) ? Number.NaN : run(days, 0))
  if ('unit' in type && type.unit === 'ns') return undefined
  return (micros) => run(Math.floor(micros / 864e8), micros - Math.floor(micros / 864e8) * 864e8)
}

/** A function of a day's first microsecond, worked out once for each of the days that came lately. */
function byDay(run: (start: bigint) => number): (days: number) => number {
  const known = new Map<number, number>()
  return (days) => {
    if (known.size > 50_000) known.clear()
    const result = known.get(days) ?? run(BigInt(days) * MICROS_A_DAY)
    known.set(days, result)
    return result
  }
}

function partOverloads(part: Part): Overload[] {
  const ofClock = (MICROS_IN[part] ?? MICROS_A_DAY) < MICROS_A_DAY
  const exact = onInstant(BIGINT, (micros) => BigInt(PARTS[part](momentOf(micros))), ofClock)
  const ofTime = (micros: number) => PARTS[part]({ days: 0, year: 0, month: 0, day: 0, micros })
  const overloads: Overload[] = [
    (args) => {
      const signature = exact(args)
      const ofDay = byDay((start) => PARTS[part](momentOf(start)))
      return (
        signature && {
          ...signature,
          quick: quickly(signature.params[0], (days, micros) => (ofClock ? ofTime(micros) : ofDay(days))),
        }
      )
    },
  ]
  const ofInterval = ofClock || part === 'day' || MONTHS_IN[part]
  return ofInterval
    ? [...overloads, fixed([INTERVAL], BIGINT, (value: Interval) => BigInt(intervalPart(part, value)))]
    : overloads
}

/** The unit that a call's first argument names. */
function unitOf(arg: Expr): string | undefined {
  const spelling = constantOf(arg)
  if (!fits(arg, TEXT)) return undefined
  if (typeof spelling !== 'string') throw new Beyond('a date part that is not a constant')
  return unitNamed(spelling)
}

const dateTrunc: Overload = (args) => {
  if (args[1]?.type.kind === 'interval') throw new Beyond('date_trunc() of an interval')
  const own = args.length === 2 ? datedType(args[1]) : undefined
  const unit = own && unitOf(args[0])
  if (!own || !unit) return undefined
  const size = Number(MICROS_IN[unit] ?? Infinity)
  const start = byDay((micros) => Number(truncate(unit, micros)))
  return {
    quick: quickly(own, (days, micros) => (size <= 864e8 ? days * 864e8 + (micros - (micros % size)) : start(days))),
    params: [TEXT, own],
    args: [literal(unit, TEXT), args[1]],
    type: 'zoned' in own && own.zoned ? TIMESTAMPTZ : TIMESTAMP,
    run: (_: string, value: bigint) =>
      isInfinite(value) ? (value < 0 ? -INFINITE_TIME : INFINITE_TIME) : finite(truncate(unit, microsOf(value, own))),
  }
}

/** How many of the unit's boundaries lie between two instants. Weeks, as in DuckDB, are whole runs of seven days. */
function boundaries(unit: string, from: bigint, to: bigint): bigint {
  const size = MICROS_IN[unit]
  if (unit === 'week') return boundaries('day', from, to) / 7n
  if (size) return floorDivide(to, size) - floorDivide(from, size)
  const months = MONTHS_IN[unit] ?? 12
  const count = (moment: Moment) => {
    if (unit === 'isoyear') return PARTS.isoyear(moment)
    return months >= 12
      ? Math.trunc(moment.year / (months / 12))
      : Math.trunc((moment.year * 12 + moment.month - 1) / months)
  }
  return BigInt(count(momentOf(to)) - count(momentOf(from)))
}

const dateDiff: Overload = (args) => {
  const [from, to] = [datedType(args[1], true), datedType(args[2], true)]
  const unit = args.length === 3 && from && to && (from.kind === 'time') === (to.kind === 'time') && unitOf(args[0])
  if (!unit) return undefined
  const check = checked(BIGINT)
  return {
    params: [TEXT, from, to],
    args: [literal(unit, TEXT), args[1], args[2]],
    type: BIGINT,
    run: (_: string, a: bigint, b: bigint) =>
      isInfinite(a) || isInfinite(b) ? null : check(boundaries(unit, microsOf(a, from), microsOf(b, to))),
  }
}

function makeDate(...parts: bigint[]): number {
  const [year, month, day] = parts.map(Number)
  if (month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month)) return finite(toDays(year, month, day))
  return outOfRange(`There is no date with the year ${year}, the month ${month} and the day ${day}.`)
}

function makeTime(hour: bigint, minute: bigint, second: number): bigint {
  const valid = hour >= 0n && minute >= 0n && minute < 60n && second >= 0 && second < 61
  const micros = valid && (hour * 60n + minute) * 60_000_000n + BigInt(Math.round(second * 1e6))
  return micros !== false && micros <= MICROS_A_DAY
    ? micros
    : outOfRange(`There is no time ${hour}:${minute}:${second}.`)
}

/** A year of an interval is 365.25 days. */
function intervalSeconds({ months, days, micros }: Interval): number {
  return (Math.trunc(months / 12) * 365.25 + (months % 12) * 30 + days) * 86_400 + Number(micros) / 1e6
}

const now = () => BigInt(Date.now()) * 1000n
const fitsBigint = checked(BIGINT)

export const dates: Family = {
  ...Object.fromEntries(Object.keys(PARTS).map((part) => [part, partOverloads(part as Part)])),
  dayname: onMoment(TEXT, ({ days }) => DAY_NAMES[isoWeekday(days) - 1]),
  monthname: onMoment(TEXT, ({ month }) => MONTH_NAMES[month - 1]),
  last_day: onMoment(DATE, ({ year, month }) => toDays(year, month + 1, 0)),
  date_trunc: dateTrunc,
  date_diff: dateDiff,
  epoch: [onInstant(DOUBLE, (micros) => Number(micros) / 1e6, true), fixed([INTERVAL], DOUBLE, intervalSeconds)],
  epoch_ms: [
    onInstant(BIGINT, (micros) => micros / 1000n, true),
    fixed([BIGINT], TIMESTAMP, (ms: bigint) => finite(ms * 1000n)),
    fixed([INTERVAL], BIGINT, (value: Interval) => fitsBigint(intervalMicros(value) / 1000n)),
  ],
  epoch_us: [
    onInstant(BIGINT, fitsBigint, true),
    fixed([INTERVAL], BIGINT, (value: Interval) => fitsBigint(intervalMicros(value))),
  ],
  epoch_ns: [
    ([arg, extra]) =>
      arg && !extra && 'unit' in arg.type && arg.type.unit === 'ns'
        ? { params: [arg.type], type: BIGINT, run: (nanos: bigint) => (isInfinite(nanos) ? null : nanos) }
        : undefined,
    onInstant(BIGINT, (micros) => fitsBigint(micros * 1000n), true),
    fixed([INTERVAL], BIGINT, (value: Interval) => fitsBigint(intervalMicros(value) * 1000n)),
  ],
  make_date: [
    fixed([BIGINT, BIGINT, BIGINT], DATE, makeDate),
    fixed([BIGINT], DATE, (days: bigint) => finite(Number(days))),
  ],
  make_time: fixed([BIGINT, BIGINT, DOUBLE], TIME, makeTime),
  make_timestamp: [
    fixed([BIGINT], TIMESTAMP, finite),
    fixed([BIGINT, BIGINT, BIGINT, BIGINT, BIGINT, DOUBLE], TIMESTAMP, (year, month, day, hour, minute, second) =>
      finite(BigInt(makeDate(year, month, day)) * MICROS_A_DAY + makeTime(hour, minute, second)),
    ),
  ],
  now: fixed([], TIMESTAMPTZ, now),
  localtimestamp: fixed([], TIMESTAMP, now),
  today: fixed([], DATE, () => Number(now() / MICROS_A_DAY)),
}

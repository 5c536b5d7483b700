import { daysInMonth, floorDivide, INFINITE_TIME, isInfinite, MICROS_A_DAY, toDays } from '../../columns/calendar.ts'
import { roundHalfAway, roundHalfEven } from '../../columns/exact.ts'
import {
  BIGINT,
  DATE,
  type DataType,
  DOUBLE,
  INTEGER,
  INTERVAL,
  type Interval,
  TIMESTAMP,
} from '../../columns/types.ts'
import { isLoose } from '../literal.ts'
import { MICROS_IN, MONTHS_IN, momentOf } from './date-parts.ts'
import { type Family, fixed, type Overload, outOfRange, type Run } from './signature.ts'

export const TIMESTAMPTZ: DataType = { kind: 'timestamp', unit: 'us', zoned: true }
export const TIME: DataType = { kind: 'time', unit: 'us', zoned: false }

export function finite<Of extends number | bigint>(value: Of): Of {
  return isInfinite(value) || Number.isNaN(value)
    ? outOfRange('The result is beyond the range of dates, timestamps and intervals.')
    : value
}

function interval(months: number, days: number, micros: bigint): Interval {
  return { months: finite(months) + 0, days: finite(days) + 0, micros: finite(micros) }
}

function negated({ months, days, micros }: Interval): Interval {
  return interval(0 - months, 0 - days, -micros)
}

/** Months first, keeping within the month that is reached; then days; then time. */
function later(micros: bigint, by: Interval): bigint {
  if (isInfinite(micros)) return micros
  const { year, month, day, micros: clock } = momentOf(micros)
  const days = toDays(year, month + by.months, Math.min(day, daysInMonth(year, month + by.months))) + by.days
  return finite(BigInt(days) * MICROS_A_DAY + BigInt(clock) + by.micros)
}

function laterInDay(micros: bigint, by: Interval): bigint {
  return (((micros + by.micros) % MICROS_A_DAY) + MICROS_A_DAY) % MICROS_A_DAY
}

function scaled({ months, days, micros }: Interval, factor: number): Interval {
  // What is left of a month becomes days, and of a day time. DuckDB rounds each remainder to six places.
  const sixPlaces = (x: number) => roundHalfEven(x * 1e6) / 1e6
  const fromMonths = sixPlaces(((months * factor) % 1) * 30)
  const seconds = sixPlaces((((days * factor) % 1) + (fromMonths % 1)) * 86_400)
  const wholeDays = Math.trunc(days * factor) + Math.trunc(fromMonths) + Math.trunc(seconds / 86_400)
  const time = roundHalfEven(Number(micros) * factor + (seconds % 86_400) * 1e6)
  return interval(Math.trunc(months * factor), wholeDays, Number.isFinite(time) ? BigInt(time) : INFINITE_TIME)
}

function between(a: bigint, b: bigint): Interval {
  const micros = finite(a) - finite(b)
  return interval(0, Number(micros / MICROS_A_DAY), micros % MICROS_A_DAY)
}

/** A commutative operator, with the operands either way round. */
function eitherWay(a: DataType, b: DataType, type: DataType, run: Run): Overload[] {
  return [fixed([a, b], type, run), fixed([b, a], type, (y, x) => run(x, y))]
}

/** Text beside a date can be many things, so it is an interval when added and is refused otherwise, as in DuckDB. */
function withoutText(overload: Overload): Overload {
  return (args) => (args.some((arg) => isLoose(arg) && arg.type.kind === 'text') ? undefined : overload(args))
}

function unitOfTime(unit: string): Overload {
  const [months, micros = 0n] = [MONTHS_IN[unit], MICROS_IN[unit]]
  if (months || micros >= MICROS_A_DAY) {
    return fixed([BIGINT], INTERVAL, (n: bigint) =>
      interval(Number(n) * (months ?? 0), Number((n * micros) / MICROS_A_DAY), 0n),
    )
  }
  if (unit !== 'second' && unit !== 'millisecond')
    return fixed([BIGINT], INTERVAL, (n: bigint) => interval(0, 0, n * micros))
  return fixed([DOUBLE], INTERVAL, (n: number) =>
    interval(0, 0, Number.isFinite(n * 1e6) ? BigInt(Math.trunc(n * Number(micros))) : INFINITE_TIME),
  )
}

/** Buckets start from Monday 3 January 2000, or for months from the first of that month. */
function bucket(width: Interval, micros: bigint): bigint {
  const size = BigInt(width.days) * MICROS_A_DAY + width.micros
  if (width.months < 0 || (width.months === 0 ? size <= 0n : width.days !== 0 || width.micros !== 0n)) {
    outOfRange('Expected a bucket of whole months, or else of days and time, that is longer than zero.')
  }
  if (isInfinite(micros)) return micros
  const origin = BigInt(toDays(2000, 1, 3)) * MICROS_A_DAY
  if (width.months === 0) return finite(floorDivide(micros - origin, size) * size + origin)
  const { year, month } = momentOf(micros)
  return finite(
    BigInt(toDays(2000, Math.floor(((year - 2000) * 12 + month - 1) / width.months) * width.months + 1, 1)) *
      MICROS_A_DAY,
  )
}

const STAMPS = [TIMESTAMP, TIMESTAMPTZ]
const addDays = (days: number, count: number) => (isInfinite(days) ? days : finite(days + count))

export const dateArithmetic: Family = {
  '+': [
    fixed([INTERVAL, INTERVAL], INTERVAL, (a: Interval, b: Interval) =>
      interval(a.months + b.months, a.days + b.days, a.micros + b.micros),
    ),
    ...eitherWay(DATE, INTEGER, DATE, addDays).map(withoutText),
    ...STAMPS.flatMap((type) => eitherWay(type, INTERVAL, type, later)),
    ...eitherWay(TIME, INTERVAL, TIME, laterInDay),
    ...eitherWay(DATE, TIME, TIMESTAMP, (days: number, clock: bigint) =>
      isInfinite(days) ? BigInt(Math.sign(days)) * INFINITE_TIME : finite(BigInt(days) * MICROS_A_DAY + clock),
    ),
  ],
  '-': [
    fixed([INTERVAL], INTERVAL, negated),
    fixed([DATE, DATE], BIGINT, (a: number, b: number) => BigInt(a - b)),
    fixed([DATE, INTEGER], DATE, (days: number, count: number) => addDays(days, -count)),
    withoutText(
      fixed([INTERVAL, INTERVAL], INTERVAL, (a: Interval, b: Interval) =>
        interval(a.months - b.months, a.days - b.days, a.micros - b.micros),
      ),
    ),
    ...STAMPS.map((type) => fixed([type, type], INTERVAL, between)),
    ...STAMPS.map((type) =>
      fixed([type, INTERVAL], type, (micros: bigint, by: Interval) => later(micros, negated(by))),
    ),
    fixed([TIME, INTERVAL], TIME, (micros: bigint, by: Interval) => laterInDay(micros, negated(by))),
  ],
  '*': [
    ...eitherWay(INTERVAL, BIGINT, INTERVAL, (a: Interval, n: bigint) =>
      interval(a.months * Number(n), a.days * Number(n), a.micros * n),
    ),
    ...eitherWay(INTERVAL, DOUBLE, INTERVAL, scaled),
  ],
  '/': fixed([INTERVAL, DOUBLE], INTERVAL, (a: Interval, by: number) => (by === 0 ? null : scaled(a, 1 / by))),
  ...Object.fromEntries(
    ['decade', 'year', 'quarter', 'month', ...Object.keys(MICROS_IN)].map((unit) => [`to_${unit}s`, unitOfTime(unit)]),
  ),
  time_bucket: [
    withoutText(
      fixed([INTERVAL, DATE], DATE, (width: Interval, days: number) =>
        isInfinite(days) ? days : Number(floorDivide(bucket(width, BigInt(days) * MICROS_A_DAY), MICROS_A_DAY)),
      ),
    ),
    ...STAMPS.map((type) => fixed([INTERVAL, type], type, bucket)),
  ],
  to_timestamp: fixed([DOUBLE], TIMESTAMPTZ, (seconds: number) =>
    finite(Number.isFinite(seconds * 1e6) ? BigInt(roundHalfAway(seconds * 1e6)) : INFINITE_TIME),
  ),
}

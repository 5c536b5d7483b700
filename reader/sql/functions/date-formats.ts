import { daysInMonth, floorDivide, isInfinite, MICROS_A_DAY, toDays } from '../../columns/calendar.ts'
import { type DataType, TEXT, TIMESTAMP } from '../../columns/types.ts'
import { pad } from '../../columns/write-text.ts'
import { constantOf } from '../literal.ts'
import { Beyond, invalid } from '../sql-error.ts'
import { finite, TIMESTAMPTZ } from './date-arithmetic.ts'
import { DAY_NAMES, isoWeekday, MONTH_NAMES, type Moment, microsOf, momentOf, PARTS } from './date-parts.ts'
import { datedType } from './dates.ts'
import { accepts, type Family, fits, fixed, lastOf, type Overload, outOfRange } from './signature.ts'

/** Literal text at even places, and a specifier without its % at odd ones. */
function partsOf(format: string): string[] {
  const spelt = { c: '%Y-%m-%d %H:%M:%S', x: '%Y-%m-%d', X: '%H:%M:%S', T: '%H:%M:%S' } as Record<string, string>
  const parts = format.replace(/%(.)/g, (whole, letter) => spelt[letter] ?? whole).split(/%(-?.?)/)
  const unknown = parts.find((part, i) => i % 2 === 1 && !/^(-?[dHIjmMS]|[aAbBfgGhnpuUVwWyYzZ%])$/.test(part))
  if (unknown === undefined) return parts
  throw invalid(
    `Expected a specifier such as %Y, %m, %d, %H, %M or %S in the format '${format}', but found %${unknown}.`,
  )
}

/** The numeric specifiers, each with its width. */
const NUMBERS: Record<string, [(moment: Moment) => number, number]> = {
  d: [PARTS.day, 2],
  f: [({ micros }) => micros % 1e6, 6],
  g: [({ micros }) => Math.floor(micros / 1000) % 1000, 3],
  G: [PARTS.isoyear, 4],
  H: [PARTS.hour, 2],
  I: [(moment) => PARTS.hour(moment) % 12 || 12, 2],
  j: [PARTS.dayofyear, 3],
  m: [PARTS.month, 2],
  M: [PARTS.minute, 2],
  S: [PARTS.second, 2],
  u: [PARTS.isodow, 1],
  U: [(moment) => Math.floor((PARTS.dayofyear(moment) + 6 - PARTS.dayofweek(moment)) / 7), 2],
  V: [PARTS.week, 2],
  w: [PARTS.dayofweek, 1],
  W: [(moment) => Math.floor((PARTS.dayofyear(moment) + 7 - PARTS.isodow(moment)) / 7), 2],
  y: [({ year }) => Math.abs(year) % 100, 2],
  Y: [PARTS.year, 4],
}

function write(value: number | bigint, type: DataType, parts: string[]): string {
  if (isInfinite(value)) return value < 0 ? '-infinity' : 'infinity'
  const nanos = 'unit' in type && type.unit === 'ns' ? (value as bigint) : microsOf(value, type) * 1000n
  const moment = momentOf(floorDivide(nanos, 1000n))
  const [day, month] = [DAY_NAMES[isoWeekday(moment.days) - 1], MONTH_NAMES[moment.month - 1]]
  const words: Record<string, string> = {
    a: day.slice(0, 3),
    A: day,
    b: month.slice(0, 3),
    h: month.slice(0, 3),
    B: month,
    n: pad(nanos - floorDivide(nanos, 1_000_000_000n) * 1_000_000_000n, 9),
    p: moment.micros < 432e8 ? 'AM' : 'PM',
    z: '+00',
    Z: 'zoned' in type && type.zoned ? 'UTC' : '',
    '%': '%',
  }
  const spell = (part: string) => {
    const [read, width] = NUMBERS[part.slice(-1)] ?? []
    return !read ? words[part] : pad(read(moment), part[0] === '-' || read(moment) < 0 ? 0 : width)
  }
  return parts.map((part, i) => (i % 2 ? spell(part) : part)).join('')
}

const WORDS: Record<string, string> = {
  a: DAY_NAMES.map((name) => name.slice(0, 3)).join('|'),
  A: DAY_NAMES.join('|'),
  b: MONTH_NAMES.map((name) => name.slice(0, 3)).join('|'),
  B: MONTH_NAMES.join('|'),
  p: 'AM|PM',
  z: 'Z|[+-]\\d\\d(?::?\\d\\d)?',
  '%': '%',
}

/** Reads text in a strptime format as microseconds since 1970. It gives undefined for text that does not match. */
export function formatReader(format: string): (text: string) => bigint | undefined {
  const parts = partsOf(format).map((part, i) => (i % 2 ? part.replace('-', '').replace('h', 'b') : part))
  const steps = parts.map((part, i) => {
    if (i % 2 === 0) return new RegExp(part.replace(/[^\w\s]/g, '\\$&').replace(/\s+/g, '\\s+'), 'y')
    if (/[GuUVwWZ]/.test(part)) throw new Beyond(`%${part} in strptime()`)
    return new RegExp(WORDS[part] ?? `\\d{1,${NUMBERS[part]?.[1] ?? 9}}`, 'iy')
  })
  return (padded) => {
    const text = padded.trim()
    const found: Partial<Record<string, string>> = {}
    let at = 0
    for (const [i, step] of steps.entries()) {
      step.lastIndex = at
      const match = step.exec(text)
      if (!match) return undefined
      if (i % 2) found[parts[i]] = match[0]
      at = step.lastIndex
    }
    return at === text.length ? assemble(found) : undefined
  }
}

function assemble({
  Y,
  y,
  m,
  b,
  B = b,
  d = '1',
  j,
  H,
  I,
  p,
  M = '0',
  S = '0',
  f,
  g,
  n,
  z,
}: Partial<Record<string, string>>): bigint | undefined {
  const year = y === undefined ? Number(Y ?? 1900) : Number(y) + (Number(y) < 69 ? 2000 : 1900)
  const month = B ? MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(B.toLowerCase())) + 1 : Number(m ?? 1)
  const [written, day, minute, second] = [I ?? H ?? 0, j ?? d, M, S].map(Number)
  const hour = p ? (written % 12) + (/p/i.test(p) ? 12 : 0) : written
  const days = j ? toDays(year + 1, 1, 1) - toDays(year, 1, 1) : daysInMonth(year, month)
  if (month < 1 || month > 12 || day < 1 || day > days || minute > 59 || second > 59) return undefined
  if (written > (I || p ? 12 : 23) || (I && written < 1)) return undefined
  const offset =
    z && z.length > 1 ? (Number(z.slice(1, 3)) * 60 + Number(z.slice(3).replace(':', ''))) * Number(`${z[0]}1`) : 0
  const fraction = Math.round(Number(`0.${f ?? g ?? n ?? 0}`) * 1e6)
  return (
    BigInt(toDays(year, j ? 1 : month, day)) * MICROS_A_DAY +
    BigInt(((hour * 60 + minute - offset) * 60 + second) * 1e6 + fraction)
  )
}

function strptime(orNull: boolean): Overload {
  return (args) => {
    const given = args.length === 2 && fits(args[0], TEXT) ? constantOf(args[1]) : undefined
    const formats = [given].flat()
    if (given === null) return { params: [TEXT, TEXT], type: TIMESTAMP, run: () => null }
    if (!formats.every((format) => typeof format === 'string')) return undefined
    const readers = formats.map(formatReader)
    const run = (text: string) => {
      for (const read of readers) {
        const micros = read(text)
        if (micros !== undefined) return micros
      }
      return orNull
        ? null
        : outOfRange(
            `Expected text in the format '${formats.join("' or '")}', but found '${text}'. Use try_strptime to get NULL for such values.`,
          )
    }
    return {
      params: [TEXT, args[1].type],
      type: formats.some((format) => format.includes('%z')) ? TIMESTAMPTZ : TIMESTAMP,
      run,
    }
  }
}

/** The zone's distance from UTC at an instant, both in microseconds. */
function offsetsOf(zone: string): (micros: bigint) => bigint {
  try {
    const clock = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' })
    return (micros) => {
      const ms = Math.max(-8e15, Math.min(8e15, Number(floorDivide(micros, 1000n))))
      const [, sign, hours = 0, minutes = 0, seconds = 0] =
        /GMT(?:(.)(\d+):(\d+)(?::(\d+))?)?/.exec(clock.format(ms)) ?? []
      return (
        BigInt(Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) *
        (sign === '+' ? 1_000_000n : -1_000_000n)
      )
    }
  } catch {
    throw invalid(`Expected a time zone such as 'Europe/Paris' or 'UTC', but found '${zone}'.`)
  }
}

const zoneOffsets = lastOf(offsetsOf)

/** A time that the clocks passed twice is the later one, and one that they skipped keeps the offset from before. */
function fromLocal(zone: string, local: bigint): bigint {
  const offsetAt = zoneOffsets(zone)
  const after = offsetAt(local + MICROS_A_DAY)
  return local - (offsetAt(local - after) === after ? after : offsetAt(local - MICROS_A_DAY))
}

export const dateFormats: Family = {
  strftime: (given) => {
    const swapped = given.length === 2 && given[0].type.kind === 'text' && given[1].type.kind !== 'text'
    const args = swapped ? given.toReversed() : given
    const own = datedType(args[0])
    if (!own || !accepts(args.slice(1), [TEXT])) return undefined
    const parts = lastOf(partsOf)
    parts(String(constantOf(args[1]) ?? ''))
    return {
      params: [own, TEXT],
      args,
      type: TEXT,
      run: (value: bigint, format: string) => write(value, own, parts(format)),
    }
  },
  strptime: strptime(false),
  try_strptime: strptime(true),
  timezone: [
    fixed([TEXT, TIMESTAMP], TIMESTAMPTZ, (zone: string, local: bigint) =>
      isInfinite(local) ? local : finite(fromLocal(zone, local)),
    ),
    fixed([TEXT, TIMESTAMPTZ], TIMESTAMP, (zone: string, utc: bigint) =>
      isInfinite(utc) ? utc : finite(utc + zoneOffsets(zone)(utc)),
    ),
  ],
}

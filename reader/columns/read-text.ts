import { daysInMonth, INFINITE_DATE, INFINITE_TIME, isInfinite, ticksASecond, toDays } from './calendar.ts'
import { fitter, scaleOf, shift } from './exact.ts'
import type { DataType, Interval, Value } from './types.ts'

/** How DuckDB reads text as a flat type. The reader gives undefined for text that is not such a value. */
export function textReader(type: DataType): ((text: string) => Value | undefined) | undefined {
  switch (type.kind) {
    case 'boolean':
      return (text) => (/^(t|true|y|yes|1)$/i.test(text) ? true : /^(f|false|n|no|0)$/i.test(text) ? false : undefined)
    case 'int':
    case 'decimal': {
      const fit = fitter(type)
      return (text) => {
        const units = readUnits(text, type)
        return units === undefined ? units : fit(units)
      }
    }
    case 'float':
      return (text) => {
        const value = readFloat(text)
        return value !== undefined && type.bits === 32 ? Math.fround(value) : value
      }
    case 'date':
      return (text) => readDate(text)?.days
    case 'timestamp':
      return (text) => readTimestamp(text, type)
    case 'time':
      return (text) => readTime(text, type)
    case 'interval':
      return readInterval
    case 'uuid':
      return (text) => {
        const digits = text.replace(/^\{(.*)\}$/, '$1').replaceAll('-', '')
        return /^[\da-f]{32}$/i.test(digits) ? fromHex(digits) : undefined
      }
    case 'blob':
      return (text) => {
        if (/[\u0080-\uffff]|\\(?!x[\da-fA-F]{2})/.test(text)) return undefined
        const plain = text.replace(/\\x(..)/g, (_, digits) => String.fromCharCode(Number.parseInt(digits, 16)))
        return Uint8Array.from(plain, (letter) => letter.charCodeAt(0))
      }
    default:
      return undefined
  }
}

export function fromHex(digits: string): Uint8Array {
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16))
}

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i

function bare(text: string): string {
  return (text.includes('_') ? text.replace(/(\d)_(?=\d)/g, '$1') : text).trim()
}

function readUnits(text: string, type: DataType): bigint | undefined {
  const plain = bare(text)
  if (type.kind === 'int' && /^(-?\d{1,40}|0x[\da-f]+|0b[01]+)$/i.test(plain)) return BigInt(plain)
  const match = NUMBER.exec(plain)
  if (!match) return undefined
  const [, sign, whole, fraction = '', exponent = 0] = match
  const digits = (whole + fraction).replace(/^0+/, '')
  // Only the digits before the point, and one after it, can matter. This bounds the work for `1e999999999`.
  const kept = digits.length + Number(exponent) + scaleOf(type) - fraction.length
  if (digits === '' || kept < 0) return 0n
  return kept > 40 ? undefined : shift(BigInt(sign + digits.slice(0, kept + 1).padEnd(kept + 1, '0')), -1)
}

function readFloat(text: string): number | undefined {
  const plain = bare(text)
  if (NUMBER.test(plain)) return Number(plain)
  if (/^[+-]?inf(inity)?$/i.test(plain)) return plain[0] === '-' ? -Infinity : Infinity
  return /^[+-]?nan$/i.test(plain) ? Number.NaN : undefined
}

function readDate(text: string): { days: number; rest: string } | undefined {
  const match = /^\s*([+-]?\d{2,7})([-/\\ ])(\d\d?)\2(\d\d?)(?!\d)( \(BC\))?/i.exec(text)
  if (!match) {
    const word = /^(?:(-?)inf(?:inity)?|(epoch))$/i.exec(text.trim())
    return word ? { days: word[2] ? 0 : word[1] ? -INFINITE_DATE : INFINITE_DATE, rest: '' } : undefined
  }
  const year = match[5] ? 1 - Number(match[1]) : Number(match[1])
  const month = Number(match[3])
  const day = Number(match[4])
  if (month < 1 || month > 12 || day < 1 || (day > 28 && day > daysInMonth(year, month))) return undefined
  const days = toDays(year, month, day)
  return isInfinite(days) ? undefined : { days, rest: text.slice(match[0].length) }
}

const CLOCK =
  /^(\d\d?):([0-5]?\d)(?::([0-5]?\d)(?:\.(\d*))?)?(?:Z| UTC| GMT| ?([+-])(\d\d)(?::?(\d\d))?(?::(\d\d))?)?$/i

/** Ticks since midnight, less the offset if `inUtc`. */
function readClock(text: string, type: DataType, inUtc: boolean): bigint | undefined {
  const match = CLOCK.exec(text.trim())
  if (!match) return undefined
  const secondsAt = (i: number) =>
    Number(match[i] ?? 0) * 3600 + Number(match[i + 1] ?? 0) * 60 + Number(match[i + 2] ?? 0)
  const second = ticksASecond(type)
  const digits = second === 1_000_000n ? 6 : 9
  const ticks = BigInt(secondsAt(1)) * second + BigInt((match[4] ?? '').slice(0, digits).padEnd(digits, '0'))
  if (ticks > 86_400n * second) return undefined
  return inUtc ? ticks - BigInt(match[5] === '-' ? -secondsAt(6) : secondsAt(6)) * second : ticks
}

function readTimestamp(text: string, type: DataType & { unit: string; zoned: boolean }): bigint | undefined {
  const date = readDate(text)
  if (!date) return undefined
  if (isInfinite(date.days)) return date.days < 0 ? -INFINITE_TIME : INFINITE_TIME
  // DuckDB drops the offset for a plain TIMESTAMP, yet applies it for TIMESTAMP_NS.
  const inUtc = type.zoned || type.unit === 'ns'
  const clock =
    date.rest.trim() === '' ? 0n : /^[ T]/.test(date.rest) ? readClock(date.rest.slice(1), type, inUtc) : undefined
  if (clock === undefined) return undefined
  const ticks = BigInt(date.days) * 86_400n * ticksASecond(type) + clock
  return isInfinite(ticks) ? undefined : ticks
}

function readTime(text: string, type: DataType & { zoned: boolean }): bigint | undefined {
  const day = 86_400n * ticksASecond(type)
  const date = readDate(text)
  const ticks = readClock(date ? date.rest.slice(1) || '0:0' : text, type, type.zoned)
  return ticks === undefined || ticks === day ? ticks : (ticks + day) % day
}

/** Each unit's spellings, then its size in months, days and microseconds. */
const UNITS: [RegExp, number, number, number][] = [
  [/^(mil(s|lenni(a|ums?))?)$/, 12_000, 0, 0],
  [/^(c|cent|century|centuries)$/, 1200, 0, 0],
  [/^dec(ade)?s?$/, 120, 0, 0],
  [/^(y|yrs?|years?)$/, 12, 0, 0],
  [/^quarters?$/, 3, 0, 0],
  [/^mon(th)?s?$/, 1, 0, 0],
  [/^(w|weeks?)$/, 0, 7, 0],
  [/^(d|days?)$/, 0, 1, 0],
  [/^(h|hrs?|hours?)$/, 0, 0, 3.6e9],
  [/^(m|min(ute)?s?)$/, 0, 0, 6e7],
  [/^(s|sec(ond)?s?|)$/, 0, 0, 1e6],
  [/^(ms|msec(ond)?s?|milliseconds?)$/, 0, 0, 1e3],
  [/^(us|usec(ond)?s?|microseconds?)$/, 0, 0, 1],
]

function readInterval(text: string): Interval | undefined {
  const lower = text.trim().toLowerCase().replace(/^@/, '')
  const ago = lower.endsWith(' ago')
  const body = ago ? lower.slice(0, -4).trimEnd() : lower
  const part = /\s*(-?)(\d{1,19})(?::([0-5]?\d)(?::([0-5]?\d))?)?(\.\d*)?\s*([a-z]*)/y
  let [months, days, micros] = [0, 0, 0n]
  do {
    const match = part.exec(body)
    const unit = match && UNITS.find(([name]) => name.test(match[6]))
    if (!match || !unit || (match[3] && match[6])) return undefined
    const sign = Boolean(match[1]) === ago ? 1 : -1
    const seconds = match[3] && Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match[4] ?? 0)
    const whole = BigInt(seconds ?? match[2]) * BigInt(sign)
    const fraction = Number(`0${match[5]?.slice(0, 7) ?? ''}`) * sign
    // A fraction spills one field down: of a month or a quarter into days, of a day or a week into time.
    const spilt = unit[1] > 3 ? 0 : ((fraction * unit[1]) % 1) * 30 + fraction * unit[2]
    months += Number(whole) * unit[1] + Math.trunc(fraction * unit[1])
    days += Number(whole) * unit[2] + Math.trunc(spilt)
    micros += whole * BigInt(unit[3]) + BigInt(Math.round(fraction * unit[3] + (unit[2] && (spilt % 1) * 864e8)))
  } while (part.lastIndex < body.length)
  return isInfinite(months) || isInfinite(days) || isInfinite(micros) ? undefined : { months, days, micros }
}

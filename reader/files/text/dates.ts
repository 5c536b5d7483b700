import { daysInMonth, toDays } from '../../columns/calendar.ts'

/** A date, perhaps with a time of day. */
export interface Moment {
  /** Since 1970; in UTC where zoned. */
  seconds: number
  nanos: number
  hasTime: boolean
  zoned: boolean
}

export type MomentParser = (text: string) => Moment | undefined

const MONTHS = 'january february march april may june july august september october november december'.split(' ')
const ZONE = 'Z|UTC|GMT|[-+]\\d\\d(?::?\\d\\d)?'
/** What may follow a date whose format says nothing of time. Its groups are those of `TIME_PARTS`. */
const TIME = `(?:(?:T|,? +)(\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d{1,9}))?)?(?: ?([AP]M))?(?: ?(${ZONE}))?)?`
const TIME_PARTS = 'HMSfpz'
/** What the last digit of a fraction of a second is worth, by the fraction's length. */
const NANOS_A_DIGIT = [1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1]

/** Each strptime directive: the part that it gives, and its pattern. */
const DIRECTIVES: Record<string, [part: string, pattern: string]> = {
  Y: ['Y', '\\d{4}'],
  y: ['Y', '\\d\\d'],
  m: ['m', '\\d\\d?'],
  b: ['m', '[a-z]{3,9}'],
  B: ['m', '[a-z]{3,9}'],
  d: ['d', '\\d\\d?'],
  a: ['a', '[a-z]{3,9}'],
  A: ['a', '[a-z]{3,9}'],
  H: ['H', '\\d\\d?'],
  I: ['H', '\\d\\d?'],
  M: ['M', '\\d\\d?'],
  S: ['S', '\\d\\d?'],
  f: ['f', '\\d{1,9}'],
  p: ['p', '[AP]M'],
  z: ['z', ZONE],
}

export const DATE_DIRECTIVES = Object.keys(DIRECTIVES).map((letter) => `%${letter}`)

/** Undefined if the format lacks a year or a month, repeats a part, or has an unknown directive. */
export function compileDateFormat(format: string): MomentParser | undefined {
  let parts = ''
  let source = ''
  for (const [token, letter] of format.matchAll(/%-?(.?)|./gs)) {
    if (letter === undefined || letter === '%') source += (letter ?? token).replace(/[\\^$.*+?()[\]{}|]/, '\\$&')
    else {
      if (!DIRECTIVES[letter] || parts.includes(DIRECTIVES[letter][0])) return undefined
      parts += DIRECTIVES[letter][0]
      source += `(${DIRECTIVES[letter][1]})`
    }
  }
  if (!parts.includes('Y') || !parts.includes('m')) return undefined
  const [pattern, all] = parts.includes('H') ? [source, parts] : [source + TIME, parts + TIME_PARTS]
  const form = new RegExp(`^${pattern}$`, 'i')
  // An absent part is read from past the last group.
  const [Y, m, d, H, M, S, f, p, z] = [...'YmdHMSfpz'].map((part) => all.indexOf(part) + 1 || all.length + 1)
  return (text) => {
    const found = form.exec(text)
    if (!found) return undefined
    // Two digits mean 1969 to 2068, as in POSIX.
    const year = +found[Y] + (found[Y].length > 2 ? 0 : +found[Y] < 69 ? 2000 : 1900)
    const days = daysSince1970(year, +found[m] || monthNamed(found[m]), +(found[d] ?? 1))
    const clock = secondsOfDay(+(found[H] ?? 0), +(found[M] ?? 0), +(found[S] ?? 0), found[p])
    const seconds = days * 86_400 + clock - zoneOffset(found[z])
    if (Number.isNaN(seconds)) return undefined
    return { seconds, nanos: nanosOf(found[f]), hasTime: found[H] !== undefined, zoned: found[z] !== undefined }
  }
}

const parseAnyIso = compileDateFormat('%Y-%m-%d') as MomentParser
const USUAL_ISO = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?)?$/

/** Nearly every date in a large file has its digits in fixed places, and is read without cutting it into strings. */
export function parseIsoMoment(text: string): Moment | undefined {
  if (!USUAL_ISO.test(text)) return parseAnyIso(text)
  const hasTime = text.length > 10
  const zoned = text.endsWith('Z')
  const days = daysSince1970(digits(text, 0, 4), digits(text, 5, 7), digits(text, 8, 10))
  const clock = hasTime ? secondsOfDay(digits(text, 11, 13), digits(text, 14, 16), digits(text, 17, 19), undefined) : 0
  if (Number.isNaN(days + clock)) return undefined
  const end = text.length - Number(zoned)
  const nanos = end > 20 ? digits(text, 20, end) * NANOS_A_DIGIT[end - 20] : 0
  return { seconds: days * 86_400 + clock, nanos, hasTime, zoned }
}

function digits(text: string, start: number, end: number): number {
  let value = 0
  for (let at = start; at < end; at++) value = value * 10 + text.charCodeAt(at) - 0x30
  return value
}

/** `13:45:00.25` as a moment of 1 January 1970. */
export function parseClock(text: string): Moment | undefined {
  const found = /^(\d\d?):(\d\d):(\d\d)(?:\.(\d{1,9}))?$/.exec(text)
  const seconds = found ? secondsOfDay(+found[1], +found[2], +found[3], undefined) : Number.NaN
  return Number.isNaN(seconds) ? undefined : { seconds, nanos: nanosOf(found?.[4]), hasTime: true, zoned: false }
}

// The helpers below give NaN for what no calendar or clock has.

function monthNamed(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1
}

function daysSince1970(year: number, month: number, day: number): number {
  const exists = year > 0 && month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= daysInMonth(year, month))
  return exists ? toDays(year, month, day) : Number.NaN
}

function secondsOfDay(hour: number, minute: number, second: number, half: string | undefined): number {
  if (hour > (half ? 12 : 23) || minute > 59 || second > 59) return Number.NaN
  return (half ? (hour % 12) + (/p/i.test(half) ? 12 : 0) : hour) * 3600 + minute * 60 + second
}

function zoneOffset(zone: string | undefined): number {
  if (zone === undefined || (zone[0] !== '+' && zone[0] !== '-')) return 0
  const seconds = secondsOfDay(+zone.slice(1, 3), zone.length > 3 ? +zone.slice(-2) : 0, 0, undefined)
  return zone[0] === '-' ? -seconds : seconds
}

function nanosOf(fraction: string | undefined): number {
  return fraction === undefined ? 0 : +fraction * NANOS_A_DIGIT[fraction.length]
}

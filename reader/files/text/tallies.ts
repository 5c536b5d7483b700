import { BIGINT, DATE, type DataType, HUGEINT } from '../../columns/types.ts'
import type { Moment } from './dates.ts'
import { type Digits, fractionalType, MAX_DECIMAL_DIGITS, mergeDigits } from './guessed.ts'

/** What a column's numbers have in common, and so which type holds them all. */
export class NumberTally {
  count = 0
  private largestSmall = 0
  private whole = 0
  private scale = 0
  private fitsDouble = true
  private integral = true
  private fitsLong = true

  /** An integer of up to 15 digits. */
  addSmall(value: number): void {
    this.count++
    this.largestSmall = Math.max(this.largestSmall, Math.abs(value))
  }

  /** Any number, spelled as `Number` reads it. */
  add(plain: string): void {
    this.count++
    if (/[eEN]|In/.test(plain)) {
      this.scale = -1
      this.integral = false
      this.fitsDouble &&= /[NI]/.test(plain) || survivesDouble(plain)
      return
    }
    const point = plain.indexOf('.')
    const whole = (point < 0 ? plain.length : point) - Number(plain[0] === '-' || plain[0] === '+')
    this.whole = Math.max(this.whole, whole)
    if (point >= 0) {
      this.integral = false
      if (this.scale >= 0) this.scale = Math.max(this.scale, plain.length - point - 1)
    } else if (whole > 18) this.fitsLong &&= whole === 19 && BigInt.asIntN(64, BigInt(plain)) === BigInt(plain)
    if (plain.length > 15) this.fitsDouble &&= survivesDouble(plain)
  }

  merge(other: NumberTally): this {
    ;[this.whole, this.scale, this.fitsDouble] = mergeDigits(this.digits, other.digits)
    this.count += other.count
    this.integral &&= other.integral
    this.fitsLong &&= other.fitsLong
    return this
  }

  get digits(): Digits {
    return [Math.max(this.whole, String(this.largestSmall).length), this.scale, this.fitsDouble]
  }

  /** Undefined if only text loses nothing. */
  get type(): DataType | undefined {
    if (!this.integral) return fractionalType(this.digits)
    return this.fitsLong ? BIGINT : this.whole <= MAX_DECIMAL_DIGITS ? HUGEINT : undefined
  }
}

function significant(plain: string): string {
  const digits = plain.replace(/[eE].*|[-+.]/g, '')
  let end = digits.length
  while (digits[end - 1] === '0') end--
  return digits.slice(0, end).replace(/^0+/, '')
}

/** Whether the digits come back from a DOUBLE: at their shortest or, as C's `%.17g` writes fractions, at their own length. */
function survivesDouble(plain: string): boolean {
  const value = Number(plain)
  const shortest = String(value)
  if (shortest === plain) return true
  const digits = significant(plain)
  if (!Number.isFinite(value) || digits.length > 100) return false
  if (significant(shortest) === digits) return true
  return value !== 0 && /[.eE]/.test(plain) && significant(value.toPrecision(digits.length)) === digits
}

const [HAS_TIME, ZONED, NEEDS_NANOS, FAR] = [1, 2, 4, 8]
/** Nanoseconds in 64 bits reach this many seconds either side of 1970. */
const NANO_RANGE = 9_223_372_035

/** What a moment asks of its column's type, as bits; a column needs the union of them. */
export function needsOf({ seconds, nanos, hasTime, zoned }: Moment): number {
  return (
    (hasTime ? HAS_TIME : 0) |
    (zoned ? ZONED : 0) |
    (nanos % 1000 === 0 ? 0 : NEEDS_NANOS) |
    (Math.abs(seconds) > NANO_RANGE ? FAR : 0)
  )
}

/** Undefined if only text loses nothing. */
export function momentType(needs: number, kind: 'time' | 'timestamp'): DataType | undefined {
  if (!(needs & HAS_TIME)) return DATE
  if (needs & NEEDS_NANOS && needs & FAR) return undefined
  return { kind, unit: needs & NEEDS_NANOS ? 'ns' : 'us', zoned: (needs & ZONED) !== 0 }
}

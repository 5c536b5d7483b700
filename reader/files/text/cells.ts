import { castValue } from '../../columns/cast.ts'
import { type DataType, TEXT, typeName, type Value } from '../../columns/types.ts'
import { toUtf8 } from '../../columns/utf8.ts'
import { hasCode } from '../../errors.ts'
import { compileDateFormat, type Moment, type MomentParser, parseClock, parseIsoMoment } from './dates.ts'
import { type DecimalMark, groupedNumber, smallInteger, ungroupedNumber, unscaled } from './numbers.ts'
import { excerpt, Fault } from './syntax.ts'

/** How a column writes its numbers and dates, where that is not with a point and as in ISO 8601. */
export type Spelling = { decimal?: DecimalMark; dateFormat?: string }

/** Gives undefined for text that is not a value of the type, or that the type would round. */
type Parser = (text: string) => Value | undefined

const BOOLEANS = new Map(
  [...['true', 't', 'yes', 'y', '1'], ...['false', 'f', 'no', 'n', '0']].map((word, i) => [word, i < 5]),
)

/** Reads a column's characters as its type, or throws a `Fault`. Only text keeps the spaces round it. */
export function cellReader(name: string, type: DataType, spelling: Spelling): (text: string) => Value {
  if (type.kind === 'text') return (text) => text
  if (type.kind === 'blob') return toUtf8
  const parse = parserOf(type, spelling)
  return (text) => {
    const trimmed = text.trim()
    const value = trimmed === '' ? null : parse(trimmed)
    if (value === undefined) throw misfit(name, type, text)
    return value
  }
}

export function misfit(name: string, type: DataType, text: string): Fault {
  return new Fault(
    `expected ${typeName(type)} in column "${name}", but found ${excerpt(text)}. Give the column another type with --schema, or see --null-text, --date-format and --decimal`,
  )
}

function parserOf(type: DataType, { decimal = '.', dateFormat }: Spelling): Parser {
  const respell = (text: string): string | undefined => ungroupedNumber(text, decimal) ?? groupedNumber(text, decimal)
  switch (type.kind) {
    case 'boolean':
      return (text) => BOOLEANS.get(text.toLowerCase())
    case 'int': {
      const limit = 1n << BigInt(type.bits - Number(type.signed))
      const [low, high] = [type.signed ? -Number(limit) : 0, Number(limit)]
      return (text) => {
        const small = smallInteger(text)
        if (small >= low && small < high) return type.bits > 32 ? BigInt(small) : small + 0
        const value = unscaled(respell(text) ?? '?', 0)
        if (value === undefined || value >= limit || value < (type.signed ? -limit : 0n)) return undefined
        return type.bits > 32 ? value : Number(value)
      }
    }
    case 'float':
      return (text) => {
        const plain = respell(text)
        if (plain === undefined) return undefined
        const value = type.bits === 32 ? Math.fround(Number(plain)) : Number(plain)
        return Number.isFinite(value) || !/\d/.test(plain) ? value : undefined
      }
    case 'decimal': {
      const limit = 10n ** BigInt(type.precision)
      return (text) => {
        const value = unscaled(respell(text) ?? '?', type.scale)
        return value !== undefined && value < limit && value > -limit ? value : undefined
      }
    }
    case 'date': {
      const parse = momentParser(dateFormat)
      return (text) => {
        const moment = parse(text)
        return moment && moment.seconds % 86_400 === 0 && moment.nanos === 0 ? moment.seconds / 86_400 : undefined
      }
    }
    case 'timestamp': {
      const parse = momentParser(dateFormat)
      return (text) => ticksOf(parse(text), type.unit)
    }
    case 'time':
      return (text) => {
        const moment = parseClock(text)
        return moment ? ticksOf(moment, type.unit) : cast(text, type)
      }
    default:
      return (text) => cast(text, type)
  }
}

export function momentParser(dateFormat: string | undefined): MomentParser {
  const own = dateFormat === undefined ? undefined : compileDateFormat(dateFormat)
  return own ? (text) => own(text) ?? parseIsoMoment(text) : parseIsoMoment
}

function ticksOf(moment: Moment | undefined, unit: 'us' | 'ns'): bigint | undefined {
  if (!moment) return undefined
  if (unit === 'ns') {
    const nanos = BigInt(moment.seconds) * 1_000_000_000n + BigInt(moment.nanos)
    return BigInt.asIntN(64, nanos) === nanos ? nanos : undefined
  }
  if (moment.nanos % 1000 !== 0) return undefined
  const micros = moment.seconds * 1e6 + moment.nanos / 1000
  if (Math.abs(micros) < 9e15) return BigInt(micros)
  return BigInt(moment.seconds) * 1_000_000n + BigInt(moment.nanos / 1000)
}

function cast(text: string, type: DataType): Value | undefined {
  try {
    return castValue(text, TEXT, type)
  } catch (error) {
    if (hasCode(error, 'conversion')) return undefined
    throw error
  }
}

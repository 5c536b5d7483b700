import { MICROS_A_DAY } from './calendar.ts'
import { type DataType, type Interval, itemType, type Value } from './types.ts'
import { compareBytes, compareText } from './utf8.ts'

/** SQL's order of two values of one type. NaN equals itself and follows every number; NULL comes last, at any depth. */
export function compareValues(a: Value, b: Value, type: DataType): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null)
  switch (type.kind) {
    case 'text':
    case 'json':
      return compareText(a as string, b as string)
    case 'blob':
    case 'uuid':
      return compareBytes(a as Uint8Array, b as Uint8Array)
    case 'interval':
      return Math.sign(Number(intervalMicros(a as Interval) - intervalMicros(b as Interval)))
    case 'list':
    case 'map':
    case 'struct': {
      const [left, right] = [a as Value[], b as Value[]]
      const item = itemType(type)
      for (let i = 0; i < left.length && i < right.length; i++) {
        const order = compareValues(left[i], right[i], type.kind === 'struct' ? type.fields[i].type : item)
        if (order !== 0) return order
      }
      return left.length - right.length
    }
    default:
      return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b))
  }
}

/** An interval's length for ordering, with a month as 30 days. */
export function intervalMicros({ months, days, micros }: Interval): bigint {
  return BigInt(months * 30 + days) * MICROS_A_DAY + micros
}

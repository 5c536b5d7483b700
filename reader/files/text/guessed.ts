import { type DataType, DOUBLE } from '../../columns/types.ts'

export const MAX_DECIMAL_DIGITS = 38
/** Objects with more distinct keys than this are maps, not structs. */
export const MAX_STRUCT_FIELDS = 200

/**
 * What a column's numbers need: the most digits before the decimal mark, the most after it (-1 if an exponent or a NaN
 * rules a decimal out), and whether a DOUBLE holds every one of them.
 */
export type Digits = [whole: number, scale: number, fitsDouble: boolean]

/** Follows a type: `Digits` for a number, the items' for a list, the values' for a map, one a field for a struct. */
export type Slack = null | Digits | Slack[]

/** `Survey.guessed` of a text file. */
export type Guessed = {
  /** The values are JSON, so a column whose shapes disagree can be read as that. */
  json: boolean
  /** One a field. */
  slack: Slack[]
}

export function mergeDigits(a: Digits, b: Digits): Digits {
  return [Math.max(a[0], b[0]), a[1] < 0 || b[1] < 0 ? -1 : Math.max(a[1], b[1]), a[2] && b[2]]
}

export function decimalFor([whole, scale]: Digits): DataType | undefined {
  if (scale < 0 || whole + scale > MAX_DECIMAL_DIGITS) return undefined
  return { kind: 'decimal', precision: Math.max(1, whole + scale), scale }
}

/** The type for numbers that are not all integers, if one holds them without loss. */
export function fractionalType(digits: Digits): DataType | undefined {
  return digits[2] ? DOUBLE : decimalFor(digits)
}

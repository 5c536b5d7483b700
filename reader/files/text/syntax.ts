import type { Field } from '../../columns/types.ts'
import type { Vector } from '../../columns/vector.ts'

/** A zone holds no more than this, unless it is one longer record. */
export const ZONE_BYTES = 256 * 1024
export const MAX_RECORD_BYTES = 16 * 1024 * 1024
export const MAX_COLUMNS = 10_000

/** The part of a file's shape that CSV and JSON share: how its bytes become text. */
export type Frame = {
  gzip: boolean
  /** A WHATWG encoding name. */
  encoding: string
  /** What ends a line. A CR before an LF belongs to the LF. */
  newline: '\n' | '\r'
  /** UTF-16 units before the records: a byte-order mark, a title, the header. */
  start: number
}

/** Why a record cannot be read. It stands in the record's place, or is thrown by a conversion. */
export class Fault {
  readonly reason: string
  /** There is no telling where the next record starts. */
  readonly fatal: boolean

  constructor(reason: string, fatal = false) {
    this.reason = reason
    this.fatal = fatal
  }
}

/** Consecutive records from the start of some text, with nothing between them but separators. */
export interface Cut<Row> {
  records: (Row | Fault)[]
  starts: number[]
  ends: number[]
  /** How much of the text is dealt with. The next call's text starts there. */
  next: number
}

/** Takes up to `limit` records. Unless the text is the `last` of the file, one that may go on is left for the next call. */
export type Cutter<Row> = (text: string, last: boolean, limit: number) => Cut<Row>

/** What differs between CSV and JSON once a file is surveyed. */
export interface Syntax<Row, Shape extends Frame> {
  /** For a whole file, from `Frame.start`. `thorough` adds the checks that a passed survey makes needless. */
  fileCutter(shape: Shape, thorough: boolean): Cutter<Row>
  /** For the text of one zone. */
  zoneCutter(shape: Shape): Cutter<Row>
  /** Gives a vector a column, or throws a `Fault` for a value that is not of its column's type. */
  converter(shape: Shape, columns: readonly Field[]): (records: readonly Row[]) => Vector[]
}

/** A value or a record as a message shows it. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)
}

import type { DataType } from '../../columns/types.ts'
import { momentParser } from './cells.ts'
import { compileDateFormat, type MomentParser, parseClock, parseIsoMoment } from './dates.ts'
import { momentType, needsOf } from './tallies.ts'

/** A way to read a column's dates or times. */
export interface DateReading {
  /** Absent for ISO 8601, for times of day and for the user's own format, none of which is a guess. */
  format?: string
  kind: 'time' | 'timestamp'
  parse: MomentParser
}

const SPELLINGS = [
  ...['/', '.', '-'].flatMap((mark) =>
    ['%d/%m/%Y', '%m/%d/%Y', '%d/%m/%y', '%m/%d/%y'].map((format) => format.replaceAll('/', mark)),
  ),
  ...['%Y/%m/%d', '%Y.%m.%d', '%d %b %Y', '%d-%b-%Y', '%d/%b/%Y', '%d-%b-%y', '%b %d, %Y', '%b %d %Y'],
]
const CLOCK: DateReading = { kind: 'time', parse: parseClock }
const USUAL: DateReading[] = [
  { kind: 'timestamp', parse: parseIsoMoment },
  CLOCK,
  ...SPELLINGS.map(
    (format): DateReading => ({ format, kind: 'timestamp', parse: compileDateFormat(format) as MomentParser }),
  ),
]

/** The readings to try. The user's format replaces the guessed ones. */
export function dateReadings(dateFormat: string | undefined): DateReading[] {
  return dateFormat === undefined ? USUAL : [{ kind: 'timestamp', parse: momentParser(dateFormat) }, CLOCK]
}

/** Narrows down the readings that fit every value of a column. */
export class DateGuess {
  count = 0
  readings: readonly DateReading[]
  private needs = 0

  constructor(readings: readonly DateReading[]) {
    this.readings = readings
  }

  /** False, and nothing changes, if no remaining reading fits. */
  add(text: string): boolean {
    let fitting = this.readings
    let needs = 0
    for (const reading of this.readings) {
      const moment = reading.parse(text)
      if (moment) needs |= needsOf(moment)
      else fitting = fitting.filter((other) => other !== reading)
    }
    if (fitting.length === 0) return false
    this.readings = fitting
    this.needs |= needs
    this.count++
    return true
  }

  merge(other: DateGuess): void {
    this.readings = this.readings.filter((reading) => other.readings.includes(reading))
    this.needs |= other.needs
    this.count += other.count
  }

  /** The guessed formats that are left; none if the column needs no guess. */
  get formats(): string[] {
    return this.readings.flatMap(({ format }) => format ?? [])
  }

  get type(): DataType | undefined {
    return this.readings.length > 0 ? momentType(this.needs, this.readings[0].kind) : undefined
  }
}

export function dateFormatHint(name: string, formats: readonly string[]): string {
  const options = formats.map((format) => `--date-format '${format}'`).join(' or ')
  const doubt = formats.length > 1 ? ', but nothing tells the day from the month' : ''
  return `column "${name}" looks like dates${doubt}; it is kept as text. To read it as dates, pass ${options}.`
}

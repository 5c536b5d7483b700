import { BOOLEAN, type DataType, NULL, TEXT } from '../../columns/types.ts'
import type { Spelling } from '../text/cells.ts'
import { DateGuess, type DateReading, dateFormatHint } from '../text/date-guess.ts'
import type { Slack } from '../text/guessed.ts'
import { type DecimalMark, groupedNumber, smallInteger, ungroupedNumber } from '../text/numbers.ts'
import { excerpt } from '../text/syntax.ts'
import { NumberTally } from '../text/tallies.ts'

export interface Verdict {
  type: DataType
  slack: Slack
  spelling: Spelling
  warning?: string
}

/** What the rest of the file says about a column that cannot speak for itself. */
export interface Evidence {
  /** Semicolons between fields are what spreadsheets write where the comma is the decimal mark. */
  semicolons: boolean
  /** From `--decimal`, or the mark on which the other columns agree. */
  decimal?: DecimalMark
  /** Some column has numbers such as `1,234.5`. */
  thousands: boolean
  dateFormats: readonly string[]
}

/** A column's numbers, small integers aside, as read with one decimal mark. */
interface Marked {
  mark: DecimalMark
  tally: NumberTally
  grouped: boolean
  fraction: boolean
  /** Some number cannot be a code, as `12E3` and `+4420` can. */
  plainly: boolean
  coded: boolean
}

/** A column with more distinct values than this that are of no type is plainly text, and is looked at no further. */
const ODD_VALUES = 3
/** Spellings that say something a number would not: `007`, `0E0`. */
const CODE = /^[-+]?0\d|^0+[eE]\d+$/

const AMOUNT = /^-?(?:\p{Sc}\s?-?\d[\d.,]*|\d[\d.,]*\s?[\p{Sc}%])$/u

/** Finds the type of a CSV column from all of its cells. */
export class ColumnGuess {
  private isText = false
  private hasCode = false
  private cells = 0
  private booleans = 0
  private numbers = 0
  private readonly small = new NumberTally()
  private marked: Marked[]
  private readonly told: boolean
  private readonly dates: DateGuess
  private readonly odd = new Map<string, number>()

  constructor(decimal: DecimalMark | undefined, readings: readonly DateReading[]) {
    this.told = decimal !== undefined
    this.marked = (decimal ? [decimal] : (['.', ','] as const)).map((mark) => ({
      mark,
      tally: new NumberTally(),
      grouped: false,
      fraction: false,
      plainly: false,
      coded: false,
    }))
    this.dates = new DateGuess(readings)
  }

  /** A cell that is not NULL. */
  add(cell: string): void {
    if (this.isText) return
    const text = cell.trim()
    if (text === '') return
    // A date in the user's format may be all digits, so it counts as both until the column decides.
    const allDates = this.dates.count === this.cells++
    const isDate = allDates && this.dates.add(text)
    if (isDate && !/^[\d.]+$/.test(text)) return
    const small = smallInteger(text)
    if (!Number.isNaN(small)) {
      this.small.addSmall(small)
      this.numbers++
    } else if (this.odd.size > 0 && this.odd.has(text)) this.odd.set(text, (this.odd.get(text) as number) + 1)
    else if (this.addNumber(text)) this.numbers++
    else if (/^(true|false)$/i.test(text)) this.booleans++
    else if (!isDate && (allDates || !this.dates.add(text))) this.odd.set(text, 1)
    this.isText ||= this.odd.size > ODD_VALUES || (this.hasCode && !isDate)
  }

  private addNumber(text: string): boolean {
    let fitting = this.marked
    for (const marked of this.marked) {
      const ungrouped = ungroupedNumber(text, marked.mark)
      const plain = ungrouped ?? groupedNumber(text, marked.mark)
      if (plain === undefined) {
        fitting = fitting.filter((other) => other !== marked)
        continue
      }
      marked.tally.add(plain)
      marked.grouped ||= ungrouped === undefined
      if (plain.includes('.')) marked.fraction = marked.plainly = true
      else if (/[eE][-+]/.test(plain)) marked.plainly = true
      else marked.coded ||= /^\+\d|\d[eE]/.test(plain)
      this.hasCode ||= CODE.test(plain)
    }
    if (fitting.length > 0) this.marked = fitting
    return fitting.length > 0
  }

  private get typed(): number {
    return Math.max(this.booleans, this.numbers, this.dates.count)
  }

  /** Whether every cell is a boolean, or a number, or a date. */
  get isUniform(): boolean {
    return !this.isText && this.cells > 0 && this.typed === this.cells
  }

  /** The decimal mark, if this column leaves no doubt of it. */
  get decimal(): DecimalMark | undefined {
    const [only, other] = this.marked
    return this.isUniform && !other && only.fraction ? only.mark : undefined
  }

  get hasThousandsCommas(): boolean {
    return this.decimal === '.' && this.marked[0].grouped
  }

  /** The date format, if this column leaves no doubt of it. */
  get dateFormat(): string | undefined {
    return this.isUniform && this.dates.count > 0 && this.dates.formats.length === 1 ? this.dates.formats[0] : undefined
  }

  verdict(name: string, evidence: Evidence): Verdict {
    const odd = [...this.odd.keys()]
    if (odd.length > 0 && odd.every((cell) => AMOUNT.test(cell))) {
      return asText(
        `column "${name}" has amounts such as ${excerpt(odd[0])}, and is kept as text, which sorts 10 before 9. To compare them as numbers, take the sign off with replace() and CAST the rest.`,
      )
    }
    if (this.isText) return asText()
    if (this.cells === 0) return { type: NULL, slack: null, spelling: {} }
    if (!this.isUniform) return asText(this.oddHint(name))
    if (this.booleans > 0) return { type: BOOLEAN, slack: null, spelling: {} }
    return this.dates.count === this.cells ? this.dateVerdict(name, evidence) : this.numberVerdict(name, evidence)
  }

  private oddHint(name: string): string | undefined {
    if (this.odd.size === 0 || this.typed < [...this.odd.values()].reduce((sum, count) => sum + count)) return undefined
    const most = this.typed === this.numbers ? 'numbers' : this.typed === this.booleans ? 'booleans' : 'dates'
    return `column "${name}" is mostly ${most}, but is kept as text because it has ${[...this.odd.keys()].map(excerpt).join(' and ')}. If that means no value, pass it to --null-text; if it is a row of headings, units or totals, remove the row.`
  }

  private numberVerdict(name: string, { semicolons, decimal, thousands }: Evidence): Verdict {
    const [first, second] = this.marked
    const chosen = second && decimal === ',' && semicolons ? second : first
    const tally = new NumberTally().merge(this.small).merge(chosen.tally)
    if (!tally.type || (chosen.coded && !chosen.plainly)) return asText()
    const verdict = { type: tally.type, slack: tally.digits, spelling: {} }
    if (!chosen.grouped && !chosen.fraction) return verdict
    const doubt = `column "${name}" has numbers in which a point or a comma could be the decimal mark or something else`
    const advice = "Pass --decimal '.' or --decimal ',' to settle it."
    if (chosen.mark === ',') {
      // Without a fraction, groups of three digits are as likely an IP address.
      if (!this.told && !chosen.fraction && decimal !== ',') return asText()
      return this.told || semicolons
        ? { ...verdict, spelling: { decimal: ',' } }
        : asText(`${doubt}; it is kept as text. ${advice}`)
    }
    if (this.told || (thousands && decimal === '.')) return verdict
    if (chosen.grouped && (second || !chosen.fraction)) return asText(`${doubt}; it is kept as text. ${advice}`)
    return second && semicolons && !decimal
      ? { ...verdict, warning: `${doubt}; the point was taken as that. ${advice}` }
      : verdict
  }

  private dateVerdict(name: string, evidence: Evidence): Verdict {
    const { type, formats } = this.dates
    if (!type) return asText()
    if (formats.length === 0) return { type, slack: null, spelling: {} }
    const likely = formats.length > 1 ? formats.filter((format) => evidence.dateFormats.includes(format)) : formats
    // Two digits do not say which century, nor that they are the year at all.
    if (likely.length !== 1 || likely[0].includes('%y')) return asText(dateFormatHint(name, formats))
    return { type, slack: null, spelling: { dateFormat: likely[0] } }
  }
}

function asText(warning?: string): Verdict {
  return { type: TEXT, slack: null, spelling: {}, warning }
}

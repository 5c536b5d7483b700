import Papa from 'papaparse'
import { damaged } from '../../errors.ts'
import { type Cut, Fault } from '../text/syntax.ts'

export type Dialect = {
  delimiter: string
  /** Empty if fields are never quoted. */
  quote: string
  newline: '\n' | '\r'
  /** Inside quotes, a backslash escapes a quote or a backslash, as Spark and MySQL write them. */
  backslash?: boolean
}

/** The parser always has a quote character. This one is half a surrogate pair, which starts no field of valid text. */
const NO_QUOTE = '\udfff'

/** Stands for an escaped backslash while the text is parsed; no valid text has half a pair after a backslash. */
const ONE_BACKSLASH = '\\\udffe'

export const BAD_QUOTE = new Fault(
  "expected a quoted field to end with a quote and then a delimiter or the line's end. Double any quote inside it; if this file does not quote fields, pass --quote ''",
)

/**
 * Cuts text into rows of fields, with Papa Parse's core. `judge` gives what to keep for each row, or undefined to pass
 * over it. A row with a bad quote is taken to be its first line only, and ends the cut.
 */
export function cutRows(
  text: string,
  last: boolean,
  limit: number,
  dialect: Dialect,
  judge: (fields: string[], start: number) => string[] | Fault | undefined,
): Cut<string[]> {
  const { delimiter, quote, newline, backslash } = dialect
  // The parser never ends on an empty delimiter, and a shape comes from the index.
  if (typeof delimiter !== 'string' || delimiter === '') throw damaged('a CSV file has no delimiter')
  const cut: Cut<string[]> = { records: [], starts: [], ends: [], next: 0 }
  const whole = last && text !== '' && !text.endsWith(newline) ? text + newline : text
  const escaped = backslash && quote !== '' && text.includes('\\')
  const input = escaped ? withDoubledQuotes(whole, dialect) : whole
  const keep = (record: string[] | Fault | undefined, end: number): void => {
    const start = cut.next
    cut.next = Math.min(end, text.length)
    if (record === undefined) return
    cut.records.push(record)
    cut.starts.push(start)
    cut.ends.push(cut.next)
  }
  const rejectLine = (): void => keep(BAD_QUOTE, input.indexOf(newline, cut.next) + 1)
  let stopped = false
  const parser = new Papa.Parser({
    delimiter,
    newline,
    quoteChar: quote || NO_QUOTE,
    // The fast mode splits all of the text, however few rows are wanted.
    fastMode: false,
    step({ data, errors, meta }: Papa.ParseStepResult<string[][]>) {
      const [fields] = data
      if (errors.length > 0) rejectLine()
      else {
        const lineFeed = meta.cursor - 1
        if (input.charCodeAt(lineFeed - 1) === 0x0d && newline === '\n') dropReturns(fields, input, lineFeed, delimiter)
        const row = escaped ? fields.map((field) => field.replaceAll(ONE_BACKSLASH, '\\')) : fields
        keep(judge(row, cut.next), meta.cursor)
      }
      stopped = errors.length > 0 || cut.records.length >= limit
      if (stopped) parser.abort()
    },
  })
  parser.parse(input, 0, true)
  // All that can be left of the last text is a quote that is never closed.
  if (last && !stopped && cut.next < text.length) rejectLine()
  return cut
}

/** Respells backslash escapes as the parser reads them. Each character keeps its place. */
function withDoubledQuotes(text: string, { delimiter, quote, newline }: Dialect): string {
  let result = ''
  let copied = 0
  for (let at = text.indexOf(quote); at >= 0; at = text.indexOf(quote, at + 1)) {
    if (at > 0 && text[at - 1] !== newline && !text.endsWith(delimiter, at)) continue
    for (at++; at < text.length && (text[at] !== quote || text[at + 1] === quote); at++) {
      if (text[at] === quote) at++
      else if (text[at] === '\\' && (text[at + 1] === quote || text[at + 1] === '\\')) {
        result += text.slice(copied, at) + (text[++at] === quote ? quote + quote : ONE_BACKSLASH)
        copied = at + 1
      }
    }
  }
  return result + text.slice(copied)
}

/** Splitting at LF and dropping the CRs before it reads CRLF, LF and a mix of the two alike. */
function dropReturns(fields: string[], input: string, lineFeed: number, delimiter: string): void {
  const field = fields[fields.length - 1]
  const start = lineFeed - field.length
  // A quoted field may end with a CR of its own, but then it does not reach from the delimiter to the LF.
  const bare = fields.length > 1 ? input.endsWith(delimiter, start) : start === 0 || input[start - 1] === '\n'
  if (!bare || !input.endsWith(field, lineFeed)) return
  let end = field.length
  while (field[end - 1] === '\r') end--
  fields[fields.length - 1] = field.slice(0, end)
}

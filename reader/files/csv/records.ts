import Papa from 'papaparse'
import { damaged } from '../../errors.ts'
import { type Cut, Fault } from '../text/syntax.ts'

export type Dialect = {
  delimiter: string
  /** Empty if fields are never quoted. */
  quote: string
  newline: '\n' | '\r'
}

/** The parser always has a quote character. This one is half a surrogate pair, which starts no field of valid text. */
const NO_QUOTE = '\udfff'

const BAD_QUOTE = new Fault(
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
  { delimiter, quote, newline }: Dialect,
  judge: (fields: string[], start: number) => string[] | Fault | undefined,
): Cut<string[]> {
  // The parser never ends on an empty delimiter, and a shape comes from the index.
  if (typeof delimiter !== 'string' || delimiter === '') throw damaged('a CSV file has no delimiter')
  const cut: Cut<string[]> = { records: [], starts: [], ends: [], next: 0 }
  const input = last && text !== '' && !text.endsWith(newline) ? text + newline : text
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
        keep(judge(fields, cut.next), meta.cursor)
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

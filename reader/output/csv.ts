import type { Column } from '../api.ts'
import type { Json } from '../format/root.ts'

/** What makes a spreadsheet take a cell for a formula, also in the full-width forms and after blanks. */
const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/
const NUMBER = /^-?(\d+(\.\d+)?|Infinity)$/
const NUMERIC_TYPE = /^(U?(BIG|HUGE)INT|DECIMAL\(.*\)|FLOAT|DOUBLE)$/

function quoted(text: string): string {
  // An empty string is quoted, which tells it from NULL.
  return text === '' || /[",\r\n]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

function textField(text: string, spreadsheet: boolean): string {
  if (!spreadsheet) return quoted(text)
  const safe = FORMULA.test(text) ? `'${text}` : text
  // Where a spreadsheet splits at semicolons or tabs, quotes keep what follows one from becoming a cell of its own.
  return /[;\t]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : quoted(safe)
}

function field(value: Json | undefined, numeric: boolean, spreadsheet: boolean): string {
  if (value === null || value === undefined) return ''
  if (typeof value === 'object') return quoted(JSON.stringify(value))
  if (typeof value !== 'string' || (numeric && NUMBER.test(value))) return String(value)
  return textField(value, spreadsheet)
}

/** RFC 4180. For a spreadsheet, a BOM tells it the encoding, and text that would run as a formula gets a `'`. */
export function csvHeader(columns: readonly Column[], spreadsheet = false): string {
  return `${spreadsheet ? '\ufeff' : ''}${columns.map(({ name }) => textField(name, spreadsheet)).join(',')}\r\n`
}

/** NULL is an empty field; lists, structs and maps are JSON. */
export function csvLines(
  columns: readonly Column[],
  rows: readonly Record<string, Json>[],
  spreadsheet = false,
): string {
  const numeric = columns.map(({ type }) => NUMERIC_TYPE.test(type))
  let text = ''
  for (const row of rows) {
    text += `${columns.map(({ name }, i) => field(row[name], numeric[i], spreadsheet)).join(',')}\r\n`
  }
  return text
}

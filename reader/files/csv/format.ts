import { type DataType, type Field, findField, isNested, type Value } from '../../columns/types.ts'
import { vectorOf } from '../../columns/vector.ts'
import type { FileFormat } from '../file-format.ts'
import { readRecord } from '../json/record.ts'
import { valueReader } from '../json/values.ts'
import { cellReader, misfit, type Spelling } from '../text/cells.ts'
import { textFormat } from '../text/format.ts'
import { type Cutter, Fault, type Frame, type Syntax } from '../text/syntax.ts'
import { cutRows, type Dialect } from './records.ts'

export type CsvShape = Frame &
  Dialect & {
    /** Fields in a record. Those past `columns` are empty: each line ends with a delimiter. */
    width: number
    /** Whether a space that follows a delimiter belongs to it. */
    spaced: boolean
    columns: ({ name: string } & Spelling)[]
    nullText: string[]
    /** Whether a row of nothing but delimiters is a record, of NULLs. */
    emptyRows: boolean
  }

export function isEmptyRow(fields: readonly string[]): boolean {
  for (const field of fields) if (field !== '') return false
  return true
}

/** Spaces, or the Ctrl-Z with which DOS tools end a file. */
export function isBlankLine(fields: readonly string[]): boolean {
  return fields.length === 1 && ['', '\x1a'].includes(fields[0].trim())
}

function cutter(shape: CsvShape): Cutter<string[]> {
  const { width, emptyRows } = shape
  const judge = (fields: string[]): string[] | Fault | undefined => {
    // In a file of one column, an empty line is how a NULL is written.
    if (fields.length === width) return emptyRows || !isEmptyRow(fields) ? fields : undefined
    if (isBlankLine(fields) || isEmptyRow(fields)) return undefined
    return new Fault(
      `expected ${width} ${width === 1 ? 'field' : 'fields'} separated by ${JSON.stringify(shape.delimiter)}, but found ${fields.length}. Mend the line, or see --delimiter, --quote and --skip`,
    )
  }
  const unspaced = (fields: string[]): string[] =>
    fields.map((field, i) => (i > 0 && field[0] === ' ' ? field.slice(1) : field))
  return (text, last, limit) =>
    cutRows(text, last, limit, shape, shape.spaced ? (fields) => judge(unspaced(fields)) : judge)
}

/** A column that `--schema` makes a list, a struct or a map holds JSON. */
function nestedReader(name: string, type: DataType, spelling: Spelling): (text: string) => Value {
  const read = valueReader(name, type, { ...spelling, nullText: [] })
  return (text) => {
    if (text.trim() === '') return null
    const record = readRecord(text, text.length - text.trimStart().length, true, true)
    if (!record || record.row instanceof Fault || text.slice(record.end).trim() !== '') throw misfit(name, type, text)
    return read(record.row.value, record.row.spelled)
  }
}

function columnReader(shape: CsvShape, { name, type }: Field): (records: readonly string[][]) => Value[] {
  const place = findField(shape.columns, name)
  if (place < 0) return (records) => records.map(() => null)
  const read = (isNested(type) ? nestedReader : cellReader)(name, type, shape.columns[place])
  const isNull = nullTest(shape.nullText)
  return (records) => records.map((fields) => (isNull(fields[place]) ? null : read(fields[place])))
}

export function nullTest(nullText: readonly string[]): (cell: string) => boolean {
  if (nullText.length === 1 && nullText[0] === '') return (cell) => cell === ''
  return (cell) => nullText.includes(cell) || (cell.trim() !== '' && nullText.includes(cell.trim()))
}

export const csvSyntax: Syntax<string[], CsvShape> = {
  fileCutter: cutter,
  zoneCutter: cutter,
  converter(shape, columns) {
    const readers = columns.map((column) => columnReader(shape, column))
    return (records) => columns.map(({ type }, i) => vectorOf(type, readers[i](records)))
  },
}

export const csvFormat: FileFormat = textFormat(csvSyntax)

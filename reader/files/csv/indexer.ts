import { type Field, foldName } from '../../columns/types.ts'
import type { ReadOptions } from '../../format/root.ts'
import type { DataFile, FileIndexer, Survey } from '../file-indexer.ts'
import { dateReadings } from '../text/date-guess.ts'
import { extensionOf, type Opening } from '../text/detect.ts'
import { decodeText } from '../text/encoding.ts'
import type { Guessed } from '../text/guessed.ts'
import { headOf, unreadable } from '../text/input.ts'
import { distinctNames } from '../text/names.ts'
import type { DecimalMark } from '../text/numbers.ts'
import { declaredTypes } from '../text/options.ts'
import { runsOf } from '../text/runs.ts'
import { surveyText } from '../text/survey.ts'
import { excerpt, type Frame, MAX_COLUMNS, MAX_RECORD_BYTES } from '../text/syntax.ts'
import { walkText } from '../text/walk.ts'
import { ColumnGuess, type Evidence } from './column-guess.ts'
import { type CsvShape, csvSyntax, isEmptyRow, nullTest } from './format.ts'
import { type Trial, tryQuotings, watchedCutter } from './quoting.ts'
import { sniffTable, type Table } from './sniff.ts'

const DELIMITER_OF = new Map(Object.entries({ csv: ',', tsv: '\t', tab: '\t', psv: '|' }))

export const csvIndexer: FileIndexer = {
  survey: (file, options) =>
    surveyText(file, options, (quiet, opening, onFlaw) =>
      tryQuotings(opening.frame, options, (trial) => surveyCsv(quiet, opening, options, trial, onFlaw)),
    ),
  walk: (file, survey, columns) => walkText(csvSyntax, file, survey, columns),
}

async function findTable(
  file: DataFile,
  frame: Frame,
  quoting: Trial['quoting'],
  options: ReadOptions,
): Promise<Table> {
  const preferred = DELIMITER_OF.get(extensionOf(file))
  for (let length = 60 * 1024; ; length *= 4) {
    const { bytes, last } = await headOf(file, frame.gzip, length)
    const head = decodeText(bytes, frame.encoding, last).text.slice(frame.start)
    const table = sniffTable(head, last, quoting, preferred ?? ',', options)
    if (table.sampled < 20 && !last && length < MAX_RECORD_BYTES) continue
    if (table.width > MAX_COLUMNS) {
      throw unreadable(file, `should have at most ${MAX_COLUMNS} columns, but has ${table.width}. Check --delimiter.`)
    }
    if (table.width === 1 && !preferred && options.delimiter === undefined && options.header === undefined) {
      throw unreadable(
        file,
        `should be Parquet, CSV or JSON, but is text with no delimiter, starting ${excerpt(head)}. If it is a table, pass --delimiter or --has-header; if not, leave it out with --exclude.`,
      )
    }
    return table
  }
}

/** Without a header, a schema that has as many columns as the file names them in order. */
function namesOf({ header, width }: Table, declared: Map<string, Field>): string[] {
  const numbered = distinctNames(header ?? Array.from({ length: width }, () => ''))
  const renames = !header && declared.size === width && !numbered.some((name) => declared.has(name))
  return renames ? [...declared.values()].map(({ name }) => name) : numbered
}

async function surveyCsv(
  file: DataFile,
  { frame }: Opening,
  options: ReadOptions,
  trial: Trial,
  onFlaw?: () => void,
): Promise<Survey> {
  const table = await findTable(file, frame, trial.quoting, options)
  const { header, width, warnings } = table
  if (trial.quoting.quote === '' && options.quote === undefined) {
    warnings.push("its quotes do not pair up, so all of them were read as data. Confirm it with --quote ''.")
  }
  const declared = declaredTypes(options)
  const names = namesOf(table, declared)
  const { dateFormat, nullText = [''] } = options
  const decimal = options.decimal as DecimalMark | undefined
  const told = { ...(decimal && { decimal }), ...(dateFormat && { dateFormat }) }
  const shape: CsvShape = {
    ...frame,
    ...table.dialect,
    start: frame.start + table.start,
    width,
    spaced: table.spaced,
    columns: names.map((name) => ({ name, ...told })),
    nullText,
    emptyRows: true,
  }

  const readings = dateReadings(dateFormat)
  const guesses = names.map(() => new ColumnGuess(decimal, readings))
  const isNull = nullTest(nullText)
  const blanks = new Float64Array(width)
  let [rows, emptyRows, repeatedHeaders] = [0, 0, 0]
  let lastRow: string[] = []
  // Converting the declared columns is what checks them.
  const convert = csvSyntax.converter(shape, [...declared.values()])
  for await (const { records } of runsOf(file, {
    frame: shape,
    cut: watchedCutter(shape, trial, options),
    convert,
    onFlaw,
  })) {
    for (const fields of records) {
      if (width > 1 && isEmptyRow(fields)) {
        emptyRows++
        continue
      }
      rows++
      lastRow = fields
      if (width > 1 && fields[0] === header?.[0] && fields.every((field, i) => field.trim() === header[i]))
        repeatedHeaders++
      for (let i = 0; i < width; i++) {
        if (fields[i] === '') blanks[i]++
        else if (!isNull(fields[i])) guesses[i].add(fields[i])
      }
    }
  }

  // Spreadsheets write rows of bare delimiters for the gaps in a sheet. They are records only if any value may be missing.
  shape.emptyRows =
    width === 1 || emptyRows === 0 || blanks.every((count) => count > 0) || options.nullText?.includes('') === true
  if (!shape.emptyRows) {
    warnings.push(
      `passed over ${emptyRows} ${emptyRows === 1 ? 'row' : 'rows'} of nothing but delimiters. To keep such rows as NULLs, pass --null-text ''.`,
    )
  }
  if (repeatedHeaders > 0) warnings.push('the header is repeated among the rows, and is read as data there. Remove it.')
  if (rows > 1 && /^\s*((grand |sub)?totals?|sum):?\s*$/i.test(lastRow[0])) {
    warnings.push(
      `the last row starts with ${excerpt(lastRow[0])}, and is read as data. If it holds totals, remove it.`,
    )
  }
  if (width === 0) warnings.push('it is empty.')
  let kept = width
  while (kept > 1 && header?.[kept - 1] === '' && blanks[kept - 1] === rows) kept--

  const marks = new Set(guesses.flatMap((guess) => guess.decimal ?? []))
  const evidence: Evidence = {
    semicolons: shape.delimiter[0] === ';',
    decimal: decimal ?? (marks.size === 1 ? [...marks][0] : undefined),
    thousands: guesses.some((guess) => guess.hasThousandsCommas),
    dateFormats: guesses.flatMap((guess) => guess.dateFormat ?? []),
  }
  const verdicts = names.slice(0, kept).map((name, i) => {
    const type = declared.get(foldName(name))?.type
    return type ? { type, slack: null, spelling: {} } : guesses[i].verdict(name, evidence)
  })
  shape.columns = verdicts.map(({ spelling }, i) => ({ ...shape.columns[i], ...spelling }))
  const guessed: Guessed = { json: false, slack: verdicts.map(({ slack }) => slack) }
  return {
    format: 'csv',
    fields: verdicts.map(({ type }, i) => ({ name: names[i], type })),
    guessed,
    rows: rows + (shape.emptyRows ? emptyRows : 0),
    shape,
    warnings: [...warnings, ...verdicts.flatMap(({ warning }) => warning ?? [])],
  }
}

import type { ReadOptions } from '../../format/root.ts'
import { dateReadings } from '../text/date-guess.ts'
import { countBefore } from '../text/runs.ts'
import { excerpt, Fault } from '../text/syntax.ts'
import { ColumnGuess } from './column-guess.ts'
import { isBlankLine, isEmptyRow, nullTest } from './format.ts'
import { cutRows, type Dialect } from './records.ts'

/** How a table lies in its file. Only this is taken from the first rows; types come from all of them. */
export interface Table {
  dialect: Dialect
  width: number
  /** A space follows the delimiters, though not all of them. */
  spaced: boolean
  /** Absent if the first row is data. */
  header?: string[]
  /** Where the data starts in the text. */
  start: number
  /** Rows that were looked at. */
  sampled: number
  warnings: string[]
}

interface Row {
  fields: string[]
  start: number
  end: number
}

interface Sample {
  dialect: Dialect
  /** Without the blank ones. */
  rows: Row[]
  /** The commonest number of fields, and how many rows have it. */
  width: number
  agreeing: number
}

/** The last is Hive's. */
const DELIMITERS = [',', '\t', ';', '|', '\x01']
/** What databases and R write for no value. None of them is likely to name a column. */
const NULL_WORD = /^(\\N|NA|N\/A|NULL|None)$/i
const SAMPLE_ROWS = 200
/** More lines than this above the header need `--skip`. */
const MAX_TITLE_ROWS = 50

/** Finds the dialect and the header in a file's first text. `preferred` is the delimiter that its name suggests. */
export function sniffTable(
  head: string,
  last: boolean,
  quoting: Omit<Dialect, 'delimiter'>,
  preferred: string,
  options: ReadOptions,
): Table {
  const { newline } = quoting
  let from = 0
  for (let line = 0; line < (options.skip ?? 0) && from < head.length; line++) {
    from = head.indexOf(newline, from) + 1 || head.length
  }
  // Excel reads a first line such as `sep=;` as an instruction.
  const hint = /^"?sep=([^\r\n"])"?(\r?\n|\r)/i.exec(head.slice(from, from + 10))
  from += hint?.[0].length ?? 0
  const text = head.slice(from)
  const sampleWith = (delimiter: string): Sample => sampleOf(text, last, { ...quoting, delimiter })
  const told = options.delimiter?.replace(/^(\\t|tab)$/i, '\t') ?? hint?.[1]
  let sample = told ? sampleWith(told) : bestSample(sampleWith, preferred, options)
  const titles = options.skip === undefined && options.header !== false ? countTitles(sample, text, options) : 0
  const warnings: string[] = []
  if (titles > 0) {
    const lines = countBefore(head, newline, from + sample.rows[titles].start)
    const title = excerpt(text.slice(sample.rows[0].start, sample.rows[0].end).trim())
    warnings.push(
      `the header was found on line ${lines + 1}, and what is above it (${title}) passed over. If that is wrong, set --skip.`,
    )
  } else if (!told && sample.width > 1 && sample.rows[0].fields.length === 1) {
    // One name over rows that split: a single column, whose values hold that character.
    const { delimiter } = sample.dialect
    const numbers = delimiter === ',' && hasDecimalCommas(sample.rows.slice(1), delimiter)
    sample = sampleWith(numbers ? ';' : preferred)
    if (delimiter[0] !== preferred) {
      warnings.push(
        `it was read as one column, since its first line has no ${JSON.stringify(delimiter)}. If that line is a title, pass --skip 1.`,
      )
    }
  }
  const [first, ...body] = sample.rows.slice(titles)
  const { dialect } = sample
  if (!first) return { dialect, width: 0, spaced: false, start: from, sampled: 0, warnings }
  const hasHeader = options.header ?? !looksLikeData(first, body, options)
  if (options.header === undefined && !hasHeader) {
    warnings.push(
      'the first row looks like data, so the columns are numbered. If it holds their names, pass --has-header.',
    )
  }
  const stray = options.header === undefined && hasHeader ? strayName(first, body) : undefined
  if (stray !== undefined) {
    warnings.push(
      `the first row was taken as the header, though ${excerpt(stray)} in it looks like a value. If it is data, pass --no-header.`,
    )
  }
  const better = told && sample.width === 1 ? bestSample(sampleWith, preferred, options) : sample
  if (better !== sample && better.width > 1 && better.agreeing === better.rows.length) {
    warnings.push(
      `it has no ${JSON.stringify(told)} and was read as one column, though every line splits at ${JSON.stringify(better.dialect.delimiter)}. Check --delimiter, which applies to all files.`,
    )
  }
  // A delimiter may end every line but the header, or the header alone.
  const [longer, shorter] = first.fields.length > sample.width ? [[first], sample.width] : [body, first.fields.length]
  const dangling = hasHeader && body.length > 0 && longer.every(({ fields }) => isEmptyRow(fields.slice(shorter)))
  const width =
    dangling && body.every(({ fields }) => fields.length === sample.width) ? sample.width : first.fields.length
  return {
    dialect,
    width,
    spaced: isSpaced(first, body),
    header: hasHeader ? Array.from({ length: width }, (_, i) => first.fields[i]?.trim() ?? '') : undefined,
    start: from + (hasHeader ? first.end : first.start),
    sampled: body.length + 1,
    warnings,
  }
}

/** A cell of a supposed header that is an address or an id, or that comes again in its column. */
function strayName({ fields }: Row, body: readonly Row[]): string | undefined {
  const others = body.filter((row) => row.fields.some((cell, i) => cell !== fields[i]))
  return fields.find(
    (name, i) =>
      /^([^@\s]+@[^@\s]+\.\w+|https?:\/\/\S+|[\da-f]{8}(-?[\da-f]{4}){6})$/i.test(name) ||
      (name.trim() !== '' && others.some((row) => row.fields[i] === name)),
  )
}

function isSpaced(first: Row, body: readonly Row[]): boolean {
  const cells = body.flatMap(({ fields }) => fields.slice(1)).filter((cell) => cell !== '')
  const spaced = cells.filter((cell) => cell[0] === ' ')
  return first.fields.slice(1).every((name) => name[0] === ' ') && spaced.length > cells.length / 2
}

function sampleOf(text: string, last: boolean, dialect: Dialect): Sample {
  const cut = cutRows(text, last, SAMPLE_ROWS, dialect, (fields) =>
    isBlankLine(fields) || isEmptyRow(fields) ? undefined : fields,
  )
  const rows = cut.records.flatMap((fields, i) =>
    fields instanceof Fault ? [] : { fields, start: cut.starts[i], end: cut.ends[i] },
  )
  const counts = new Map<number, number>()
  for (const { fields } of rows) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1)
  const [width, agreeing] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0]
  return { dialect, rows, width, agreeing }
}

/** The delimiter that splits the most rows alike. */
function bestSample(sampleWith: (delimiter: string) => Sample, preferred: string, { quote }: ReadOptions): Sample {
  const samples = [...new Set([preferred, ...DELIMITERS])]
    .filter((d) => d !== quote)
    .map((delimiter) => {
      // With a space after every delimiter, a quote that follows it still opens a field.
      const [plain, spaced] = [sampleWith(delimiter), sampleWith(`${delimiter} `)]
      const opensField = spaced.rows.some(({ fields }) =>
        fields.some((field) => field.includes(delimiter + plain.dialect.quote)),
      )
      const alike = spaced.agreeing === spaced.rows.length && spaced.rows.length >= plain.rows.length
      return alike && !opensField && spaced.width > 1 && spaced.width === plain.rows[0]?.fields.length ? spaced : plain
    })
  const score = ({ rows, width, agreeing }: Sample): number =>
    (width > 1 ? agreeing : 0) + (rows[0]?.fields.length > 1 ? 0.5 : 0)
  const top = Math.max(...samples.map(score))
  const tied = samples.filter((sample) => score(sample) === top)
  // A delimiter that finds no row at all has met a bad quote, which must not pass for a single column.
  if (top === 0) return samples.find(({ rows }) => rows.length === 0) ?? samples[0]
  const european = tied.find(
    ({ dialect, rows }) => dialect.delimiter[0] !== ',' && hasDecimalCommas(rows, dialect.delimiter),
  )
  return european ?? (preferred !== ',' && tied[0] === samples[0] ? tied[0] : tied.sort((a, b) => b.width - a.width)[0])
}

/** Whether there are commas, and each is inside a number. */
function hasDecimalCommas(rows: readonly Row[], delimiter: string): boolean {
  const cells = rows
    .flatMap(({ fields }) => (delimiter === ',' ? fields.join(',') : fields))
    .filter((cell) => cell.includes(','))
  return cells.length > 0 && cells.every((cell) => /^\s*-?[\d.]+,\d+\s*$/.test(cell))
}

function isTyped(cells: readonly string[], { nullText = [''], dateFormat }: ReadOptions): boolean {
  const guess = new ColumnGuess(undefined, dateReadings(dateFormat))
  const isNull = nullTest(nullText)
  for (const cell of cells) if (!isNull(cell)) guess.add(cell)
  return guess.isUniform
}

/** The rows above the header: a title, comments, or details of an export that a blank line sets off. */
function countTitles({ rows, width }: Sample, text: string, options: ReadOptions): number {
  const filled = ({ fields }: Row): number => fields.filter((field) => field.trim() !== '').length
  const isTitle = (row: Row): boolean =>
    (filled(row) === 1 && row.fields[0] !== '' && (row.fields.length < width || width > 2)) ||
    (text[row.start] === '#' && row.fields.length !== width)
  const isNarrow = (row: Row): boolean => isTitle(row) || filled(row) < width - Number(row.fields.length === width)
  const isHeader = (row: Row): boolean =>
    row.fields.length === width &&
    !isTitle(row) &&
    !row.fields.some((field) => isTyped([field], options) && !isYear(field))
  // A comment or names of groups of columns, over a row of names that is not like the numbers or dates beneath it.
  const [top, second, ...below] = rows
  const isOverTyped = (i: number): boolean =>
    isTyped(
      below.map(({ fields }) => fields[i] ?? ''),
      options,
    )
  const isGrouping = second && top.fields.length === width && filled(top) <= width / 2 && filled(second) === width
  const isComment = second && text.startsWith('# ', top.start)
  if ((isGrouping || isComment) && isHeader(second) && second.fields.some((cell, i) => !isYear(cell) && isOverTyped(i)))
    return 1
  let titles = 0
  for (let i = 1; i < Math.min(rows.length, MAX_TITLE_ROWS) && width > 1; i++) {
    const above = rows.slice(0, i)
    const setOff = rows[i].start > rows[i - 1].end
    // In two columns, a name and an empty cell could be the header itself.
    const padded = (row: Row): boolean => isNarrow(row) || (filled(row) === 1 && row.fields[0] !== '')
    if (!above.every(padded)) break
    if ((above.every(isTitle) || setOff) && isHeader(rows[i])) titles = i
    if (titles > 0 && !isNarrow(rows[i])) break
  }
  return titles
}

function isYear(cell: string): boolean {
  return /^\s*(19|20)\d\d\s*$/.test(cell)
}

/** A header shows in a name above numbers or dates. Where all is text, the first row is taken as one. */
function looksLikeData({ fields }: Row, body: readonly Row[], options: ReadOptions): boolean {
  // pandas heads its index with nothing, and numbers the columns that have no name.
  if (fields.length > 1 && fields.every((cell, i) => cell === (i === 0 ? '' : String(i - 1)))) {
    if (body.every((row) => row.fields[0] !== '')) return false
  }
  const isListed = nullTest(options.nullText ?? [''])
  const isNull = (cell: string): boolean => isListed(cell) || NULL_WORD.test(cell)
  const named = fields.flatMap((cell, i) => {
    const below = body.map((row) => row.fields[i] ?? '').filter((other) => !isNull(other))
    const typedBelow = body.length === 0 ? isTyped([cell], options) : isTyped(below, options)
    return typedBelow && cell !== '' && !isNull(cell) ? { cell, fits: isTyped([cell, ...below], options) } : []
  })
  // A table with a column a year.
  const years =
    named.length > 1 && named.every(({ cell }, i) => isYear(cell) && (i === 0 || +cell > +named[i - 1].cell))
  const yearsBelow = body.length > 0 && body.every((row) => row.fields.some(isYear))
  return named.length > 0 && named.every(({ fits }) => fits) && !(years && !yearsBelow)
}

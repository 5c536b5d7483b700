import { foldName } from '../../columns/types.ts'
import type { ReadOptions } from '../../format/root.ts'
import type { DataFile, FileIndexer, Survey } from '../file-indexer.ts'
import { dateReadings } from '../text/date-guess.ts'
import type { Opening } from '../text/detect.ts'
import type { Guessed } from '../text/guessed.ts'
import { unreadable } from '../text/input.ts'
import { distinctNames } from '../text/names.ts'
import type { DecimalMark } from '../text/numbers.ts'
import { declaredTypes } from '../text/options.ts'
import { runsOf } from '../text/runs.ts'
import { surveyText } from '../text/survey.ts'
import { type Cutter, Fault, MAX_COLUMNS } from '../text/syntax.ts'
import { walkText } from '../text/walk.ts'
import { documentCutter } from './document.ts'
import { type JsonShape, jsonSyntax, membersOf, requireObjects } from './format.ts'
import { locateRecords, pathText } from './locate.ts'
import type { JsonRow } from './record.ts'
import { type Setting, ValueGuess } from './value-guess.ts'
import { isObject } from './values.ts'

export const jsonIndexer: FileIndexer = {
  survey: (file, options) =>
    surveyText(file, options, (quiet, opening, onFlaw) => surveyJson(quiet, opening, options, onFlaw)),
  walk: (file, survey, columns) => walkText(jsonSyntax, file, survey, columns),
}

/** Half of a surrogate pair, written as an escape. */
const LONE_ESCAPE = /\\ud[89ab]..(?!\\ud[c-f])|(?<!\\ud[89ab]..)\\ud[c-f]../i

async function surveyJson(
  file: DataFile,
  opening: Opening,
  options: ReadOptions,
  onFlaw?: () => void,
): Promise<Survey> {
  const { path, warning } = await locateRecords(file, opening, options)
  const { dateFormat, nullText = [] } = options
  const decimal = options.decimal as DecimalMark | undefined
  const told = { ...(decimal && { decimal }), ...(dateFormat && { dateFormat }) }
  const shape: JsonShape = { ...opening.frame, ...told, nullText, path, objects: true, renamed: [] }
  const warnings = new Set(warning ? [warning] : [])
  const setting: Setting = { readings: dateReadings(dateFormat), nullText, fieldsLeft: MAX_COLUMNS, warnings }
  const declared = declaredTypes(options)

  // Top-level values: all of them, and those that have the array.
  let [documents, reached, lastReached] = [0, 0, 0]
  let settled = false
  const cutter = documentCutter({
    path,
    newline: shape.newline,
    thorough: true,
    onArray(at) {
      if (lastReached === documents || pathText(at) !== pathText(path ?? [])) return
      lastReached = documents
      reached++
    },
    onDocument() {
      documents++
      return false
    },
  })
  const cut: Cutter<JsonRow> = (text, last, limit) => {
    const found = cutter(text, last, limit)
    const first = settled ? undefined : found.records.find((row) => !(row instanceof Fault) && row.value !== null)
    if (first) shape.objects = isObject((first as JsonRow).value)
    settled ||= first !== undefined
    if (
      text.includes('\\u') &&
      LONE_ESCAPE.test(text.slice(found.starts[0] ?? found.next, found.ends.at(-1) ?? 0).replaceAll('\\\\', '  '))
    ) {
      warnings.add('a string has half of a surrogate pair, which is no character, and is read as U+FFFD.')
    }
    return shape.objects ? requireObjects(found) : found
  }

  const record = new ValueGuess(setting, 0)
  // Converting the declared columns is what checks them.
  const convert = jsonSyntax.converter(shape, [...declared.values()])
  let rows = 0
  for await (const { records } of runsOf(file, { frame: shape, cut, convert, onFlaw })) {
    for (const row of records) record.add(membersOf(row, shape.objects), row.spelled)
    rows += records.length
    if (record.groups.size > MAX_COLUMNS) {
      throw unreadable(
        file,
        `should have at most ${MAX_COLUMNS} columns, but its records have more distinct keys. Move keys that are data into a nested object, or see --record-path.`,
      )
    }
  }
  if (path?.length && reached < documents) {
    const missing = `has no array at ${options.recordPath}`
    if (reached > 0)
      warnings.add(`passed over ${documents - reached} of its ${documents} top-level values, each of which ${missing}.`)
    else if (documents > 1 || /^\s*\[/.test(opening.head)) {
      // The option serves the whole lake, in which only some files may be wrapped.
      const bare = await surveyJson(file, opening, { ...options, recordPath: undefined }, onFlaw)
      return { ...bare, warnings: [`it ${missing}, so its records were taken from the top level.`, ...bare.warnings] }
    } else throw unreadable(file, `${missing}. Correct --record-path, or leave the file out with --exclude.`)
  }

  // Keys that differ in case are one column, unless some record has both.
  const columns = [...record.groups.values()].flatMap(({ members, clash }) =>
    clash ? [...members] : [[[...members.keys()][0], [...members.values()].reduce((a, b) => a.merge(b))] as const],
  )
  const names = distinctNames(columns.map(([key]) => key))
  shape.renamed = columns.flatMap(([key], i) => (key === names[i] ? [] : [[key, names[i]] as [string, string]]))
  const verdicts = columns.map(([, guess], i) => {
    const type = declared.get(foldName(names[i]))?.type
    return type ? { type, slack: null } : guess.verdict(names[i])
  })
  const isKeyed = verdicts.length > 1 && verdicts.every(({ type }) => type.kind === 'struct' || type.kind === 'map')
  if (rows === 1 && path === null && isKeyed && options.recordPath === undefined) {
    warnings.add(
      "it is one object of objects, and was read as one row. If those are rows or columns, write an array of records instead (in pandas, orient='records').",
    )
  }
  if (setting.dateFormat) shape.dateFormat = setting.dateFormat
  const guessed: Guessed = { json: true, slack: verdicts.map(({ slack }) => slack) }
  const fields = verdicts.map(({ type }, i) => ({ name: names[i], type }))
  return { format: 'json', fields, guessed, rows, shape, warnings: [...warnings] }
}

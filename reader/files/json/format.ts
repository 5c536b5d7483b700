import { vectorOf } from '../../columns/vector.ts'
import type { FileFormat } from '../file-format.ts'
import { textFormat } from '../text/format.ts'
import { type Cut, type Cutter, Fault, type Frame, type Syntax } from '../text/syntax.ts'
import { documentCutter } from './document.ts'
import type { JsonRow } from './record.ts'
import { fieldsReader, isObject, type JsonObject, type StringOptions } from './values.ts'

export type JsonShape = Frame &
  StringOptions & {
    /** The keys that lead to the array of records: none if the file is that array. Null if each top-level value is a record. */
    path: string[] | null
    /** Whether the records are objects, whose keys are the columns. If not, each is the value of `WHOLE_COLUMN`. */
    objects: boolean
    /** Keys whose columns have other names, because they are empty or differ from another only in case. */
    renamed: [key: string, column: string][]
  }

/** DuckDB's name for it. */
export const WHOLE_COLUMN = 'json'

const NOT_AN_OBJECT = new Fault(
  'expected an object, as the first record is, but found another kind of value. Remove it, or see --record-path',
)

/** A record as an object of its columns. */
export function membersOf({ value }: JsonRow, objects: boolean): JsonObject {
  return objects ? ((value ?? {}) as JsonObject) : { [WHOLE_COLUMN]: value }
}

export function requireObjects(cut: Cut<JsonRow>): Cut<JsonRow> {
  const fits = (row: JsonRow | Fault): boolean => row instanceof Fault || row.value === null || isObject(row.value)
  return { ...cut, records: cut.records.map((row) => (fits(row) ? row : NOT_AN_OBJECT)) }
}

function fileCutter({ path, newline, objects }: JsonShape, thorough: boolean): Cutter<JsonRow> {
  const cutter = documentCutter({ path, newline, thorough })
  return objects ? (text, last, limit) => requireObjects(cutter(text, last, limit)) : cutter
}

export const jsonSyntax: Syntax<JsonRow, JsonShape> = {
  fileCutter,
  zoneCutter: (shape) => fileCutter({ ...shape, path: null }, false),
  converter(shape, columns) {
    if (columns.length === 0) return () => []
    const read = fieldsReader('', columns, shape, new Map(shape.renamed))
    return (records) => {
      const rows = records.map((row) => read(membersOf(row, shape.objects), row.spelled))
      return columns.map(({ type }, i) =>
        vectorOf(
          type,
          rows.map((row) => row[i]),
        ),
      )
    }
  },
}

export const jsonFormat: FileFormat = textFormat(jsonSyntax)

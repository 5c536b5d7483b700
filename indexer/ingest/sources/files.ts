import { repeat } from '../../../reader/columns/rearrange.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import type { DataFile, Survey } from '../../../reader/files/file-indexer.ts'
import { columnsOf, leavesOf } from '../../../reader/files/parquet/shape.ts'
import { partitionValue } from '../../../reader/files/partitions.ts'
import { loadFileIndexer, surveyFile } from '../../../reader/files/survey.ts'
import type { ReadOptions } from '../../../reader/format/root.ts'
import { interner, type Listed } from '../../build/files/file-record.ts'
import type { LakeSchema } from '../../build/schema/schema.ts'
import { platform } from '../../platform.ts'
import { inParallel } from '../../stores/in-parallel.ts'
import type { Store } from '../../stores/store.ts'
import type { Piece, Source, SourceSetting } from './source.ts'

const SURVEYS_AT_ONCE = 4

export function storedFile(store: Store, { path, size }: Listed, signal?: AbortSignal): DataFile {
  return {
    path,
    size,
    async read(offset, length) {
      if (length === 0) return new Uint8Array(0)
      if (offset >= 0 && length > 0 && offset + length <= size)
        return store.read(path, { offset, length }, { size, signal })
      const message = `${path} is damaged: it has ${size} bytes, but points to byte ${offset + length}. Write it again.`
      throw new LakeseekError('file_unreadable', message, { file: path })
    },
  }
}

/** A file's rows in a schema's columns, those that come from its folders too. */
export async function* readPieces(file: DataFile, survey: Survey, schema: LakeSchema): AsyncIterable<Piece> {
  const { columns: fields, partitions } = schema
  const inFile = fields.filter(({ name }) => !partitions.includes(name))
  const indexer = await loadFileIndexer(survey.format)
  for await (const { zones, vectors } of indexer.walk(file, survey, inFile, platform)) {
    const rows = zones.reduce((sum, zone) => sum + zone.rows, 0)
    let next = 0
    const columns = fields.map((field) =>
      field === inFile[next] ? vectors[next++] : repeat(field.type, partitionValue(file.path, field), rows),
    )
    if (rows > 0) yield { file: file.path, firstRow: zones[0].firstRow, fields, columns }
  }
}

/** Files of any format, in the order given. */
export async function fileSource(
  given: readonly DataFile[],
  options: ReadOptions,
  { rejects: { add }, report }: SourceSetting,
): Promise<Source> {
  const files = given.map(
    (file): DataFile => ({ ...file, onBadRecord: add && ((record) => add({ file: file.path, ...record })) }),
  )
  const intern = interner()
  let done = 0
  const surveyOne = async (file: DataFile): Promise<Survey> => {
    report('survey', done, files.length)
    const survey = await surveyFile(file, options)
    done++
    return { ...survey, fields: intern(survey.fields), shape: intern(survey.shape) }
  }
  const surveys = await inParallel(files, surveyOne, SURVEYS_AT_ONCE)
  return {
    schemas: surveys.map(({ fields, guessed }, i) => ({ path: files[i].path, fields, guessed })),
    options,
    rows: surveys.reduce((sum, survey) => sum + survey.rows, 0),
    warnings: [...new Set(surveys.flatMap(warningsOf))],
    async *read(schema) {
      for (const [i, file] of files.entries()) yield* readPieces(file, surveys[i], schema)
    },
  }
}

/** What is lost for good when the file is written again. That it is gzipped no longer matters. */
export function warningsOf({ format, shape, warnings }: Survey): string[] {
  if (format !== 'parquet') return warnings.filter((warning) => !warning.includes('`lakeseek ingest`'))
  return columnsOf(shape).flatMap((column) =>
    leavesOf(column).flatMap(({ storage }) => {
      if (storage.unit === 'ns') return `Column "${column.name}" has zoned nanoseconds, which are cut to microseconds.`
      if (storage.scale === undefined) return []
      return `Column "${column.name}" has decimals of over 38 digits, which become DOUBLE.`
    }),
  )
}

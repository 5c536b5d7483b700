import { findField } from '../../reader/columns/types.ts'
import { hasCode } from '../../reader/errors.ts'
import { surveyFile } from '../../reader/files/survey.ts'
import type { FormatName } from '../../reader/format/layout.ts'
import type { ReadOptions, SkippedFile } from '../../reader/format/root.ts'
import { interner, type Listed } from '../build/files/file-record.ts'
import { readIndexed } from '../build/files/indexed.ts'
import { type FileSchema, type LakeSchema, lakeSchema } from '../build/schema/schema.ts'
import { FILE_FAULTS } from '../build/tasks/data-file.ts'
import { inParallel } from '../stores/in-parallel.ts'
import type { Place } from '../stores/place.ts'
import type { Holdings } from './change.ts'
import { storedFile } from './sources/files.ts'

export interface KnownFile extends Listed, FileSchema {
  format: FormatName
  rows: number
  /** Present if the index has read all of it. Otherwise damage may yet show in its rows. */
  hash?: string
}

export interface Contents {
  schema: LakeSchema
  /** The index's read options, without the types of columns that have gone. */
  read: ReadOptions
  /** In path order. */
  files: KnownFile[]
  unreadable: (Listed & SkippedFile)[]
}

const SURVEYS_AT_ONCE = 8

/** What an index of the lake as it now lies would hold. Only files that its index does not know are looked into. */
export async function readContents(place: Place, { root, files }: Holdings, signal?: AbortSignal): Promise<Contents> {
  const indexed = await readIndexed(place.index, root)
  const read = root?.settings.read ?? {}
  const intern = interner()
  const know = async (file: Listed): Promise<KnownFile | (Listed & SkippedFile)> => {
    const record = indexed.files.get(file.path) ?? indexed.skipped.get(file.path)
    if (record?.size === file.size && record.stamp === file.stamp) return record
    try {
      const { format, rows, fields, guessed } = await surveyFile(storedFile(place.data, file, signal), read)
      return { ...file, format, rows, fields: intern(fields), guessed }
    } catch (error) {
      if (!hasCode(error, ...FILE_FAULTS, 'not_found', 'file_changed')) throw error
      return { ...file, reason: error.message }
    }
  }
  const all = await inParallel([...files.values()], know, SURVEYS_AT_ONCE)
  const known = all.filter((file) => 'format' in file)
  const present = lakeSchema(
    known.map(({ path, fields }) => ({ path, fields: fields.map(({ name }) => ({ name, type: { kind: 'null' } })) })),
    {},
  ).columns
  const declared = Object.entries(read.schema ?? {}).filter(([name]) => findField(present, name) >= 0)
  const current = { ...read, schema: Object.fromEntries(declared) }
  return {
    schema: lakeSchema(known, current),
    read: current,
    files: known,
    unreadable: all.filter((file) => 'reason' in file),
  }
}

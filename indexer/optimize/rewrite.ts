import { hasCode, LakeseekError, throwIfAborted } from '../../reader/errors.ts'
import { surveyFile } from '../../reader/files/survey.ts'
import { loadHash } from '../../reader/format/hash.ts'
import type { ReadOptions, SkippedFile } from '../../reader/format/root.ts'
import type { ByteRange } from '../../reader/io/source.ts'
import type { SortKey } from '../../reader/sql/expr.ts'
import type { Listed } from '../build/files/file-record.ts'
import type { LakeSchema } from '../build/schema/schema.ts'
import { FILE_FAULTS, openFile } from '../build/tasks/data-file.ts'
import type { Codec } from '../ingest/api.ts'
import type { Columns } from '../ingest/batches.ts'
import { encoderFor } from '../ingest/encoder.ts'
import type { Parcel } from '../ingest/partitions.ts'
import type { Scratch } from '../ingest/scratch.ts'
import { sortRows } from '../ingest/sort/sort.ts'
import { readPieces, storedFile, warningsOf } from '../ingest/sources/files.ts'
import { storableFields, toStorable } from '../ingest/storable.ts'
import { type FileSetting, writeEmptyFile, writeFiles } from '../ingest/write-files.ts'
import type { Store } from '../stores/store.ts'

/** One group's work. It is plain data, so it can cross to a thread. */
export interface Rewrite {
  /** With the hash that the index has of them, if it has one. */
  files: (Listed & { hash?: string })[]
  schema: LakeSchema
  read: ReadOptions
  orderBy: SortKey[]
  codec: Codec
  targetSize: number
  tempDir: string
}

export interface Rewritten {
  /** Where each new file lies in the temporary one. */
  files: (ByteRange & { rows: number })[]
  /** The new files have none of their rows. */
  unreadable: SkippedFile[]
  warnings: string[]
}

export interface RewriteIo {
  data: Store
  scratch: Scratch
  signal?: AbortSignal
  onRows(count: number): void
}

class Unreadable extends Error {}

/** Damage that still decodes is an error to a query. Written again, it would get sound checksums and pass for data. */
function checkedFile(data: Store, listed: Rewrite['files'][number], signal?: AbortSignal) {
  const { path, hash } = listed
  const stored = storedFile(data, listed, signal)
  if (hash === undefined) return { file: stored, check: async () => {} }
  const open = openFile({ readData: (_, at, length) => stored.read(at, length), statData: data.stat }, listed, 0)
  const check = async (): Promise<void> => {
    if ((await open.hash()) === hash) return
    const message = `${path} no longer has the bytes that were indexed. Restore it from a copy.`
    throw new LakeseekError('file_changed', message, { file: path })
  }
  return { file: open.file, check }
}

/** Writes a group's rows as Parquet. Damage can show late in a file, and then the group starts again without it. */
export async function rewrite(task: Rewrite, { data, scratch, signal, onRows }: RewriteIo): Promise<Rewritten> {
  await loadHash()
  const { schema, orderBy, targetSize, tempDir } = task
  const { fields } = storableFields(schema.columns)
  const stored = [...fields.keys()].filter((at) => !schema.partitions.includes(fields[at].name))
  // A file needs a column to count its rows by.
  const inFiles = stored.length > 0 ? stored : [0]
  const encoder = await encoderFor(
    inFiles.map((at) => fields[at]),
    'parquet',
    task.codec,
  )
  const unreadable: SkippedFile[] = []
  const warnings = new Set<string>()

  async function* rowsOf(files: Rewrite['files']): AsyncIterable<Columns> {
    for (const listed of files) {
      try {
        const { file, check } = checkedFile(data, listed, signal)
        const survey = await surveyFile(file, task.read)
        if (survey.format === 'parquet') for (const warning of warningsOf(survey)) warnings.add(warning)
        for await (const { columns } of readPieces(file, survey, schema)) {
          throwIfAborted(signal)
          yield columns.map((vector, i) => toStorable(vector, fields[i].type, fields[i].name))
        }
        await check()
      } catch (error) {
        if (!hasCode(error, ...FILE_FAULTS, 'not_found', 'file_changed')) throw error
        unreadable.push({ path: listed.path, reason: error.message })
        throw new Unreadable()
      }
    }
  }
  async function* parcelsOf(files: Rewrite['files']): AsyncIterable<Parcel> {
    const rows = orderBy.length > 0 ? sortRows(rowsOf(files), fields, orderBy, { tempDir, signal }) : rowsOf(files)
    for await (const columns of rows) yield { folder: '', columns: inFiles.map((at) => columns[at]) }
  }
  const save: FileSetting['save'] = async (_folder, _extension, chunks) => {
    for await (const chunk of chunks) scratch.append(chunk)
    return ''
  }

  for (let left = task.files; left.length > 0; left = left.filter(({ path }) => path !== unreadable.at(-1)?.path)) {
    scratch.size = 0
    try {
      const written = await writeFiles(parcelsOf(left), { encoder, targetSize, save, onRows })
      if (written.length === 0) written.push(await writeEmptyFile('', { encoder, save }))
      let end = 0
      const files = written.map(({ size, rows }) => {
        end += size
        return { offset: end - size, length: size, rows }
      })
      return { files, unreadable, warnings: [...warnings] }
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error
    }
  }
  return { files: [], unreadable, warnings: [] }
}

import { hasCode } from '../../../reader/errors.ts'
import { surveyFile } from '../../../reader/files/survey.ts'
import { inParallel } from '../../stores/in-parallel.ts'
import { interner, type Listed } from '../files/file-record.ts'
import { openFile } from './data-file.ts'
import type { ResultOf, TaskIo, TaskOf } from './task.ts'

/** A survey of Parquet needs only the footer, but below this size one read is cheaper than three. */
const WHOLE_FILE_BYTES = 256 << 10
/** Files under way at once, which hides a remote store's latency. */
const FILES_AT_ONCE = 8
const SMALL_FILES_AT_ONCE = 48

const widthFor = (files: readonly Listed[]): number =>
  files.every(({ size }) => size <= WHOLE_FILE_BYTES) ? SMALL_FILES_AT_ONCE : FILES_AT_ONCE

/** A survey of a file that changes meanwhile is harmless: the shard finds the change, and both are done again. */
export function surveyFiles({ files, options }: TaskOf<'survey'>, io: TaskIo): Promise<ResultOf<'survey'>> {
  const intern = interner()
  return inParallel(
    files,
    async (listed) => {
      const open = openFile(io, listed, WHOLE_FILE_BYTES)
      const result = await surveyFile(open.file, options).then(
        (survey) => ({ ...survey, fields: intern(survey.fields), shape: intern(survey.shape) }),
        open.blame,
      )
      io.advance(1)
      return result
    },
    widthFor(files),
  )
}

/** The hash of each file that can be read and is still as it was listed. */
export function hashFiles({ files }: TaskOf<'hash'>, io: TaskIo): Promise<ResultOf<'hash'>> {
  return inParallel(
    files,
    async (listed) => {
      const open = openFile(io, listed, 0)
      try {
        const hash = await open.hash()
        return (await open.isUnchanged()) ? hash : null
      } catch (error) {
        if (hasCode(error, 'not_found', 'file_changed', 'file_unreadable')) return null
        throw error
      } finally {
        io.advance(1)
      }
    },
    widthFor(files),
  )
}

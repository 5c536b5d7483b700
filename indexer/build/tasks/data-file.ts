import { type ErrorCode, hasCode, LakeseekError } from '../../../reader/errors.ts'
import type { DataFile } from '../../../reader/files/file-indexer.ts'
import { contentHash, streamHasher } from '../../../reader/format/hash.ts'
import type { Listed } from '../files/file-record.ts'
import type { TaskIo, Trouble } from './task.ts'

const HASH_STEP_BYTES = 8 << 20
/** A read that starts this near to where the hash has got takes in the gap, so that the file is fetched only once. */
const GAP_BYTES = 1 << 20

/** The errors that are a file's own fault. Any other, such as a store that is down, stops the build. */
export const FILE_FAULTS: ErrorCode[] = ['file_unreadable', 'bad_record', 'conversion', 'unsupported', 'limit_exceeded']

export interface OpenFile {
  file: DataFile
  /** Reads whatever has not yet gone by in order. */
  hash(): Promise<string>
  /** Whether all that was read so far is of the file as it was listed. For a file fetched whole, it is asked only once. */
  isUnchanged(): Promise<boolean>
  /** What an error says about the file. One that says nothing about it is thrown again. */
  blame(error: unknown): Promise<Trouble>
}

/** A file of up to `wholeBytes` is fetched at once, starting now. */
export function openFile(
  io: Pick<TaskIo, 'readData' | 'statData'>,
  { path, size, stamp }: Listed,
  wholeBytes: number,
): OpenFile {
  const hasher = streamHasher()
  let hashed = 0
  // A decoder may wrap a failed read in an error of its own, which would pass for a fault of the file.
  let failedRead: unknown

  const fetch = async (offset: number, length: number): Promise<Uint8Array> => {
    if (length === 0) return new Uint8Array(0)
    const start = offset > hashed && offset - hashed <= GAP_BYTES ? hashed : offset
    const end = offset + length
    const bytes = await io.readData(path, start, end - start).catch((error) => {
      failedRead ??= error
      throw error
    })
    if (start <= hashed && hashed < end) {
      hasher.update(bytes.subarray(hashed - start))
      hashed = end
    }
    return bytes.subarray(offset - start)
  }
  const look = async (): Promise<boolean> => {
    const now = await io.statData(path)
    return now?.size === size && now.stamp === stamp
  }
  const whole = size <= wholeBytes ? fetch(0, size) : undefined
  // Whoever needs the result sees its failure; a file that is opened ahead may never be used.
  whole?.catch(() => {})
  let verdict: Promise<boolean> | undefined

  const hash = async (): Promise<string> => {
    await whole
    while (hashed < size) await fetch(hashed, Math.min(HASH_STEP_BYTES, size - hashed))
    return contentHash(hasher.digest())
  }
  const isUnchanged = (): Promise<boolean> => {
    verdict ??= whole?.then(look, look)
    return verdict ?? look()
  }
  const read = async (offset: number, length: number): Promise<Uint8Array> => {
    if (!(offset >= 0 && length >= 0 && offset + length <= size)) throw outOfBounds(path, size, offset + length)
    return whole ? (await whole).subarray(offset, offset + length) : fetch(offset, length)
  }
  return {
    file: { path, size, read },
    hash,
    isUnchanged,
    async blame(error) {
      const cause = failedRead ?? error
      if (hasCode(cause, 'aborted')) throw cause
      if (hasCode(failedRead, 'not_found', 'file_changed') || !(await isUnchanged())) return { trouble: 'changed' }
      if (!hasCode(cause, ...FILE_FAULTS)) throw cause
      return {
        trouble: 'unreadable',
        code: cause.code,
        reason: cause.message,
        hash: failedRead ? undefined : await hash(),
      }
    },
  }
}

function outOfBounds(path: string, size: number, end: number): LakeseekError {
  const message = `${path} is damaged: it has ${size} bytes, but points to byte ${end}. Write it again, or leave it out with --exclude.`
  return new LakeseekError('file_unreadable', message, { file: path })
}

import type { JoinInput } from '../../api.ts'
import { byteSize, concat } from '../../columns/rearrange.ts'
import { type Field, TEXT } from '../../columns/types.ts'
import type { Vector } from '../../columns/vector.ts'
import { hasCode, LakeseekError, messageOf } from '../../errors.ts'
import type { DataFile } from '../../files/file-indexer.ts'
import type { QueryContext } from '../../plan/context.ts'
import { checkMemory } from '../memory.ts'
import { readRows } from '../table-input.ts'

export interface OtherSide {
  fields: Field[]
  vectors: Vector[]
}

/** How an Arrow IPC file or stream starts. */
const ARROW = /^(ARROW1\0|\xff{4})/

/**
 * The right side of a join, in memory. `asText` picks the columns of a CSV or JSON file that keep their characters
 * instead of a guessed type, because they are to meet text.
 */
export async function readOtherSide(
  input: JoinInput,
  asText: (fields: readonly Field[]) => number[],
  context: QueryContext,
): Promise<OtherSide> {
  const isBytes = input instanceof Uint8Array || input instanceof ArrayBuffer
  if (typeof input !== 'string' && !isBytes && !(input instanceof Blob)) return readRows(input)
  const { platform } = context
  const blob =
    typeof input === 'string'
      ? await platform.openFile?.(input)
      : input instanceof Blob
        ? input
        : new Blob([input as BlobPart])
  if (!blob)
    throw new LakeseekError(
      'invalid_argument',
      "Only Node can join a file by its path. Pass the file's bytes or a Blob.",
    )
  const file = {
    path: typeof input === 'string' ? input : ((blob as Partial<File>).name ?? 'the joined file'),
    size: blob.size,
    read: async (offset: number, length: number) =>
      new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer()),
  }
  if (ARROW.test(String.fromCharCode(...(await file.read(0, 8))))) return readArrow(file, context)
  const { surveyFile, loadFileIndexer } = await import('../../files/survey.ts')
  const survey = await surveyFile(file, {}).catch((error) => {
    if (!hasCode(error, 'file_unreadable')) throw error
    // A list of keys has one column, and so no delimiter to show that it is a table.
    return surveyFile(file, { header: true }).catch(() => {
      throw unreadable(file, messageOf(error).replace(/[,;] (or |if not, )leave it out with --exclude/, ''), error)
    })
  })
  const textual = survey.guessed === undefined ? [] : asText(survey.fields)
  const fields = survey.fields.map((field, i) => (textual.includes(i) ? { ...field, type: TEXT } : field))
  const parts: Vector[][] = fields.map(() => [])
  let bytes = 0
  for await (const { vectors } of (await loadFileIndexer(survey.format)).walk(file, survey, fields, platform)) {
    for (const [i, vector] of vectors.entries()) {
      parts[i].push(concat(vector.type, [vector]))
      bytes += byteSize(parts[i].at(-1) as Vector)
    }
    checkMemory('The join', bytes, context)
  }
  return { fields, vectors: fields.map(({ type }, i) => concat(type, parts[i])) }
}

async function readArrow(file: DataFile, context: QueryContext): Promise<OtherSide> {
  checkMemory('The join', file.size, context)
  const [{ fromArrowIpc }, bytes] = await Promise.all([import('../arrow/ipc.ts'), file.read(0, file.size)])
  try {
    return fromArrowIpc(bytes)
  } catch (error) {
    if (error instanceof LakeseekError) throw error
    throw unreadable(file, `${file.path} starts as Arrow, but could not be read: ${messageOf(error)}`, error)
  }
}

function unreadable({ path }: DataFile, message: string, cause: unknown): LakeseekError {
  return new LakeseekError('file_unreadable', message, { file: path, cause })
}

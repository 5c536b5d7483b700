import type { JoinInput } from '../../api.ts'
import { byteSize, concat } from '../../columns/rearrange.ts'
import { type Field, TEXT } from '../../columns/types.ts'
import type { Vector } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import type { QueryContext } from '../../plan/context.ts'
import { checkMemory } from '../memory.ts'
import { readRows } from '../table-input.ts'

export interface OtherSide {
  fields: Field[]
  vectors: Vector[]
}

/**
 * The right side of a join, in memory. `asText` picks the columns of a CSV or JSON file that keep their characters
 * instead of a guessed type, because they are to meet text.
 */
export async function readOtherSide(
  input: JoinInput,
  asText: (fields: readonly Field[]) => number[],
  context: QueryContext,
): Promise<OtherSide> {
  if (typeof input !== 'string' && !(input instanceof Uint8Array) && !(input instanceof Blob)) return readRows(input)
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
  const { surveyFile, loadFileIndexer } = await import('../../files/survey.ts')
  const survey = await surveyFile(file, {})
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

import { expect } from 'vitest'
import { lakeSchema } from '../../indexer/build/schema/schema.ts'
import { concat } from '../../reader/columns/rearrange.ts'
import { toJson } from '../../reader/columns/spelling.ts'
import { type Field, typeName } from '../../reader/columns/types.ts'
import { valuesOf } from '../../reader/columns/vector.ts'
import type { Piece } from '../../reader/files/file-format.ts'
import type { DataFile, Survey } from '../../reader/files/file-indexer.ts'
import { loadFormat } from '../../reader/files/formats.ts'
import { loadFileIndexer, surveyFile } from '../../reader/files/survey.ts'
import { checksum } from '../../reader/format/hash.ts'
import type { Zone } from '../../reader/format/layout.ts'
import type { ReadOptions } from '../../reader/format/root.ts'
import type { Platform } from '../../reader/platform.ts'

/** Text formats need nothing of it. */
const platform = { name: 'node' } as Platform

export function memoryFile(path: string, content: string | Uint8Array, more: Partial<DataFile> = {}) {
  const bytes = typeof content === 'string' ? new TextEncoder().encode(content) : content
  const read = async (offset: number, length: number) => bytes.subarray(offset, offset + length)
  return { path, size: bytes.length, bytes, read, ...more }
}

/** Walks a file, and gives its zones, its values by column, and a way to decode zones as a query does. */
export async function walkFile(file: ReturnType<typeof memoryFile>, survey: Survey, columns: readonly Field[]) {
  const layoutFile = { path: file.path, size: file.size, hash: '', format: survey.format, shape: survey.shape }
  const zones: Zone[] = []
  const stretches = []
  for await (const stretch of (await loadFileIndexer(survey.format)).walk(file, survey, columns, platform)) {
    const group = { ...stretch.group, file: JSON.parse(JSON.stringify(layoutFile)) }
    zones.push(...stretch.zones.map((zone) => ({ ...zone, group })))
    stretches.push(stretch.vectors)
  }
  const values = columns.map(({ type }, i) =>
    valuesOf(
      concat(
        type,
        stretches.map((vectors) => vectors[i]),
      ),
    ),
  )
  const format = await loadFormat(survey.format)
  const decode = async (some: Zone[], rows?: Uint32Array) => {
    const read = { zones: some, columns, bulk: false, platform }
    const fetched = new Map<number, Uint8Array>()
    for (const piece of format.pieces(read)) {
      fetched.set(piece.offset, file.bytes.subarray(piece.offset, piece.offset + piece.length))
      expect(checksum(fetched.get(piece.offset) as Uint8Array)).toBe(piece.checksum)
    }
    return (await format.decode(read, (piece: Piece) => fetched.get(piece.offset) as Uint8Array, rows)).map(valuesOf)
  }
  const pieces = (some: Zone[]) => format.pieces({ zones: some, columns, bulk: false, platform })
  return { zones, values, decode, pieces }
}

/** Reads text files as one lake, checks that the indexer and the reader agree, and gives the rows in their JSON spelling. */
export async function readTexts(contents: Record<string, string | Uint8Array>, options: ReadOptions = {}) {
  const files = Object.entries(contents).map(([path, content]) => memoryFile(path, content))
  const surveys: Survey[] = JSON.parse(
    JSON.stringify(await Promise.all(files.map((file) => surveyFile(file, options)))),
  )
  const { columns } = lakeSchema(
    surveys.map((survey, i) => ({ ...survey, path: files[i].path })),
    options,
  )
  const rows = []
  const walks = []
  for (const [i, file] of files.entries()) {
    const walk = await walkFile(file, surveys[i], columns)
    expect(walk.zones.reduce((sum, zone) => sum + zone.rows, 0)).toBe(surveys[i].rows)
    expect(await walk.decode(walk.zones)).toEqual(walk.values)
    for (let row = 0; row < surveys[i].rows; row++)
      rows.push(columns.map(({ type }, c) => toJson(walk.values[c][row], type)))
    walks.push(walk)
  }
  const schema = columns.map(({ name, type }) => `${name} ${typeName(type)}`).join(', ')
  return { schema, rows, warnings: surveys.flatMap((survey) => survey.warnings).join('\n'), walks }
}

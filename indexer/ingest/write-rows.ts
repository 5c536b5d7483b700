import type { Field } from '../../reader/columns/types.ts'
import type { SortKey } from '../../reader/sql/expr.ts'
import type { WrittenFile } from './api.ts'
import type { Arrangement } from './arrangement.ts'
import { type Columns, lengthOf } from './batches.ts'
import type { Writer } from './change.ts'
import { encoderFor } from './encoder.ts'
import type { Flow } from './flow.ts'
import { byFolder, checkFolderNames, folderName, partitionKeys } from './partitions.ts'
import type { WriteSettings } from './settings.ts'
import { sortRows } from './sort/sort.ts'
import { writeEmptyFile, writeFiles } from './write-files.ts'

export interface Layout extends Arrangement {
  orderBy: SortKey[]
  bytesPerRow?: number
  /** How many rows the source has, for progress. */
  expected: number
  /** With no rows, write one file all the same, so that the lake has its columns. */
  needsFile: boolean
}

/** Sorting by the partition columns first means that one file is open at a time, however many partitions there are. */
export async function writeRows(
  flow: Flow,
  { inFolders, inFiles, orderBy, bytesPerRow, expected, needsFile }: Layout,
  { request, report, format, codec, targetSize }: WriteSettings,
  save: Writer['save'],
): Promise<WrittenFile[]> {
  const { fields } = flow
  const at = (places: number[]): Field[] => places.map((place) => fields[place])
  const keys = [...partitionKeys(at(inFolders)), ...orderBy]
  let [kept, written] = [0, 0]
  const checkNames = (columns: Columns): void => {
    for (const place of inFolders) checkFolderNames(fields[place], columns[place])
  }
  async function* counted(): AsyncIterable<Columns> {
    for await (const columns of flow.rows(checkNames)) {
      kept += lengthOf(columns)
      report(keys.length > 0 ? 'sort' : 'write', flow.rowsRead, expected)
      yield columns
    }
  }
  const onRows = (count: number): void => {
    written += count
    if (keys.length > 0) report('write', written, kept)
  }
  const rows = keys.length > 0 ? sortRows(counted(), fields, keys, request) : counted()
  const encoder = await encoderFor(at(inFiles), format, codec)
  const parcels = byFolder(rows, fields, inFolders, inFiles)
  const files = await writeFiles(parcels, { encoder, targetSize, bytesPerRow, save, onRows })
  if (files.length > 0 || !needsFile) return files
  const folders = at(inFolders).map((field) => folderName(field, null))
  return [await writeEmptyFile(folders.join('/'), { encoder, save })]
}

/** Stands in for a lake in a dry run. */
export function discarding(): Writer['save'] {
  let count = 0
  return async (folder, extension, chunks) => {
    for await (const _ of chunks);
    return `${folder && `${folder}/`}part-${String(count++).padStart(5, '0')}.${extension}`
  }
}

import { repeat } from '../columns/rearrange.ts'
import type { Field } from '../columns/types.ts'
import type { Vector } from '../columns/vector.ts'
import { damaged, LakeseekError, messageOf } from '../errors.ts'
import type { FileFormat, Piece, Read } from '../files/file-format.ts'
import { loadFormat } from '../files/formats.ts'
import { partitionValue } from '../files/partitions.ts'
import { checksum } from '../format/hash.ts'
import type { LayoutFile, Zone } from '../format/layout.ts'
import type { Root } from '../format/root.ts'
import { FILENAME, hiddenColumns } from '../format/scope.ts'
import type { Fetcher, RemoteFile } from '../io/connection.ts'
import type { Platform } from '../platform.ts'

export type LakeSchema = Pick<Root, 'columns' | 'partitions'>

/** Some columns of some zones of one group, ready to be fetched and decoded. */
export interface ZoneRead {
  file: LayoutFile
  /** Empty when every column comes from the file's path. */
  pieces: Piece[]
  /** `bytes` are those of `pieces`, in order. With `rows`, only those places in the zones' run of rows. */
  decode(bytes: readonly Uint8Array[], rows?: Uint32Array): Promise<Vector[]>
}

/** Whether a column's value comes from the file's path and not from its bytes. */
export function isPathColumn(name: string, schema: LakeSchema): boolean {
  return schema.partitions.includes(name) || (name === FILENAME.name && hiddenColumns(schema.columns).length > 0)
}

export function pathColumn(path: string, field: Field, schema: LakeSchema, length: number): Vector {
  return repeat(field.type, schema.partitions.includes(field.name) ? partitionValue(path, field) : path, length)
}

export const pieceName = (piece: Piece): string => `${piece.offset}+${piece.length}`

export function planRead(format: FileFormat, read: Read, schema: LakeSchema): ZoneRead {
  const { file } = read.zones[0].group
  const inFile = { ...read, columns: read.columns.filter((field) => !isPathColumn(field.name, schema)) }
  const pieces = inFile.columns.length > 0 ? format.pieces(inFile) : []
  if (pieces.some(({ offset, length }) => !(offset >= 0 && offset + length <= file.size))) {
    throw damaged(`it names bytes beyond the end of ${file.path}`)
  }
  return {
    file,
    pieces,
    async decode(bytes, rows) {
      const named = new Map(pieces.map((piece, i) => [pieceName(piece), bytes[i]]))
      const bytesOf = (piece: Piece): Uint8Array => named.get(pieceName(piece)) as Uint8Array
      const vectors = inFile.columns.length > 0 ? await format.decode(inFile, bytesOf, rows).catch(blame(file)) : []
      const length = rows?.length ?? read.zones.reduce((sum, zone) => sum + zone.rows, 0)
      if (vectors.some((vector) => vector.length !== length))
        throw damaged(`it has the wrong row count for ${file.path}`)
      return read.columns.map(
        (field) => vectors[inFile.columns.indexOf(field)] ?? pathColumn(file.path, field, schema, length),
      )
    },
  }
}

const blame =
  (file: LayoutFile) =>
  (cause: unknown): never => {
    if (cause instanceof LakeseekError) throw cause
    throw new LakeseekError('file_unreadable', `${file.path} could not be decoded: ${messageOf(cause)}`, {
      file: file.path,
      cause,
    })
  }

export function remoteFile({ path, size, hash }: LayoutFile): RemoteFile {
  return { area: 'data', path, size, hash }
}

export function fetchPieces(
  file: LayoutFile,
  pieces: readonly Piece[],
  fetcher: Pick<Fetcher, 'fetch'>,
): Promise<Uint8Array[]> {
  const wanted = pieces.map(({ offset, length, checksum: expected }) => ({
    offset,
    length,
    check: (bytes: Uint8Array) => checksum(bytes) === expected,
  }))
  return wanted.length > 0 ? fetcher.fetch(remoteFile(file), wanted) : Promise.resolve([])
}

/** A vector a column for zones of one group, end to end. Partition columns and `filename` may be among them. */
export async function readZones(
  zones: readonly Zone[],
  columns: readonly Field[],
  fetcher: Pick<Fetcher, 'fetch'>,
  platform: Platform,
  schema: LakeSchema,
): Promise<Vector[]> {
  const read = planRead(await loadFormat(zones[0].group.file.format), { zones, columns, bulk: false, platform }, schema)
  return read.decode(await fetchPieces(read.file, read.pieces, fetcher))
}

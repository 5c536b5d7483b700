import { damaged, hasCode } from '../../errors.ts'
import type { FileFormat } from '../file-format.ts'
import { decodeZones, zonePieces } from './zone-reader.ts'

export const parquetFormat: FileFormat = {
  pieces(read) {
    try {
      return zonePieces(read)
    } catch (error) {
      throw blameIndex(error, read.zones[0]?.group.file.path)
    }
  },
  async decode(read, bytesOf, rows) {
    try {
      return await decodeZones(read, bytesOf, rows)
    } catch (error) {
      throw blameIndex(error, read.zones[0]?.group.file.path)
    }
  },
}

/** The bytes passed their checksums and decoded when they were indexed, so it is the layout that is wrong. */
function blameIndex(error: unknown, path: string): unknown {
  if (!hasCode(error, 'file_unreadable') && !(error instanceof RangeError)) return error
  return damaged(`its layout of ${path} does not fit the file: ${error.message}`)
}

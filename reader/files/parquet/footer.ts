import { fromUtf8 } from '../../columns/utf8.ts'
import type { DataFile } from '../file-indexer.ts'
import { CODECS, type Codec } from './decoders.ts'
import { parseFooter, type RowGroup } from './hyparquet.ts'
import { malformed } from './limits.ts'
import { shapeOf } from './schema.ts'
import { columnsOf, leavesOf, type Shape } from './shape.ts'

/** What the footer says of a column chunk. Only `offset` and `entries` are relied on: sizes are often wrong. */
export interface ChunkEntry {
  codec: Codec
  offset: number
  entries: number
  stored: number
  size: number
}

export interface GroupEntry {
  rows: number
  chunks: ChunkEntry[]
}

export interface Footer {
  shape: Shape
  /** Without those that have no rows. */
  groups: GroupEntry[]
}

export const MAX_FOOTER_BYTES = 256 * 2 ** 20
const FIRST_READ = 64 * 1024

export async function readFooter(file: DataFile): Promise<Footer> {
  if (file.size < 12) throw malformed(`it has only ${file.size} bytes`)
  const readTail = (length: number): Promise<Uint8Array> => file.read(file.size - length, length)
  let tail = await readTail(Math.min(file.size, FIRST_READ))
  const magic = fromUtf8(tail.subarray(-4))
  if (magic === 'PARE') throw encrypted()
  if (magic !== 'PAR1') throw malformed('it does not end in PAR1, so it may be cut short or still being written')
  const length = new DataView(tail.buffer, tail.byteOffset).getUint32(tail.length - 8, true) + 8
  if (length > Math.min(file.size - 4, MAX_FOOTER_BYTES)) throw malformed(`its footer claims ${length} bytes`)
  if (length > tail.length) tail = await readTail(length)

  const metadata = await parseFooter(tail)
  const shape = shapeOf(metadata.schema)
  const leaves = columnsOf(shape).flatMap(leavesOf).length
  const groups = metadata.row_groups.filter((group) => Number(group.num_rows) !== 0 && leaves > 0)
  return { shape, groups: groups.map((group) => groupEntry(group, leaves, file.size)) }
}

function groupEntry(group: RowGroup, leaves: number, fileSize: number): GroupEntry {
  const rows = Number(group.num_rows)
  if (!(Number.isSafeInteger(rows) && rows > 0)) throw malformed(`a row group claims ${rows} rows`)
  if (group.columns.length !== leaves) {
    throw malformed(`a row group has ${group.columns.length} columns where the schema has ${leaves}`)
  }
  const chunks = group.columns.map(({ meta_data: meta, crypto_metadata: crypto, file_path: path }): ChunkEntry => {
    if (crypto) throw encrypted()
    if (path) throw malformed(`its columns are kept in another file, ${path}`)
    if (!meta) throw malformed('a column chunk has no metadata')
    if (!CODECS.includes(meta.codec) || meta.codec === 'LZO') {
      throw malformed(
        `it is compressed with ${meta.codec ?? 'an unknown codec'}; snappy, zstd, gzip, brotli and lz4 are read`,
      )
    }
    // Writers put 0, or the data's own offset, for a dictionary that is not there.
    const starts = [meta.dictionary_page_offset, meta.data_page_offset].map(Number).filter((start) => start >= 4)
    const offset = Math.min(...starts)
    if (!(offset < fileSize)) throw malformed('a column chunk starts outside the file')
    const sizeOf = (claimed: bigint): number => Math.max(0, Number(claimed) || 0)
    return {
      codec: meta.codec,
      offset,
      entries: sizeOf(meta.num_values),
      stored: Math.min(sizeOf(meta.total_compressed_size), fileSize - offset),
      size: sizeOf(meta.total_uncompressed_size),
    }
  })
  return { rows, chunks }
}

function encrypted(): Error {
  return malformed('it is encrypted')
}

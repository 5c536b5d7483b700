import { ByteWriter } from 'hyparquet-writer'
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js'
import { writeMetadata } from 'hyparquet-writer/src/metadata.js'
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js'

// Parquet files put together page by page, for the layouts that no writer at hand produces.

function written(write): Uint8Array {
  const writer = new ByteWriter()
  write(writer)
  return new Uint8Array(writer.getBuffer())
}

export const joinBytes = (...parts) => new Uint8Array(Buffer.concat(parts.map((part) => Uint8Array.from(part))))
export const int32s = (values: number[]) => new Uint8Array(Int32Array.from(values).buffer)
export const int64s = (values: bigint[]) => new Uint8Array(BigInt64Array.from(values).buffer)
export const byteArrays = (values) =>
  joinBytes(...values.map((value) => Buffer.from(value)).flatMap((bytes) => [int32s([bytes.length]), bytes]))

export const hybrid = (values: number[], width: number) =>
  written((writer) => values.length > 0 && writeRleBitPackedHybrid(writer, values, width))

/** Levels as a version 1 page holds them. */
export function levels(values: number[], width: number) {
  const runs = hybrid(values, width)
  return joinBytes(int32s([runs.length]), runs)
}

/** A version 1 data page. `stored` is `body` compressed, and `header` overrides Thrift fields of the page header. */
export function dataPage(entries: number, body, { stored = body, encoding = 0, levelEncoding = 3, header = {} } = {}) {
  const data = { field_1: entries, field_2: encoding, field_3: levelEncoding, field_4: levelEncoding }
  const fields = { field_1: 0, field_2: body.length, field_3: stored.length, field_5: data, ...header }
  return {
    entries,
    bytes: joinBytes(
      written((writer) => serializeTCompactProtocol(writer, fields)),
      stored,
    ),
  }
}

/** One row group. `schema` leaves out the root, which has `columns` children; `chunks` has the pages of each leaf. */
export function parquetOfPages({ schema, columns = 1, rows, chunks, codec = 'UNCOMPRESSED' }) {
  const leaves = schema.filter((element) => element.type)
  return written((writer) => {
    writer.appendBytes(Buffer.from('PAR1'))
    const written = chunks.map((pages, i) => {
      const offset = BigInt(writer.offset)
      for (const page of pages) writer.appendBytes(page.bytes)
      const size = BigInt(writer.offset) - offset
      const meta_data = {
        type: leaves[i].type,
        encodings: ['PLAIN'],
        path_in_schema: [leaves[i].name],
        codec,
        num_values: BigInt(pages.reduce((sum, page) => sum + page.entries, 0)),
        total_uncompressed_size: size,
        total_compressed_size: size,
        data_page_offset: offset,
      }
      return { file_offset: offset, meta_data }
    })
    writeMetadata(writer, {
      version: 1,
      schema: [{ name: 'root', num_children: columns }, ...schema],
      num_rows: BigInt(rows),
      row_groups: [{ columns: written, total_byte_size: BigInt(writer.offset), num_rows: BigInt(rows) }],
    })
    writer.appendBytes(Buffer.from('PAR1'))
  })
}

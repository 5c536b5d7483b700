import { gzipSync } from 'node:zlib'
import { toJson } from '../../reader/columns/spelling.ts'
import { type Field, typeName } from '../../reader/columns/types.ts'
import { toUtf8 } from '../../reader/columns/utf8.ts'
import { type Vector, valueAt } from '../../reader/columns/vector.ts'
import { csvHeader, csvLines } from '../../reader/output/csv.ts'
import type { Codec, FileFormat } from './api.ts'
import { jsonRow } from './json-row.ts'
import { parquetEncoder } from './parquet/encoder.ts'

/** Turns rows of one schema into files of one format. It does no I/O. */
export interface Encoder {
  extension: string
  newFile(): FileEncoder
}

/** A file is its head, the groups that were kept, and its tail. */
export interface FileEncoder {
  head: Uint8Array
  /** Encodes one or more rows. They become part of the file only by `keep`, which gives their bytes. */
  group(vectors: readonly Vector[]): { size: number; keep(): Uint8Array }
  tail(): Uint8Array
}

const NOTHING = new Uint8Array(0)

export async function encoderFor(fields: readonly Field[], format: FileFormat, codec: Codec): Promise<Encoder> {
  if (format === 'parquet') return parquetEncoder(fields, codec)
  // Gzip members may follow one another in a file.
  const pack = (text: string): Uint8Array => (codec === 'gzip' ? gzipSync(text) : toUtf8(text))
  const columns = fields.map(({ name, type }) => ({ name, type: typeName(type) }))
  const line = (vectors: readonly Vector[], row: number): string => {
    if (format === 'ndjson') return `${jsonRow(fields, vectors, row)}\n`
    const cells = fields.map(({ name, type }, i) => [name, toJson(valueAt(vectors[i], row), type)])
    return csvLines(columns, [Object.fromEntries(cells)])
  }
  const file: FileEncoder = {
    head: format === 'csv' ? pack(csvHeader(columns)) : NOTHING,
    group(vectors) {
      const bytes = pack(Array.from({ length: vectors[0].length }, (_, row) => line(vectors, row)).join(''))
      return { size: bytes.length, keep: () => bytes }
    },
    tail: () => NOTHING,
  }
  return { extension: codec === 'gzip' ? `${format}.gz` : format, newFile: () => file }
}

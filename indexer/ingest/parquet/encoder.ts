import type { Field } from '../../../reader/columns/types.ts'
import { concatBytes, toUtf8 } from '../../../reader/columns/utf8.ts'
import { ZONE_ROWS } from '../../../reader/format/layout.ts'
import type { Codec } from '../api.ts'
import { ownSize } from '../batches.ts'
import type { Encoder, FileEncoder } from '../encoder.ts'
import { encodeChunk } from './chunk.ts'
import { type Compressor, loadCompressor } from './codecs.ts'
import { schemaElements } from './schema.ts'
import { type Leaf, shred } from './shred.ts'
import { type Struct, thrift } from './thrift.ts'

const MAGIC = toUtf8('PAR1')
/** Where a leaf's values are long, the indexer cuts zones at about this many of its bytes, so pages are no larger. */
const PAGE_BYTES = 1 << 20

interface PlacedChunk {
  meta: Struct
  columnIndex?: Uint8Array
  offsetIndex: Uint8Array
}

/** Writes Parquet in which every column's pages end at the same rows, so that a zone is one page of each. */
export async function parquetEncoder(fields: readonly Field[], codec: Codec): Promise<Encoder> {
  const compressor = await loadCompressor(codec)
  return { extension: 'parquet', newFile: () => parquetFile(fields, compressor) }
}

function parquetFile(fields: readonly Field[], codec: Compressor): FileEncoder {
  const groups: { chunks: PlacedChunk[]; totals: Struct }[] = []
  let offset = MAGIC.length
  let fileRows = 0
  return {
    head: MAGIC,
    group(vectors) {
      const rows = vectors[0].length
      const leaves = fields.flatMap(({ name, type }, i) => shred(name, type, vectors[i]))
      const pageRows = pageRowsFor(leaves, rows)
      const chunks = leaves.map((leaf) => encodeChunk(leaf, pageRows, codec))
      return {
        size: chunks.reduce((sum, { bytes, columnIndex }) => sum + bytes.length + (columnIndex?.length ?? 0), 0),
        keep() {
          const start = offset
          const placed = chunks.map((chunk): PlacedChunk => {
            offset += chunk.bytes.length
            return { ...chunk.placed(offset - chunk.bytes.length), columnIndex: chunk.columnIndex }
          })
          const unpacked = chunks.reduce((sum, chunk) => sum + chunk.unpacked, 0)
          const totals = {
            field_2: BigInt(unpacked),
            field_3: BigInt(rows),
            field_5: BigInt(start),
            field_6: BigInt(offset - start),
          }
          groups.push({ chunks: placed, totals })
          fileRows += rows
          return concatBytes(chunks.map((chunk) => chunk.bytes))
        },
      }
    },
    tail() {
      const parts: Uint8Array[] = []
      const add = (bytes: Uint8Array): bigint => {
        parts.push(bytes)
        offset += bytes.length
        return BigInt(offset - bytes.length)
      }
      const columnIndexes = groups.map(({ chunks }) => chunks.map(({ columnIndex }) => columnIndex && add(columnIndex)))
      const rowGroups = groups.map(({ chunks, totals }, g) => ({
        field_1: chunks.map(({ meta, offsetIndex, columnIndex }, c) => ({
          field_2: 0n,
          field_3: meta,
          field_4: add(offsetIndex),
          field_5: offsetIndex.length,
          field_6: columnIndexes[g][c],
          field_7: columnIndex?.length,
        })),
        ...totals,
      }))
      const schema = schemaElements(fields)
      const footer = thrift({
        field_1: 1,
        field_2: schema,
        field_3: BigInt(fileRows),
        field_4: rowGroups,
        field_6: 'lakeseek version 1',
        // Says that the bounds follow each type's own order.
        field_7: schema.filter((element) => element.field_1 !== undefined).map(() => ({ field_1: {} })),
      })
      return concatBytes([...parts, footer, new Uint8Array(Uint32Array.of(footer.length).buffer), MAGIC])
    },
  }
}

function pageRowsFor(leaves: readonly Leaf[], rows: number): number {
  const longest = leaves.reduce((most, leaf) => Math.max(most, ownSize(leaf.values)), 0)
  let pageRows = ZONE_ROWS
  while (pageRows > 1 && (longest * Math.min(pageRows, rows)) / rows > PAGE_BYTES) pageRows /= 2
  return pageRows
}

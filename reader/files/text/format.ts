import { concat } from '../../columns/rearrange.ts'
import type { Vector } from '../../columns/vector.ts'
import { damaged, LakeseekError, messageOf } from '../../errors.ts'
import { ByteReader } from '../../format/bytes.ts'
import { checksum, loadHash } from '../../format/hash.ts'
import type { Zone } from '../../format/layout.ts'
import type { FileFormat, Piece, Read } from '../file-format.ts'
import { decodeText } from './encoding.ts'
import { Fault, type Frame, MAX_RECORD_BYTES, type Syntax } from './syntax.ts'

/** Where a zone's records are; in a gzipped file, among the unpacked bytes. */
function rangeOf(zone: Zone): Piece {
  const detail = new ByteReader(zone.detail)
  const range = { offset: detail.varint(), length: detail.varint(), checksum: detail.uint32() }
  if (range.length > MAX_RECORD_BYTES) throw damaged(`a zone of ${zone.group.file.path} is too long`)
  return range
}

function isGzipped({ group }: Zone): boolean {
  return (group.file.shape as Frame | null)?.gzip === true
}

function wholeFile({ group }: Zone): Piece {
  return { offset: 0, length: group.file.size, checksum: new ByteReader(group.detail).uint32() }
}

async function bytesOfZone(zone: Zone, bytesOf: (piece: Piece) => Uint8Array): Promise<Uint8Array> {
  const range = rangeOf(zone)
  if (!isGzipped(zone)) return bytesOf(range)
  const { unpackRange } = await import('./gunzip.ts')
  const bytes = unpackRange(bytesOf(wholeFile(zone)), range.offset, range.length)
  await loadHash()
  if (checksum(bytes) !== range.checksum) throw new Fault('a zone unpacks to other bytes')
  return bytes
}

/** The reader's side of CSV or JSON. Any column needs all of a zone's bytes. */
export function textFormat<Row, Shape extends Frame>(syntax: Syntax<Row, Shape>): FileFormat {
  async function decode(read: Read, bytesOf: (piece: Piece) => Uint8Array, rows?: Uint32Array): Promise<Vector[]> {
    const shape = read.zones[0].group.file.shape as Shape
    if (shape.newline !== '\n' && shape.newline !== '\r') throw damaged('a text file has no line end')
    const convert = syntax.converter(shape, read.columns)
    const parts: Vector[][] = []
    let first = 0
    let picked = 0
    for (const zone of read.zones) {
      const start = first
      const from = picked
      first += zone.rows
      while (rows && picked < rows.length && rows[picked] < first) picked++
      if (rows && picked === from) continue
      const needed = rows ? rows[picked - 1] - start + 1 : zone.rows
      const { text } = decodeText(await bytesOfZone(zone, bytesOf), shape.encoding, true)
      const { records } = syntax.zoneCutter(shape)(text, true, needed)
      const fault = records.find((record) => record instanceof Fault)
      if (fault || records.length < needed) throw fault ?? new Fault('a zone has too few records')
      const wanted = rows ? Array.from(rows.subarray(from, picked), (row) => records[row - start]) : records
      parts.push(convert(wanted as Row[]))
    }
    if (parts.length === 1) return parts[0]
    return read.columns.map(({ type }, i) =>
      concat(
        type,
        parts.map((part) => part[i]),
      ),
    )
  }

  return {
    pieces({ zones, columns }) {
      if (columns.length === 0 || zones.length === 0) return []
      return isGzipped(zones[0]) ? [wholeFile(zones[0])] : zones.map(rangeOf)
    },
    async decode(read, bytesOf, rows) {
      if (read.columns.length === 0 || read.zones.length === 0) return read.columns.map(({ type }) => concat(type, []))
      try {
        return await decode(read, bytesOf, rows)
      } catch (thrown) {
        if (thrown instanceof LakeseekError) throw thrown
        const { path } = read.zones[0].group.file
        // A lake's type may have widened since the file was walked, to one that a value of it overflows.
        if (thrown instanceof Fault) {
          throw new LakeseekError(
            'bad_record',
            `${path} does not read as it did when indexed: ${thrown.reason}. Rebuild the index with \`lakeseek index --mode overwrite\`.`,
            { file: path },
          )
        }
        // The bytes passed their checksum, so it is the index's account of them that is wrong.
        throw damaged(`it does not describe ${path} (${messageOf(thrown)})`)
      }
    },
  }
}

import { keysOf } from '../../../reader/columns/keys.ts'
import { compareSpans } from '../../../reader/columns/utf8.ts'
import type { BytesVector } from '../../../reader/columns/vector.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { ByteWriter } from '../../../reader/format/bytes.ts'
import type { Json } from '../../../reader/format/root.ts'
import { metaNumber, type SectionWriter } from '../../../reader/format/section.ts'
import { encodeCells, writeBody } from '../../../reader/indexes/key/encode-records.ts'
import { storedColumns } from '../../../reader/indexes/key/stored.ts'
import { hashBits, MAX_HASH_BITS, openTable } from '../../../reader/indexes/key/table.ts'
import type { IndexBuilder, SectionSpec, ZoneValues } from '../index-builder.ts'
import { hashKeys } from './hashes.ts'
import { mergeStored } from './merge-stored.ts'
import { mergeZones } from './merge-zones.ts'
import { PAIR_BYTES, Pairs, type SortedPairs } from './pairs.ts'
import { RecordList } from './record-list.ts'
import { remembered, type Slices } from './table-writer.ts'
import { type RecordSlice, writeStoredTable } from './write-stored.ts'
import { writeZoneTable } from './write-zones.ts'

/** Even a small lake gets this many, so that it can grow for long before its keys are hashed again. */
const MIN_HASH_BITS = 32
/** An absent key meets a present one's hash once in this many probes, or less often. */
const HASHES_A_KEY = 256
/** A section is outgrown when the lake leaves it fewer hashes a key than this. */
const LEAST_HASHES_A_KEY = 64
/** A shard cannot see how many elements the other shards' rows have, and a merge keeps the narrowest hashes. */
const LEAST_KEYS_AN_EXPLODED_ROW = 4
/** Pairs are gathered by the top bits of their hashes, so that each part sorts within the processor's cache. */
const PARTS = 32

interface Width {
  bits: number
  /** The rows that the lake may come to have before these hashes are too narrow. */
  room: number
}

export const keyBuilder: IndexBuilder = {
  start(spec) {
    const zonePairs = Array.from({ length: PARTS }, () => new Pairs())
    const recordPairs = new Pairs()
    const records = new RecordList()
    let zones = 0
    let allRows = 0
    return {
      add(rows, inputs) {
        const [{ values, offsets }] = inputs
        const keys = keysOf(values)
        const hashes = widestHashes(keys, offsets ? offsets[rows] : rows)
        addZone(zonePairs, hashes, zones)
        if (inputs.length > 1) addRecords(recordPairs, records, { zone: zones, rows, keys, hashes }, inputs)
        zones++
        allRows += rows
      },
      size: () => zonePairs.reduce((sum, part) => sum + part.size(), recordPairs.size() + records.size()),
      finish(out) {
        const keys = zonePairs.reduce((sum, part) => sum + part.length, 0)
        const width = widthFor(spec, allRows, keys)
        const sorted = (gathered: Pairs, part: number, parts: number): SortedPairs => {
          gathered.dropLowBits(MAX_HASH_BITS - width.bits)
          return gathered.take((part / parts) * 2 ** width.bits, ((part + 1) / parts) * 2 ** width.bits)
        }
        const slices = zonePairs.map((gathered, part) => sorted(gathered, part, PARTS))
        const pairs = sorted(recordPairs, 0, 1)
        return writeSection(spec, width, zones, { zones: () => slices, records: () => [{ pairs, records }] }, out)
      },
    }
  },

  async merge(spec, inputs, zones, out) {
    const live = inputs.filter(
      ({ section, zoneMap }) => openTable(section.entry.meta).pages > 0 && zoneMap.some((zone) => zone >= 0),
    )
    const width = live.length > 0 ? { bits: MAX_HASH_BITS, room: Infinity } : widthFor(spec, 0, 0)
    const expected = JSON.stringify(storedOf(spec))
    for (const { section } of live) {
      width.bits = Math.min(width.bits, hashBits(section.entry.meta))
      width.room = Math.min(width.room, metaNumber(section.entry.meta, 'room'))
      const found = JSON.stringify(storedColumns(section))
      if (spec.inputs.length > 1 && found !== expected) {
        throw new LakeseekError(
          'index_damaged',
          `A key section should store ${expected} but stores ${found}. Rebuild it with \`lakeseek index --mode overwrite\`.`,
        )
      }
    }
    const contents = {
      zones: remembered(
        () => mergeZones(live, width.bits),
        (pairs) => pairs.hashes.length * PAIR_BYTES,
      ),
      records: remembered(
        () => mergeStored(live, width.bits),
        ({ pairs, records }) => pairs.hashes.length * PAIR_BYTES + records.size(),
      ),
    }
    return writeSection(spec, width, zones, contents, out)
  },

  outgrown: (spec, meta) => hashBits(meta) < MAX_HASH_BITS && spec.lakeRows > metaNumber(meta, 'room'),
}

function storedOf(spec: SectionSpec): string[] {
  return spec.inputs.slice(1).map((input) => input.expression)
}

/** The width follows from the lake and not the segment, so that segments merge with no loss. */
function widthFor({ inputs, lakeRows }: SectionSpec, rows: number, keys: number): Width {
  const keysARow = Math.max(keys / Math.max(rows, 1), inputs[0].exploded ? LEAST_KEYS_AN_EXPLODED_ROW : 1)
  const needed = Math.ceil(Math.log2(Math.max(lakeRows, rows) * keysARow * HASHES_A_KEY))
  const bits = Math.min(Math.max(needed, MIN_HASH_BITS), MAX_HASH_BITS)
  return { bits, room: Math.floor(2 ** bits / LEAST_HASHES_A_KEY / keysARow) }
}

async function writeSection(
  spec: SectionSpec,
  width: Width,
  zones: number,
  contents: { zones: Slices<SortedPairs>; records: Slices<RecordSlice> },
  out: SectionWriter,
): Promise<Json> {
  const meta = { ...width, ...(await writeZoneTable(contents.zones, width.bits, zones, out)) }
  const columns = storedOf(spec)
  if (columns.length === 0) return meta
  return { ...meta, stored: { columns, ...(await writeStoredTable(contents.records, width.bits, out)) } }
}

/** The top `MAX_HASH_BITS` of each key's hash, or -1 for a NULL. */
function widestHashes(keys: BytesVector, count: number): Float64Array {
  const halves = hashKeys(keys, count)
  const hashes = new Float64Array(count)
  const { valid } = keys
  const scale = 2 ** (MAX_HASH_BITS - 32)
  for (let i = 0; i < count; i++) {
    const isNull = valid !== undefined && valid[i] === 0
    hashes[i] = isNull ? -1 : halves[2 * i + 1] * scale + (halves[2 * i] >>> (64 - MAX_HASH_BITS))
  }
  return hashes
}

function addZone(parts: readonly Pairs[], hashes: Float64Array, zone: number): void {
  const scale = PARTS / 2 ** MAX_HASH_BITS
  for (let i = 0, last = -1; i < hashes.length; last = hashes[i++]) {
    if (hashes[i] >= 0 && hashes[i] !== last) parts[(hashes[i] * scale) | 0].push(hashes[i], zone)
  }
}

interface HashedZone {
  zone: number
  rows: number
  keys: BytesVector
  hashes: Float64Array
}

/** Adds a record for each distinct key of each row. */
function addRecords(pairs: Pairs, records: RecordList, hashed: HashedZone, inputs: readonly ZoneValues[]): void {
  const { zone, rows, keys, hashes } = hashed
  const [{ offsets }, ...stored] = inputs
  const vectors = stored.map((input) => input.values)
  const cells = encodeCells(vectors, rows)
  const writer = new ByteWriter()
  const written: number[] = []
  const ends = [0]
  for (let row = 0; row < rows; row++) {
    const content = cells.data.subarray(cells.offsets[row], cells.offsets[row + 1])
    for (const i of offsets ? distinctElements(keys, offsets[row], offsets[row + 1]) : [row]) {
      if (hashes[i] < 0) continue
      writeBody(writer, row, keys.data.subarray(keys.starts[i], keys.ends[i]), content)
      written.push(i)
      ends.push(writer.length)
    }
  }
  const bodies = writer.finish()
  for (let n = 0; n < written.length; n++)
    pairs.push(hashes[written[n]], records.add(zone, bodies, ends[n], ends[n + 1]))
}

function distinctElements({ data, starts, ends, valid }: BytesVector, start: number, end: number): number[] {
  const compare = (a: number, b: number): number => compareSpans(data, starts[a], ends[a], data, starts[b], ends[b])
  const elements: number[] = []
  for (let i = start; i < end; i++) if (valid?.[i] !== 0) elements.push(i)
  return elements.sort(compare).filter((element, i) => i === 0 || compare(elements[i - 1], element) !== 0)
}

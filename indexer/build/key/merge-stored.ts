import { concatBytes } from '../../../reader/columns/utf8.ts'
import { ByteReader, ByteWriter } from '../../../reader/format/bytes.ts'
import { sectionBytes } from '../../../reader/format/parts.ts'
import { writeRecord } from '../../../reader/indexes/key/encode-records.ts'
import {
  decodeGroups,
  decodeRecords,
  type Group,
  groupOver,
  SPILL_BLOCK_BYTES,
  type Spill,
  spillRefs,
} from '../../../reader/indexes/key/records.ts'
import { storedTable } from '../../../reader/indexes/key/stored.ts'
import { eachInput } from '../each-input.ts'
import type { MergeInput } from '../index-builder.ts'
import { hashRanges, PageCursor, takeUnder } from './cursor.ts'
import { zoneTableBytes } from './merge-zones.ts'
import { Pairs } from './pairs.ts'
import { RecordList } from './record-list.ts'
import type { RecordSlice } from './write-stored.ts'

const BLOCKS_A_READ = 16
/** A record's zone and length take no more than this. */
const RECORD_HEADER_BYTES = 16

/** The inputs' records, with their hashes narrowed to `bits` and their zones as in the merged segment. */
export async function* mergeStored(inputs: readonly MergeInput[], bits: number): AsyncIterable<RecordSlice> {
  const sources = inputs.map((input) => groupSource(input, bits, inputs.length))
  const bytes = inputs.reduce((sum, input) => sum + sectionBytes(input.section.entry) - zoneTableBytes(input), 0)
  const pairs = new Pairs()
  for (const [low, limit] of hashRanges(bits, bytes, inputs.length)) {
    const records = new RecordList()
    const groups = await eachInput(sources, (advance) => advance(limit))
    for (const [i, input] of inputs.entries()) addGroups(input, groups[i], pairs, records)
    yield { pairs: pairs.take(low, limit), records }
  }
}

function addGroups(input: MergeInput, groups: readonly Group[], pairs: Pairs, records: RecordList): void {
  const { section, zoneMap } = input
  for (const group of groups) {
    const { hash, data, spill } = group
    if (spill) {
      const item = records.addStream(() => streamSpill(input, spill))
      pairs.push(hash, item)
    } else {
      decodeRecords(group, section.zones, (zone, start, end) => {
        if (zoneMap[zone] >= 0) pairs.push(hash, records.add(zoneMap[zone], data, start, end))
      })
    }
  }
}

/** Gives a function that takes the input's further groups under a limit. Spills of one block come already read. */
function groupSource({ section }: MergeInput, bits: number, inputs: number): (limit: number) => Promise<Group[]> {
  const cursor = new PageCursor(section, storedTable(section), bits, inputs)
  const pending: Group[] = []
  return async (limit) => {
    for (const page of await cursor.pagesUnder(limit)) {
      for (const group of decodeGroups(page)) {
        group.hash = Math.floor(group.hash * cursor.scale)
        pending.push(group)
      }
    }
    const due = takeUnder(pending, limit)
    const short = due.filter(({ spill }) => spill && spill.bytes <= SPILL_BLOCK_BYTES)
    if (short.length > 0) {
      const blocks = await section.read(short.flatMap(({ spill }) => spillRefs(section, spill as Spill)))
      for (const [i, group] of short.entries()) Object.assign(group, groupOver(group.hash, blocks[i]))
    }
    return due
  }
}

async function* streamSpill({ section, zoneMap }: MergeInput, spill: Spill): AsyncIterable<Uint8Array> {
  const refs = spillRefs(section, spill)
  const writer = new ByteWriter()
  let rest: Uint8Array = new Uint8Array()
  for (let first = 0; first < refs.length; first += BLOCKS_A_READ) {
    const bytes = concatBytes([rest, ...(await section.read(refs.slice(first, first + BLOCKS_A_READ)))])
    const whole = first + BLOCKS_A_READ < refs.length ? wholeRecordsLength(bytes) : bytes.length
    decodeRecords(groupOver(0, bytes.subarray(0, whole)), section.zones, (zone, start, end) => {
      if (zoneMap[zone] >= 0) writeRecord(writer, zoneMap[zone], bytes.subarray(start, end))
    })
    rest = bytes.subarray(whole)
    yield writer.finish()
  }
}

/** The length of a prefix that ends where a record does. */
function wholeRecordsLength(bytes: Uint8Array): number {
  const reader = new ByteReader(bytes)
  while (reader.left >= RECORD_HEADER_BYTES) {
    const start = reader.at
    reader.varint()
    const length = reader.varint()
    if (length > reader.left) return start
    reader.at += length
  }
  return reader.at
}

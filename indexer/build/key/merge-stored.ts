import { concatBytes } from '../../../reader/columns/utf8.ts'
import { damaged } from '../../../reader/errors.ts'
import { ByteReader, ByteWriter } from '../../../reader/format/bytes.ts'
import {
  decodeGroups,
  decodeRecords,
  type Group,
  SPILL_BLOCK_BYTES,
  type Spill,
  sectionBytes,
  spillRefs,
} from '../../../reader/indexes/key/records.ts'
import { storedTable } from '../../../reader/indexes/key/stored.ts'
import { eachInput } from '../each-input.ts'
import type { MergeInput } from '../index-builder.ts'
import { hashRanges, PageCursor, takeUnder } from './cursor.ts'
import { zoneTableBytes } from './merge-zones.ts'
import { Pairs } from './pairs.ts'
import { type RecordSlice, STREAMED } from './write-stored.ts'

const BLOCKS_A_READ = 16
/** A record's zone and length take no more than this. */
const RECORD_HEADER_BYTES = 16

/** The inputs' records, with their hashes narrowed to `bits` and their zones as in the merged segment. */
export async function* mergeStored(inputs: readonly MergeInput[], bits: number): AsyncIterable<RecordSlice> {
  const sources = inputs.map((input) => groupSource(input, bits, inputs.length))
  const bytes = inputs.reduce((sum, input) => sum + sectionBytes(input.section) - zoneTableBytes(input), 0)
  const pairs = new Pairs()
  const writer = new ByteWriter()
  for (const [low, limit] of hashRanges(bits, bytes, inputs.length)) {
    const streams = new Map<number, (() => AsyncIterable<Uint8Array>)[]>()
    const groups = await eachInput(sources, (advance) => advance(limit))
    inputs.forEach((input, i) => {
      for (const { hash, records } of groups[i]) {
        if (records instanceof Uint8Array) copyRecords(input, records, writer, (at) => pairs.push(hash, at))
        else {
          pairs.push(hash, STREAMED)
          streams.set(hash, [...(streams.get(hash) ?? []), () => streamSpill(input, records)])
        }
      }
    })
    yield { pairs: pairs.take(low, limit), records: writer.finish(), streams }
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
    const short = due.filter(({ records }) => !(records instanceof Uint8Array) && records.bytes <= SPILL_BLOCK_BYTES)
    const refs = short.flatMap(({ records }) => spillRefs(section, records as Spill))
    if (refs.length !== short.length) throw damaged('a key has an empty run of stored rows')
    if (refs.length > 0) for (const [i, block] of (await section.read(refs)).entries()) short[i].records = block
    return due
  }
}

function copyRecords(input: MergeInput, records: Uint8Array, target: ByteWriter, note?: (at: number) => void): void {
  decodeRecords(records, input.section.zones, (zone, body) => {
    if (input.zoneMap[zone] < 0) return
    note?.(target.length)
    target.varint(input.zoneMap[zone]).bytes(body)
  })
}

async function* streamSpill(input: MergeInput, spill: Spill): AsyncIterable<Uint8Array> {
  const refs = spillRefs(input.section, spill)
  const writer = new ByteWriter()
  let rest: Uint8Array = new Uint8Array()
  for (let first = 0; first < refs.length; first += BLOCKS_A_READ) {
    const bytes = concatBytes([rest, ...(await input.section.read(refs.slice(first, first + BLOCKS_A_READ)))])
    const whole = first + BLOCKS_A_READ < refs.length ? wholeRecordsLength(bytes) : bytes.length
    copyRecords(input, bytes.subarray(0, whole), writer)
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

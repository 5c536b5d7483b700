import type { BlockRef } from '../../../reader/format/section.ts'
import { codingOf, decodePage, decodeZoneList } from '../../../reader/indexes/key/page.ts'
import { openTable, pageRef } from '../../../reader/indexes/key/table.ts'
import { eachInput } from '../each-input.ts'
import type { MergeInput } from '../index-builder.ts'
import { hashRanges, PageCursor, takeUnder } from './cursor.ts'
import { Pairs, type SortedPairs } from './pairs.ts'

/** The bytes of a section up to the end of its table of zones; stored rows follow. */
export function zoneTableBytes({ section }: MergeInput): number {
  const table = openTable(section.entry.meta)
  return pageRef(table, table.pages)[0]
}

/** The inputs' hashes, narrowed to `bits`, with their zones in the merged segment. */
export async function* mergeZones(inputs: readonly MergeInput[], bits: number): AsyncIterable<SortedPairs> {
  const pairs = new Pairs()
  const sources = inputs.map((input) => zoneSource(input, bits, inputs.length, pairs))
  const bytes = inputs.reduce((sum, input) => sum + zoneTableBytes(input), 0)
  for (const [low, limit] of hashRanges(bits, bytes, inputs.length)) {
    await eachInput(sources, (advance) => advance(limit))
    yield pairs.take(low, limit)
  }
}

/** Gives a function that adds to `pairs` all of the input's further entries under a limit, and a few past it. */
function zoneSource(
  { section, zoneMap }: MergeInput,
  bits: number,
  inputs: number,
  pairs: Pairs,
): (limit: number) => Promise<void> {
  const cursor = new PageCursor(section, openTable(section.entry.meta), bits, inputs)
  const coding = codingOf(section)
  const pending: { hash: number; list: BlockRef }[] = []
  const visit = (wide: number, zone: number, list?: BlockRef): void => {
    const hash = Math.floor(wide * cursor.scale)
    if (list) pending.push({ hash, list })
    else if (zoneMap[zone] >= 0) pairs.push(hash, zoneMap[zone])
  }
  return async (limit) => {
    for (const page of await cursor.pagesUnder(limit)) decodePage(page, coding, visit)
    const due = takeUnder(pending, limit)
    if (due.length === 0) return
    const lists = await section.read(due.map(({ list }) => list))
    due.forEach(({ hash }, i) => {
      decodeZoneList(lists[i], section.zones, (zone) => {
        if (zoneMap[zone] >= 0) pairs.push(hash, zoneMap[zone])
      })
    })
  }
}

import type { Section } from '../../format/section.ts'
import type { Postings } from '../dictionary/frames.ts'
import type { Entry } from '../dictionary/node.ts'
import { chunkBytes, readPostings } from '../dictionary/postings.ts'
import {
  cutBatches,
  EVERY_KEY,
  findLeaves,
  type NodePlace,
  readAhead,
  scanEntries,
  selectRanges,
} from '../dictionary/tree.ts'
import type { KeyRange } from '../index-kind.ts'

/** The zones that hold a key, ascending and removed ones included, with how many rows and elements hold it in each. */
export interface KeyCounts {
  key: Uint8Array
  zones: Uint32Array
  rows: Uint32Array
  elements: Uint32Array
}

/** Small, since a caller that wants a few keys stops early. */
const FIRST_BATCH_BYTES = 64 << 10
const BATCH_POSTINGS = 1 << 20
/** Leaves of up to this size are read to make an estimate exact. */
const EXACT_ESTIMATE_BYTES = 128 << 10

/** The keys within `ranges`, ascending. */
export async function* scanValues(section: Section, ranges: readonly KeyRange[]): AsyncGenerator<KeyCounts[]> {
  const selection = selectRanges(ranges)
  const leaves = await findLeaves(section, 'keys', selection)
  for await (const entries of scanEntries(section, leaves, selection, FIRST_BATCH_BYTES)) {
    for await (const [batch, lists] of postingBatches(section, entries)) {
      yield lists.map((postings, i) => keyCounts(batch[i].key, postings))
    }
  }
}

/** The same counts for NULL values and NULL elements, under an empty key. A row with no elements has neither. */
export async function scanNulls(section: Section): Promise<KeyCounts | undefined> {
  for await (const [entry] of scanEntries(section, await findLeaves(section, 'nulls', EVERY_KEY), EVERY_KEY)) {
    return keyCounts(entry.key, (await readPostings(section, [entry], section.zones))[0])
  }
  return undefined
}

/** The bytes that `scanValues` would read, at most. */
export async function estimateValues(section: Section, ranges: readonly KeyRange[]): Promise<number> {
  const selection = selectRanges(ranges)
  const leaves = await findLeaves(section, 'keys', selection)
  let bytes = leafBytes(leaves)
  if (bytes > EXACT_ESTIMATE_BYTES) return leaves.reduce((sum, leaf) => sum + leaf.before, bytes)
  for await (const entries of scanEntries(section, leaves, selection)) bytes += chunkBytes(entries)
  return bytes
}

/** Every key, without its postings; nothing if that would read more than `bytes`. */
export async function fewKeys(section: Section, bytes: number): Promise<Uint8Array[] | undefined> {
  const leaves = await findLeaves(section, 'keys', EVERY_KEY)
  if (leafBytes(leaves) > bytes) return undefined
  const batches: Uint8Array[][] = []
  for await (const entries of scanEntries(section, leaves, EVERY_KEY)) batches.push(entries.map(({ key }) => key))
  return batches.flat()
}

export function leafBytes(leaves: readonly NodePlace[]): number {
  return leaves.reduce((sum, leaf) => sum + leaf.length, 0)
}

export function postingBatches(section: Section, entries: readonly Entry[]): AsyncIterable<[Entry[], Postings[]]> {
  return readAhead(
    cutBatches(entries, (entry) => entry.count, BATCH_POSTINGS),
    async (batch) => [batch, await readPostings(section, batch, section.zones)],
  )
}

/** A posting's extra is twice the elements beyond one a row, plus 1 if every row of the zone holds the key. */
function keyCounts(key: Uint8Array, { length, ids, counts, extras }: Postings): KeyCounts {
  for (let i = 0; i < length; i++) extras[i] = counts[i] + (extras[i] >>> 1)
  return { key, zones: ids, rows: counts, elements: extras }
}

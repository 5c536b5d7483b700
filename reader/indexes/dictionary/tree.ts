import { compareSpans, concatBytes } from '../../columns/utf8.ts'
import { damaged } from '../../errors.ts'
import { sectionBytes } from '../../format/parts.ts'
import {
  type BlockRef,
  CHECKSUM_BYTES,
  isCount,
  MAX_BLOCK_BYTES,
  metaField,
  type Section,
} from '../../format/section.ts'
import type { KeyRange } from '../index-kind.ts'
import { type Entry, KeyCursor, LeafCursor } from './node.ts'

/** A dictionary as a section's `meta` names it: its top node and the levels below that. Null when it has no keys. */
export type TreeRef = [offset: number, length: number, height: number] | null

/** A node that holds keys from `low` up to but not including `high`. */
export interface NodePlace {
  low: Uint8Array
  high?: Uint8Array
  offset: number
  length: number
  /** The bytes just before the node: for a leaf, its chunks. */
  before: number
}

/** The keys that a scan wants. */
export interface Selection {
  /** Whether some key from `low` up to `high` may be wanted. */
  overlaps(low: Uint8Array, high: Uint8Array | undefined): boolean
  has(key: Uint8Array, length: number): boolean
}

export const EVERY_KEY: Selection = { overlaps: () => true, has: () => true }

const MAX_HEIGHT = 32
const BATCH_BYTES = 2 << 20

/** `ranges` ascend and lie apart. */
export function selectRanges(ranges: readonly KeyRange[]): Selection {
  const firstEndingAfter = (key: Uint8Array, length: number): KeyRange | undefined => {
    let first = 0
    for (let last = ranges.length; first < last; ) {
      const middle = (first + last) >>> 1
      const { high } = ranges[middle]
      if (high && compareSpans(high, 0, high.length, key, 0, length) <= 0) first = middle + 1
      else last = middle
    }
    return ranges[first]
  }
  const compareLow = ({ low }: KeyRange, key: Uint8Array, length: number): number =>
    low ? compareSpans(low, 0, low.length, key, 0, length) : -1
  return {
    overlaps(low, high) {
      const range = firstEndingAfter(low, low.length)
      return range !== undefined && (!high || compareLow(range, high, high.length) < 0)
    },
    has(key, length) {
      const range = firstEndingAfter(key, length)
      return range !== undefined && compareLow(range, key, length) <= 0
    },
  }
}

/** The leaves that may hold wanted keys, in order, of the dictionary that `meta` has under `name`. One read a level. */
export async function findLeaves(section: Section, name: string, selection: Selection): Promise<NodePlace[]> {
  const tree = metaField(section.entry.meta, name)
  if (tree === null) return []
  if (!Array.isArray(tree) || tree.length < 3 || !tree.every(isCount) || tree[2] > MAX_HEIGHT) {
    throw damaged(`a section's "${name}" is not a dictionary`)
  }
  const [offset, length, height] = tree
  const top: NodePlace = { low: new Uint8Array(0), offset, length, before: offset }
  let level = selection.overlaps(top.low, undefined) ? [top] : []
  for (let depth = 0; depth < height; depth++) {
    const nodes = await readNodes(section, level)
    level = level.flatMap((parent, i) => childrenOf(parent, nodes[i]))
    if (level.some((node, i) => i > 0 && node.offset < level[i - 1].offset + level[i - 1].length)) {
      throw damaged("a dictionary's nodes overlap")
    }
    level = level.filter(({ low, high }) => selection.overlaps(low, high))
  }
  return level
}

function childrenOf(parent: NodePlace, node: Uint8Array): NodePlace[] {
  const children: NodePlace[] = []
  for (const cursor = new KeyCursor(node); cursor.nextKey(); ) {
    const low = cursor.key.slice(0, cursor.keyLength)
    const before = cursor.bytes.varint()
    const length = cursor.bytes.varint()
    if (children.length > 0) children[children.length - 1].high = low
    children.push({ low, high: parent.high, offset: cursor.offset + before, length, before })
    cursor.offset += before + length
  }
  return children
}

/** Reads stretches that were written as one block or, past the size of a block, as several. */
export async function readNodes(
  section: Section,
  places: readonly { offset: number; length: number }[],
): Promise<Uint8Array[]> {
  const size = sectionBytes(section.entry)
  const step = MAX_BLOCK_BYTES + CHECKSUM_BYTES
  const blocksOf = places.map(({ offset, length }) => {
    if (length <= CHECKSUM_BYTES || offset + length > size) throw damaged('a dictionary node lies outside its section')
    return Array.from(
      { length: Math.ceil(length / step) },
      (_, i): BlockRef => [offset + i * step, Math.min(step, length - i * step)],
    )
  })
  const payloads = await section.read(blocksOf.flat())
  let at = 0
  return blocksOf.map(({ length }) => {
    at += length
    return length === 1 ? payloads[at - 1] : concatBytes(payloads.slice(at - length, at))
  })
}

/** The wanted entries of `leaves`, in order. Batches start at `firstBytes` of leaves and grow. */
export async function* scanEntries(
  section: Section,
  leaves: readonly NodePlace[],
  selection: Selection,
  firstBytes = BATCH_BYTES,
): AsyncGenerator<Entry[]> {
  const batches = cutBatches(leaves, (leaf) => leaf.length, firstBytes, BATCH_BYTES)
  for await (const nodes of readAhead(batches, (batch) => readNodes(section, batch))) {
    const entries: Entry[] = []
    for (const node of nodes) {
      for (const cursor = new LeafCursor(node); cursor.next(); ) {
        if (selection.has(cursor.key, cursor.keyLength)) entries.push(cursor.entry())
      }
    }
    if (entries.length > 0) yield entries
  }
}

/** Runs of items whose weight starts at about `first` and grows to about `most`. */
export function cutBatches<T>(items: readonly T[], weigh: (item: T) => number, first: number, most = first): T[][] {
  const batches: T[][] = []
  let room = 0
  for (const item of items) {
    if (room <= 0) {
      room = Math.min(first * 4 ** batches.length, most)
      batches.push([])
    }
    batches[batches.length - 1].push(item)
    room -= weigh(item)
  }
  return batches
}

/** What `read` gives for each item, with the next read under way meanwhile. */
export async function* readAhead<T, R>(items: readonly T[], read: (item: T) => Promise<R>): AsyncGenerator<R> {
  let next: Promise<R> | undefined
  for (let i = 0; i < items.length; i++) {
    const present = next ?? read(items[i])
    next = i + 1 < items.length ? read(items[i + 1]) : undefined
    // The caller may stop before it awaits this one.
    next?.catch(() => {})
    yield await present
  }
}

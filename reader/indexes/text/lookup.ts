import { keyAfterPrefix } from '../../columns/keys.ts'
import { concatBytes, toUtf8 } from '../../columns/utf8.ts'
import { damaged } from '../../errors.ts'
import { MAX_ZONE_ROWS } from '../../format/layout.ts'
import { metaField, type Section } from '../../format/section.ts'
import type { Word } from '../../sql/search/query.ts'
import { newPostings, type Postings } from '../dictionary/frames.ts'
import type { Entry } from '../dictionary/node.ts'
import { narrowEntry, readPostings, zoneFilter } from '../dictionary/postings.ts'
import { type NodePlace, type Selection, selectRanges } from '../dictionary/tree.ts'
import { fuzzyMatcher } from './fuzzy.ts'
import { TextPath } from './path.ts'
import { TOKENIZER_VERSION } from './tokenizers.ts'
import { characterAt } from './unicode.ts'
import { tokenTest } from './words.ts'

// A key is a token and then, for a text inside a value, 0x00 and its path. A posting's id is its zone and its row in
// the zone, its count is how often the row has the key, and its extra is the number of tokens in the whole row.

export const ROW_BITS = Math.log2(MAX_ZONE_ROWS)
/** Ids have 32 bits. */
export const MAX_TEXT_ZONES = 2 ** (32 - ROW_BITS) - 1

/** Whether the section's tokens are the ones that this release makes under that name. If not, the rows are scanned. */
export function hasTokens(section: Section, tokenizer: string): boolean {
  const { meta } = section.entry
  if (section.zones > MAX_TEXT_ZONES) throw damaged('a text index has more zones than it can number')
  return metaField(meta, 'tokenizer') === tokenizer && metaField(meta, 'version') === TOKENIZER_VERSION
}

export function tokenLength(key: Uint8Array, length = key.length): number {
  let end = 0
  while (end < length && key[end] !== 0) end++
  return end
}

/** The keys of the tokens that `word` matches under `path`. */
export function selectWord(word: Word, path: string): Selection {
  const test = tokenTest(word)
  const under = TextPath.of(path)
  return {
    overlaps: word.op === 'fuzzy' ? fuzzyOverlap(word.token, word.edits) : selectRanges([keyRange(word)]).overlaps,
    has(key, length) {
      const end = tokenLength(key, length)
      return test(key, 0, end) && under.covers(key, end, length)
    },
  }
}

function keyRange(word: Word): { low?: Uint8Array; high?: Uint8Array } {
  const afterPaths = (token: string): Uint8Array => concatBytes([toUtf8(token), Uint8Array.of(1)])
  if (word.op === 'range') {
    return { low: word.low && toUtf8(word.low.text), high: word.high && afterPaths(word.high.text) }
  }
  const low = toUtf8(word.token)
  return { low, high: word.op === 'prefix' ? keyAfterPrefix(low) : afterPaths(word.token) }
}

function fuzzyOverlap(token: string, edits: number): Selection['overlaps'] {
  const { overlaps } = fuzzyMatcher(token, edits)
  return (low, high) => overlaps(wholeCharacters(low), high ? wholeCharacters(high) : [])
}

/** The characters at the start of a node's bound, which may end within one. Fewer only make the node seem wider. */
function wholeCharacters(bound: Uint8Array): number[] {
  const codes: number[] = []
  for (let at = 0; at < bound.length && codes.length < 64; ) {
    const character = characterAt(bound, at, bound.length)
    if (character >> 3 === 0 || character >> 3 === 0xfffd) break
    codes.push(character >> 3)
    at += character & 7
  }
  return codes
}

export function selectAny(selections: readonly Selection[]): Selection {
  return {
    overlaps: (low, high) => selections.some((selection) => selection.overlaps(low, high)),
    has: (key, length) => selections.some((selection) => selection.has(key, length)),
  }
}

/** The bytes of the leaves that a selection touches, with all their postings. */
export function selectedBytes(leaves: readonly NodePlace[], selection: Selection): number {
  return leaves.reduce(
    (sum, leaf) => sum + (selection.overlaps(leaf.low, leaf.high) ? leaf.before + leaf.length : 0),
    0,
  )
}

/** The entries without the chunks that lie wholly in zones which are 0 in `zones`. */
export function narrowToZones(entries: readonly Entry[], zones: Uint8Array): Entry[] {
  const wanted = zoneFilter(zones)
  const wantedIds = (low: number, high: number): boolean => wanted(low >>> ROW_BITS, Math.ceil(high / MAX_ZONE_ROWS))
  return entries.map((entry) => narrowEntry(entry, zones.length * MAX_ZONE_ROWS, wantedIds))
}

/** For each group of entries, the rows that hold any of them, with their counts added up. One round trip at most. */
export async function readRows(section: Section, groups: readonly (readonly Entry[])[]): Promise<Postings[]> {
  const lists = await readPostings(section, groups.flat(), section.zones * MAX_ZONE_ROWS)
  let end = 0
  return groups.map(({ length }) => {
    end += length
    return length === 0 ? newPostings(0) : reduceInPairs(lists.slice(end - length, end), addPostings)
  })
}

/** Folds as a balanced tree, so that merging k lists takes each member through log k merges. There is at least one. */
export function reduceInPairs<T>(items: readonly T[], join: (a: T, b: T) => T): T {
  if (items.length === 1) return items[0]
  const half = items.length >> 1
  return join(reduceInPairs(items.slice(0, half), join), reduceInPairs(items.slice(half), join))
}

function addPostings(a: Postings, b: Postings): Postings {
  const sum = newPostings(a.length + b.length)
  for (let i = 0, j = 0; i < a.length || j < b.length; sum.length++) {
    const id = j === b.length || (i < a.length && a.ids[i] <= b.ids[j]) ? a.ids[i] : b.ids[j]
    sum.ids[sum.length] = id
    if (i < a.length && a.ids[i] === id) {
      sum.counts[sum.length] = a.counts[i]
      sum.extras[sum.length] = a.extras[i++]
    }
    if (j < b.length && b.ids[j] === id) {
      sum.counts[sum.length] += b.counts[j]
      sum.extras[sum.length] = b.extras[j++]
    }
  }
  return sum
}

export function liveRows({ ids, length }: Postings, live: Uint8Array): number {
  let rows = 0
  for (let i = 0; i < length; i++) if (live[ids[i] >>> ROW_BITS]) rows++
  return rows
}

import type { Entry } from '../dictionary/node.ts'
import { chunkBytes } from '../dictionary/postings.ts'
import { findLeaves, scanEntries } from '../dictionary/tree.ts'
import { type IndexReader, MAYBE, NONE, type Target, type Verdicts } from '../index-kind.ts'
import { hasTokens, narrowToZones, ROW_BITS, readRows, selectAny, selectWord } from './lookup.ts'
import { intersection } from './row-set.ts'
import { wordsOf } from './words.ts'

/** A long pattern is looked up by this many of its grams, evenly spread. */
const MOST_GRAMS = 24
/** The rarest grams are read, up to this much for each zone that they could rule out. */
const BYTES_A_ZONE = 1 << 10
const BYTES_AT_LEAST = 64 << 10

/** Answers `contains` where the tokens are n-grams. Searches go through execute/search. */
export const textReader: IndexReader = {
  async probe(target, probe) {
    const { section, within } = target
    const useful = probe.op === 'contains' && hasTokens(section, 'ngram') && within.some((zone) => zone !== NONE)
    return { verdicts: useful ? await zonesWithGrams(target, probe.fragments) : everyZone(target) }
  },
}

function everyZone({ section }: Target): Verdicts {
  return new Uint8Array(section.zones).fill(MAYBE)
}

/** Grams are folded one character at a time, so a text that holds a fragment in any case has all of its grams. */
async function zonesWithGrams(target: Target, fragments: readonly string[]): Promise<Verdicts> {
  const { section, within } = target
  const all = fragments.flatMap((fragment) => wordsOf(fragment, 'ngram'))
  const words = all.filter((_, i) => i % Math.ceil(all.length / MOST_GRAMS) === 0)
  if (words.length === 0) return everyZone(target)
  const selections = words.map((word) => selectWord(word, ''))
  const selection = selectAny(selections)
  const batches: Entry[][] = []
  for await (const batch of scanEntries(section, await findLeaves(section, 'keys', selection), selection)) {
    batches.push(narrowToZones(batch, within))
  }
  const entries = batches.flat()
  const open = within.reduce((sum, verdict) => sum + (verdict === NONE ? 0 : 1), 0)
  let budget = Math.max(open * BYTES_A_ZONE, BYTES_AT_LEAST)
  const groups = selections
    .map(({ has }) => entries.filter(({ key }) => has(key, key.length)))
    .sort((a, b) => chunkBytes(a) - chunkBytes(b))
    .filter((group) => {
      budget -= group.length === 0 ? Infinity : chunkBytes(group)
      return budget >= 0 || group.length === 0
    })
  if (groups.length === 0) return everyZone(target)
  const lists = await readRows(section, groups)
  const verdicts = new Uint8Array(section.zones)
  for (const id of intersection(lists.map(({ ids, length }) => ({ ids: ids.subarray(0, length), others: false })))
    .ids) {
    verdicts[id >>> ROW_BITS] = MAYBE
  }
  return verdicts
}

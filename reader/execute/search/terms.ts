import type { Section } from '../../format/section.ts'
import type { Postings } from '../../indexes/dictionary/frames.ts'
import type { Entry } from '../../indexes/dictionary/node.ts'
import { findLeaves, scanEntries } from '../../indexes/dictionary/tree.ts'
import type { Verdicts } from '../../indexes/index-kind.ts'
import { hasTokens, narrowToZones, readRows, selectAny, selectedBytes, selectWord } from '../../indexes/text/lookup.ts'
import type { QueryContext, SegmentView } from '../../plan/context.ts'
import { type Leaf, leavesOf, type SearchField, type SearchQuery, type Word } from '../../sql/search/query.ts'
import { checkMemory } from '../memory.ts'
import { Expansion } from './expansion.ts'

/** A range of tokens that would read more of a segment's index is left to the scan. */
const MOST_RANGE_BYTES = 4 << 20
const POSTING_BYTES = 12

/** One word in one field. */
export interface Term {
  /** The same for terms that find the same rows in an index. */
  key: string
  field: SearchField
  word: Word
  source: string
}

/** A term in one segment's dictionary. */
export interface Found {
  section: Section
  entries: Entry[]
  /** The postings read so far, which are complete for these zones. */
  held?: { zones: Verdicts; postings: Promise<Postings> }
}

/** By key. A term that the segment's indexes cannot answer is absent. */
export type FoundTerms = Map<string, Found>

export function termsOf(leaf: Leaf, query: SearchQuery): Term[] {
  const field = query.fields[leaf.field]
  if (leaf.op !== 'words') return []
  return leaf.words.map((word) => ({
    key: JSON.stringify([field.index, field.path, word]),
    field,
    word,
    source: leaf.source,
  }))
}

/** A word shorter than an n-gram is looked up as a prefix, but the user asked for none. */
function expands({ word, field }: Term): boolean {
  return word.op === 'fuzzy' || (word.op === 'prefix' && field.tokenizer !== 'ngram')
}

/** Kept for the one call that a context serves, in which both pruning and ranking ask. */
const lookups = new WeakMap<QueryContext, Map<SearchQuery, Promise<FoundTerms[]>>>()

/**
 * Finds a query's terms in every segment, and refuses a word that expands too far. Looking at the whole lake makes that
 * the same however the lake is cut into segments and whatever else has been ruled out.
 */
export function lookUp(query: SearchQuery, context: QueryContext): Promise<FoundTerms[]> {
  const known = lookups.get(context) ?? new Map<SearchQuery, Promise<FoundTerms[]>>()
  const found = known.get(query) ?? findEverywhere(query, context)
  lookups.set(context, known.set(query, found))
  return found
}

function findEverywhere(query: SearchQuery, context: QueryContext): Promise<FoundTerms[]> {
  const all = leavesOf(query.clause).flatMap(({ leaf }) => termsOf(leaf, query))
  const terms = [...new Map(all.map((term) => [term.key, term])).values()]
  const expansions = new Map(terms.filter(expands).map((term) => [term, new Expansion(term.source)]))
  return Promise.all(
    context.segments.map(async (view) => {
      const found: FoundTerms = new Map()
      const searches = context.root.indexes.map(async ({ id, kind, expression }) => {
        const section = kind === 'text' && view.section(id)
        const own = terms.filter(
          ({ field }) => section && field.index === expression && hasTokens(section, field.tokenizer),
        )
        if (section && own.length > 0) await findTerms(own, section, view, expansions, found)
      })
      await Promise.all(searches)
      return found
    }),
  )
}

async function findTerms(
  terms: readonly Term[],
  section: Section,
  view: SegmentView,
  expansions: ReadonlyMap<Term, Expansion>,
  found: FoundTerms,
): Promise<void> {
  const asked = terms.map((term) => ({
    term,
    selection: selectWord(term.word, term.field.path),
    entries: [] as Entry[],
  }))
  const leaves = await findLeaves(section, 'keys', selectAny(asked.map(({ selection }) => selection)))
  const wanted = asked.filter(
    ({ term, selection }) => term.word.op !== 'range' || selectedBytes(leaves, selection) <= MOST_RANGE_BYTES,
  )
  const any = selectAny(wanted.map(({ selection }) => selection))
  for await (const batch of scanEntries(
    section,
    leaves.filter(({ low, high }) => any.overlaps(low, high)),
    any,
    512 << 10,
  )) {
    for (const { term, selection, entries } of wanted) {
      const own = batch.filter(({ key }) => selection.has(key, key.length))
      for (const entry of own) entries.push(entry)
      await expansions.get(term)?.add(own, section, view)
    }
  }
  for (const { term, entries } of wanted) found.set(term.key, { section, entries })
}

/** Each term's rows, complete within the zones that are set in `zones`. At most one round trip. */
export function readTerms(terms: readonly Found[], zones: Verdicts, context: QueryContext): Promise<Postings[]> {
  const covers = (held: Verdicts): boolean => held === zones || zones.every((wanted, zone) => !wanted || held[zone])
  const missing = [...new Set(terms)].filter(({ held }) => !held || !covers(held.zones))
  const groups = missing.map(({ entries }) => narrowToZones(entries, zones))
  const bytes = groups.flat().reduce((sum, { count }) => sum + count * POSTING_BYTES, 0)
  checkMemory('The search', bytes, context)
  for (const entry of new Set(missing.map(({ section }) => section.entry))) {
    const own = missing.flatMap(({ section }, i) => (section.entry === entry ? [i] : []))
    const lists = readRows(
      missing[own[0]].section,
      own.map((i) => groups[i]),
    )
    for (const [place, i] of own.entries()) {
      const whole = groups[i].every(({ count }, j) => count === missing[i].entries[j].count)
      missing[i].held = { zones: whole ? zones.map(() => 1) : zones, postings: lists.then((all) => all[place]) }
    }
  }
  return Promise.all(terms.flatMap(({ held }) => held?.postings ?? []))
}

/** Refuses a search whose words expand too far, for a plan that would not otherwise look them up. */
export async function checkExpansion(query: SearchQuery, context: QueryContext): Promise<void> {
  if (leavesOf(query.clause).some(({ leaf }) => termsOf(leaf, query).some(expands))) await lookUp(query, context)
}

import { liveRows } from '../../indexes/text/lookup.ts'
import { countTokens } from '../../indexes/text/totals.ts'
import type { QueryContext } from '../../plan/context.ts'
import { columnsNeeded } from '../../plan/paths.ts'
import { allFields } from '../../plan/scan-request.ts'
import type { Rows } from '../rows.ts'
import { tableRows } from '../table.ts'
import { type Frequencies, type Scored, termCounter } from './bm25.ts'
import { type Found, lookUp, readTerms } from './terms.ts'

/** For each segment, the dictionary's entries for each term; nothing unless every segment has an index for them. */
export async function findScored({ terms }: Scored, context: QueryContext): Promise<Found[][] | undefined> {
  const lookups = await Promise.all(terms.map(({ query }) => lookUp(query, context)))
  const found = context.segments.map((_, segment) => terms.flatMap(({ key }, i) => lookups[i][segment].get(key) ?? []))
  return found.every(({ length }) => length === terms.length) ? found : undefined
}

export async function indexedFrequencies(
  { terms }: Scored,
  found: readonly Found[][],
  context: QueryContext,
): Promise<Frequencies> {
  const sums = { tokens: 0, rows: terms.map(() => 0) }
  await Promise.all(
    context.segments.map(async ({ live, segment }, i) => {
      const intact = segment.removed.length === 0
      // A key's count is its rows. Several keys may share a row, and a removed file's rows must not count.
      const unclear = found[i].filter(({ entries }) => entries.length > (intact ? 1 : 0))
      const [tokens, lists] = await Promise.all([
        countTokens(found[i][0].section, intact ? undefined : live),
        readTerms(unclear, live, context),
      ])
      sums.tokens += tokens
      for (const [term, each] of found[i].entries()) {
        sums.rows[term] += unclear.includes(each)
          ? liveRows(lists[unclear.indexOf(each)], live)
          : (each.entries[0]?.count ?? 0)
      }
    }),
  )
  return sums
}

/** The pass over the whole lake that expressions with no index need. */
export function frequencyScan(scored: readonly Scored[], context: QueryContext): Promise<Rows> {
  return tableRows(
    { table: 'lake' },
    columnsNeeded(
      scored.map(({ expr }) => expr),
      allFields(context),
    ),
    context,
  )
}

export async function scannedFrequencies(scored: readonly Scored[], rows: Rows): Promise<Frequencies[]> {
  const counters = await Promise.all(scored.map(termCounter))
  const all = scored.map(({ terms }) => ({ tokens: 0, rows: terms.map(() => 0) }))
  for await (const batch of rows.batches()) {
    for (const [group, sums] of all.entries()) {
      counters[group](batch, (_, counts, length) => {
        sums.tokens += length
        for (let term = 0; term < counts.length; term++) if (counts[term] > 0) sums.rows[term]++
      })
    }
  }
  return all
}

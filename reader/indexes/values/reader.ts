import { keyAfter } from '../../columns/keys.ts'
import { chunkBytes, narrowEntry, zoneFilter } from '../dictionary/postings.ts'
import { EVERY_KEY, findLeaves, type Selection, scanEntries, selectRanges } from '../dictionary/tree.ts'
import { ALL, type IndexReader, MAYBE, type Match, NONE, type Target } from '../index-kind.ts'
import { leafBytes, postingBatches } from './scan.ts'

/** A range may read this much index for each zone that it could rule out; past that the data is the cheaper way. */
const RANGE_BYTES_A_ZONE = 2 << 10
const RANGE_BYTES_AT_LEAST = 1 << 20

export const valuesReader: IndexReader = {
  async probe(target, probe) {
    const open = target.within.reduce((sum, verdict) => sum + (verdict === NONE ? 0 : 1), 0)
    if (open === 0 || probe.op === 'contains') return unknown(target)
    if (probe.op === 'null') return matchKeys(target, 'nulls', EVERY_KEY, Infinity)
    const ranges = probe.op === 'in' ? probe.keys.map((low) => ({ low, high: keyAfter(low) })) : probe.ranges
    const budget = probe.op === 'in' ? Infinity : Math.max(open * RANGE_BYTES_A_ZONE, RANGE_BYTES_AT_LEAST)
    // One key's postings say which zones it fills. Several fill a zone together, which only its size can show.
    const single = probe.op === 'in' && ranges.length <= 1
    const [match, zoneRows] = await Promise.all([
      matchKeys(target, 'keys', selectRanges(ranges), budget),
      single ? undefined : target.zoneRows(),
    ])
    zoneRows?.forEach((rows, zone) => {
      if (match.counts?.[zone] === rows) match.verdicts[zone] = ALL
    })
    return match
  },
}

function unknown({ section }: Target): Match {
  return { verdicts: new Uint8Array(section.zones).fill(MAYBE) }
}

async function matchKeys(target: Target, tree: string, selection: Selection, budget: number): Promise<Match> {
  const { section, exploded } = target
  const leaves = await findLeaves(section, tree, selection)
  let bytes = leafBytes(leaves)
  if (bytes > budget) return unknown(target)
  const verdicts = new Uint8Array(section.zones)
  const counts = new Int32Array(section.zones)
  const wanted = zoneFilter(target.within)
  for await (const found of scanEntries(section, leaves, selection)) {
    const entries = found.map((entry) => narrowEntry(entry, section.zones, wanted))
    bytes += chunkBytes(entries)
    if (bytes > budget) return unknown(target)
    for await (const [, lists] of postingBatches(section, entries)) {
      for (const { length, ids, counts: rows, extras } of lists) {
        for (let i = 0; i < length; i++) {
          const zone = ids[i]
          if (verdicts[zone] === ALL) continue
          const whole = (extras[i] & 1) === 1
          // Two keys of an exploded input may be in one row.
          counts[zone] = whole || verdicts[zone] === NONE ? rows[i] : exploded ? -1 : counts[zone] + rows[i]
          verdicts[zone] = whole ? ALL : MAYBE
        }
      }
    }
  }
  return { verdicts, counts }
}

import bloomFilters from 'bloom-filters'
import { bloomBuilder } from '../../indexer/build/bloom/builder.ts'
import { toKey } from '../../reader/columns/keys.ts'
import { TEXT } from '../../reader/columns/types.ts'
import { vectorOf } from '../../reader/columns/vector.ts'
import { sectionBytes } from '../../reader/format/parts.ts'
import { bloomReader } from '../../reader/indexes/bloom/reader.ts'
import { MAYBE } from '../../reader/indexes/index-kind.ts'
import { eventId } from '../support/events-lake.ts'
import { memorySection } from '../support/memory-section.ts'

export interface BloomFigures {
  filter: 'lakeseek' | 'bloom-filters'
  askedRate: number
  /** The share of zones that an absent key names. */
  measuredRate: number
  bitsAKey: number
  /** What a remote reader must fetch to test one key against every zone. */
  probeBytes: number
  /** CPU time to test one key against every zone, hashing included. */
  probeMicroseconds: number
}

const ZONE_KEYS = 2000

/** Sets the bloom index beside a `bloom-filters` filter for each zone, on the same synthetic ids and in memory. */
export async function compareBloomFilters({ rates = [0.1, 0.01, 0.001], zones = 25, probes = 4000 } = {}) {
  const ids = (first: number, length: number) => Array.from({ length }, (_, i) => eventId(first + i))
  const present = Array.from({ length: zones }, (_, zone) => ids(zone * ZONE_KEYS, ZONE_KEYS))
  const absent = ids(zones * ZONE_KEYS, probes)
  const figures: BloomFigures[] = []
  for (const askedRate of rates) {
    for (const build of [lakeseekFilters, packageFilters]) {
      const { filter, bytes, zonesNamed, probeBytes } = await build(present, askedRate)
      for (const id of present[0].slice(0, 500)) {
        if ((await zonesNamed(id)) === 0) throw new Error(`${filter} lost the key ${id}`)
      }
      const start = process.cpuUsage()
      let wrong = 0
      for (const id of absent) wrong += await zonesNamed(id)
      const { user, system } = process.cpuUsage(start)
      figures.push({
        filter,
        askedRate,
        measuredRate: wrong / (probes * zones),
        bitsAKey: (bytes * 8) / (zones * ZONE_KEYS),
        probeBytes: probeBytes(),
        probeMicroseconds: (user + system) / probes,
      })
    }
  }
  return figures
}

async function lakeseekFilters(zones: string[][], rate: number) {
  const section = await memorySection('bloom', zones.length, (out) => {
    const builder = bloomBuilder.start({
      definition: { id: 'bloom:id', kind: 'bloom', expression: 'id', rate },
      inputs: [{ expression: 'id', type: TEXT, exploded: false }],
      lakeRows: zones.length * ZONE_KEYS,
    })
    for (const ids of zones) builder.add(ids.length, [{ values: vectorOf(TEXT, ids) }])
    return builder.finish(out)
  })
  const target = {
    section,
    expression: 'id',
    exploded: false,
    within: new Uint8Array(zones.length).fill(MAYBE),
    zoneRows: async () => new Uint16Array(zones.length).fill(ZONE_KEYS),
  }
  return {
    filter: 'lakeseek' as const,
    bytes: sectionBytes(section.entry),
    async zonesNamed(id: string) {
      const { verdicts } = await bloomReader.probe(target, { op: 'in', keys: [toKey(id, TEXT)] })
      return verdicts.reduce((count, verdict) => count + Number(verdict === MAYBE), 0)
    },
    probeBytes: () => section.traffic.bytes / section.traffic.roundTrips,
  }
}

function packageFilters(zones: string[][], rate: number) {
  const filters = zones.map((ids) => bloomFilters.BloomFilter.from(ids, rate))
  const bytes = filters.reduce((sum, filter) => sum + Math.ceil(filter.size / 8), 0)
  return {
    filter: 'bloom-filters' as const,
    bytes,
    zonesNamed: async (id: string) => filters.reduce((count, filter) => count + Number(filter.has(id)), 0),
    // A classic filter scatters a key's bits over its whole length.
    probeBytes: () => bytes,
  }
}

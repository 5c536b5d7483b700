import { describe, expect, test } from 'vitest'
import {
  buildInShards,
  buildSection,
  DOMAINS,
  expectSound,
  inProbe,
  joinSections,
  probeSection,
  randomProbe,
  randomZones,
  scanCounts,
  specOf,
} from '../../e2e/support/index-kinds.ts'
import { seeded } from '../../e2e/support/random.ts'
import { INTEGER, typeName } from '../../reader/columns/types.ts'
import { bloomReader } from '../../reader/indexes/bloom/reader.ts'
import { NONE } from '../../reader/indexes/index-kind.ts'
import { keyReader } from '../../reader/indexes/key/reader.ts'
import { statsReader } from '../../reader/indexes/stats/reader.ts'
import { valuesReader } from '../../reader/indexes/values/reader.ts'
import { bloomBuilder } from './bloom/builder.ts'
import { keyBuilder } from './key/builder.ts'
import { statsBuilder } from './stats/builder.ts'
import { valuesBuilder } from './values/builder.ts'

const KINDS = [
  { kind: 'stats', builder: statsBuilder, reader: statsReader },
  { kind: 'key', builder: keyBuilder, reader: keyReader },
  { kind: 'bloom', builder: bloomBuilder, reader: bloomReader },
  { kind: 'values', builder: valuesBuilder, reader: valuesReader },
]

describe.each(KINDS)('$kind', (kind) => {
  test.each(DOMAINS.map((domain, seed) => [typeName(domain.type), domain, seed]))(
    'answers as a scan of %s does, built whole or merged',
    async (_name, domain, seed) => {
      const random = seeded(seed)
      for (const count of [1, 3, 9, 40, 129, 300]) {
        const spec = specOf(kind.kind, domain.type, { exploded: random.chance(0.4) })
        const zones = randomZones(random, domain, spec.inputs[0].exploded, count)
        const whole = await buildSection(kind, spec, zones)
        const merged = await buildInShards(random, kind, spec, zones)
        for (let round = 0; round < 8; round++) {
          const probe = randomProbe(random, domain)
          const scanned = scanCounts(zones, spec.inputs[0], probe)
          const answer = await probeSection(kind, whole, spec, probe, { zones })
          expectSound(answer, zones, scanned)
          const again = await probeSection(kind, merged, spec, probe, { zones })
          expect([again.verdicts, again.counts]).toEqual([answer.verdicts, answer.counts])
          const within = Uint8Array.from(zones, () => (random.chance(0.1) ? random.int(1, 2) : NONE))
          expectSound(await probeSection(kind, merged, spec, probe, { zones, within }), zones, scanned, within)
        }
      }
    },
  )

  test.each([
    ['no zones', false, []],
    ['only NULLs', false, [[null], [null, null]]],
    ['no elements', true, [[[]], [[], []]]],
  ])('rules out every zone of a section with %s', async (_name, exploded, zones) => {
    const spec = specOf(kind.kind, INTEGER, { exploded })
    const section = await buildSection(kind, spec, zones)
    const merged = await joinSections(kind, spec, [section, await joinSections(kind, spec, [])])
    for (const each of [section, merged]) {
      const { verdicts } = await probeSection(kind, each, spec, inProbe([0, 1], INTEGER), { zones })
      expect([...verdicts]).toEqual(zones.map(() => NONE))
    }
  })
})

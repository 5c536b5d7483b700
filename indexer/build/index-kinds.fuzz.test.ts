import { expect, test } from 'vitest'
import {
  buildSection,
  DOMAINS,
  damageSection,
  isRefused,
  joinSections,
  probeSection,
  randomProbe,
  randomZones,
  specOf,
} from '../../e2e/support/index-kinds.ts'
import { seeded } from '../../e2e/support/random.ts'
import { bloomReader } from '../../reader/indexes/bloom/reader.ts'
import { keyReader } from '../../reader/indexes/key/reader.ts'
import { lookupStored, storedColumns } from '../../reader/indexes/key/stored.ts'
import { statsReader } from '../../reader/indexes/stats/reader.ts'
import { totalSummary } from '../../reader/indexes/stats/summary.ts'
import { valuesReader } from '../../reader/indexes/values/reader.ts'
import { scanNulls, scanValues } from '../../reader/indexes/values/scan.ts'
import { bloomBuilder } from './bloom/builder.ts'
import { keyBuilder } from './key/builder.ts'
import { statsBuilder } from './stats/builder.ts'
import { valuesBuilder } from './values/builder.ts'

const SECTIONS = 10 * Number(process.env.LAKESEEK_FUZZ ?? 1)

const KINDS = [
  {
    kind: 'stats',
    builder: statsBuilder,
    reader: statsReader,
    also: (section, { inputs }) => totalSummary(section, inputs[0].expression, new Uint8Array(section.zones).fill(1)),
  },
  {
    kind: 'key',
    builder: keyBuilder,
    reader: keyReader,
    stores: true,
    also: (section, { inputs }, probe) =>
      lookupStored(
        section,
        probe.keys ?? [],
        storedColumns(section).map(() => inputs[1].type),
      ),
  },
  { kind: 'bloom', builder: bloomBuilder, reader: bloomReader },
  {
    kind: 'values',
    builder: valuesBuilder,
    reader: valuesReader,
    async also(section) {
      for await (const batch of scanValues(section, [{}])) expect(batch.length).toBeGreaterThan(0)
      await scanNulls(section)
    },
  },
]

test.each(KINDS)('a damaged $kind section gives an answer or a typed error', async (kind) => {
  let refusals = 0
  for (let seed = 0; seed < SECTIONS; seed++) {
    const random = seeded(seed)
    const domain = random.pick(DOMAINS)
    const exploded = random.chance(0.3)
    const spec = specOf(kind.kind, domain.type, { exploded })
    const zones = randomZones(random, domain, exploded, random.pick([2, 20, 150]))
    if (kind.stores) {
      const type = exploded ? { kind: 'list', item: domain.type } : domain.type
      spec.inputs.push({ expression: 'y', type, exploded: false })
    }
    const sound = await buildSection(kind, spec, zones, zones)
    for (let round = 0; round < 30; round++) {
      const section = damageSection(random, sound)
      const probe = randomProbe(random, domain)
      refusals += Number(await isRefused(() => probeSection(kind, section, spec, probe, { zones })))
      refusals += Number(await isRefused(async () => kind.also?.(section, spec, probe)))
      refusals += Number(await isRefused(() => joinSections(kind, spec, [section, sound])))
    }
  }
  expect(refusals).toBeGreaterThan(SECTIONS)
})

import { expect, test } from 'vitest'
import { buildSection, inProbe, joinSections, probeSection, specOf } from '../../../e2e/support/index-kinds.ts'
import { INTEGER } from '../../../reader/columns/types.ts'
import { blockOf } from '../../../reader/indexes/bloom/filter.ts'
import { bloomReader } from '../../../reader/indexes/bloom/reader.ts'
import { MAYBE } from '../../../reader/indexes/index-kind.ts'
import { bloomBuilder } from './builder.ts'

const bloom = { kind: 'bloom', builder: bloomBuilder, reader: bloomReader }
const range = (length, make) => Array.from({ length }, (_, i) => make(i))
const zonesOf = (zones, rows) => range(zones, (zone) => range(rows, (row) => zone * rows + row))

test.each([
  [0.1, 7],
  [undefined, 11.5],
  [0.001, 18],
])('the measured rate is near %s', async (asked, bitsAKey) => {
  const spec = specOf('bloom', INTEGER, { rate: asked })
  const section = await buildSection(bloom, spec, zonesOf(50, 2000))
  expect((section.entry.parts[0].length * 8) / 100_000).toBeLessThan(bitsAKey)
  let wrong = 0
  for (let i = 1; i <= 4000; i++) {
    const { verdicts } = await probeSection(bloom, section, spec, inProbe([-i], INTEGER))
    wrong += verdicts.filter(Boolean).length
  }
  const ratio = wrong / (4000 * 50) / (asked ?? 0.01)
  expect(ratio).toBeGreaterThan(0.6)
  expect(ratio).toBeLessThan(1.15)
})

test('a filter is sized from distinct keys', async () => {
  const spec = specOf('bloom', INTEGER)
  const section = await buildSection(bloom, spec, [range(2048, (row) => row % 10)])
  expect(section.entry.meta.classes).toEqual([[1, 1]])
})

test('one read probes zones of every size, at about 32 bytes a zone', async () => {
  const spec = specOf('bloom', INTEGER)
  const zones = zonesOf(900, 300).map((rows, zone) => rows.slice(0, [300, 300, 100][zone % 3]))
  const halves = await Promise.all(
    [zones.slice(0, 450), zones.slice(450)].map((some) => buildSection(bloom, spec, some)),
  )
  const section = await joinSections(bloom, spec, halves)
  for (let zone = 0; zone < 900; zone += 7) {
    const answer = await probeSection(bloom, section, spec, inProbe([zones[zone].at(-1)], INTEGER))
    expect([answer.verdicts[zone], answer.roundTrips]).toEqual([MAYBE, 1])
    expect(answer.bytes).toBeLessThan(900 * 34)
  }
})

test('a probe within a few zones of many reads only their tiles', async () => {
  const spec = specOf('bloom', INTEGER)
  const section = await buildSection(bloom, spec, zonesOf(4000, 2))
  const within = new Uint8Array(4000).fill(MAYBE, 3000, 3010)
  const answer = await probeSection(bloom, section, spec, inProbe([6011], INTEGER), { within })
  expect(answer.verdicts.indexOf(MAYBE)).toBe(3005)
  expect(answer.bytes).toBeLessThan(9000)
})

test('a class too large to hold at once is merged whole', async () => {
  const spec = specOf('bloom', INTEGER, { rate: 1e-9 })
  const shard = await buildSection(bloom, spec, zonesOf(3, 2000))
  const section = await joinSections(bloom, spec, new Array(100).fill(shard))
  expect(section.entry.parts[0].length).toBeGreaterThan(16 << 20)
  for (let value = 0; value < 6000; value += 13) {
    const { verdicts } = await probeSection(bloom, section, spec, inProbe([value], INTEGER))
    expect(verdicts.join()).toBe(range(300, (zone) => Number(zone % 3 === Math.floor(value / 2000))).join())
  }
})

test('a block is picked exactly in the largest filters', () => {
  for (const high of [0, 1, 0x7fffffff, 0xfedcba98, 0xffffffff]) {
    expect(blockOf(high, 2 ** 26 - 1)).toBe(Number((BigInt(high) * (2n ** 26n - 1n)) >> 32n))
  }
})

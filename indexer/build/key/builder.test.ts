import { describe, expect, test } from 'vitest'
import { eventId } from '../../../e2e/support/events-lake.ts'
import {
  buildInShards,
  buildSection,
  DOMAINS,
  inProbe,
  joinSections,
  mergeSections,
  probeSection,
  randomZones,
  scanCounts,
  specOf,
} from '../../../e2e/support/index-kinds.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { toKey } from '../../../reader/columns/keys.ts'
import { BIGINT, DOUBLE, INTEGER, INTERVAL, NULL, TEXT } from '../../../reader/columns/types.ts'
import { MAYBE } from '../../../reader/indexes/index-kind.ts'
import { keyReader } from '../../../reader/indexes/key/reader.ts'
import { lookupStored, storedColumns } from '../../../reader/indexes/key/stored.ts'
import { keyHash } from '../../../reader/indexes/key/table.ts'
import { keyBuilder } from './builder.ts'

const key = { kind: 'key', builder: keyBuilder, reader: keyReader }
const range = (length, make) => Array.from({ length }, (_, i) => make(i))
const zonesOf = (zones, rows, make) => range(zones, (zone) => range(rows, (row) => make(zone * rows + row)))
const named = ({ verdicts }) => [...verdicts].flatMap((verdict, zone) => (verdict === MAYBE ? [zone] : []))
const bytesOf = (section) => section.entry.parts[0].length

describe('hashes to zones', () => {
  test('unique keys cost under 24 bits each, and a probe is one read of a few pages', async () => {
    const spec = specOf('key', INTEGER, { lakeRows: 10_000_000 })
    const zones = zonesOf(200, 2000, (i) => i)
    const shards = await Promise.all(range(4, (i) => buildSection(key, spec, zones.slice(i * 50, i * 50 + 50))))
    const section = await joinSections(key, spec, shards)
    expect((bytesOf(section) * 8) / 400_000).toBeLessThan(24)
    expect(JSON.stringify(section.entry.meta).length).toBeLessThan(120)

    for (let value = 0; value < 400_000; value += 997) {
      const answer = await probeSection(key, section, spec, inProbe([value], INTEGER))
      expect(named(answer)).toContain(Math.floor(value / 2000))
      expect(answer.roundTrips).toBe(1)
      expect(answer.bytes).toBeLessThanOrEqual(3072)
    }

    const many = inProbe(
      range(20_000, (i) => i + 100_000),
      INTEGER,
    )
    const batch = await probeSection(key, section, spec, many)
    expect(named(batch)).toEqual(expect.arrayContaining(range(10, (i) => 50 + i)))
    expect(batch.roundTrips).toBe(1)
    expect(batch.bytes).toBeLessThanOrEqual(bytesOf(section))
  })

  test('10,000 absent keys name a zone no more than 1 time in 128', async () => {
    const spec = specOf('key', TEXT, { lakeRows: 40_000 })
    const section = await buildSection(key, spec, zonesOf(20, 2000, eventId))
    let wrong = 0
    for (let i = 0; i < 10_000; i++) {
      wrong += named(await probeSection(key, section, spec, inProbe([`absent ${i}`], TEXT))).length
    }
    expect(wrong).toBeLessThanOrEqual(10_000 / 128)
  })

  test('hashes widen with the lake, merge to the narrowest, and are outgrown only by growth', async () => {
    const at = (lakeRows) => specOf('key', INTEGER, { lakeRows })
    const sections = await Promise.all([1, 1e7, 1e9].map((rows) => buildSection(key, at(rows), [[1]])))
    expect(sections.map(({ entry }) => entry.meta.bits)).toEqual([32, 32, 38])
    const { meta } = (await joinSections(key, at(1e9), sections)).entry
    expect(meta.bits).toBe(32)
    expect([1e7, 6e7, 7e7].map((rows) => keyBuilder.outgrown(at(rows), meta))).toEqual([false, false, true])

    const exploded = specOf('key', INTEGER, { exploded: true, lakeRows: 1e7 })
    const wide = await buildSection(key, exploded, [[range(100, (i) => i)]])
    expect(wide.entry.meta.bits).toBe(38)
    expect(keyBuilder.outgrown(exploded, wide.entry.meta)).toBe(false)
  })

  test('skewed keys cost no more than unique ones, and only a heavy key takes a second read', async () => {
    const random = seeded(1)
    const spec = specOf('key', INTEGER)
    const zones = zonesOf(400, 200, () => Math.floor(100_000 ** random.next()))
    const section = await buildInShards(random, key, spec, zones)
    const entries = zones.reduce((sum, rows) => sum + new Set(rows).size, 0)
    expect((bytesOf(section) * 8) / entries).toBeLessThan(24)
    for (const value of [1, 2, 50, 150, 200, 250, 300, 1000, 5000, 99_999]) {
      const probe = inProbe([value], INTEGER)
      const holding = scanCounts(zones, spec.inputs[0], probe).flatMap((count, zone) => (count > 0 ? [zone] : []))
      const answer = await probeSection(key, section, spec, probe)
      expect(named(answer)).toEqual(holding)
      expect(answer.roundTrips).toBe(holding.length > 32 ? 2 : 1)
      expect(answer.bytes).toBeLessThan(4096)
    }
  })
})

describe('stored columns', () => {
  const storing = (keyType, types, options) => {
    const spec = specOf('key', keyType, options)
    spec.inputs.push(...types.map((type, i) => ({ expression: `c${i}`, type, exploded: false })))
    return spec
  }
  const lookUp = async (section, spec, values, types = spec.inputs.slice(1).map((input) => input.type)) => {
    Object.assign(section.traffic, { roundTrips: 0, bytes: 0 })
    const rows = await lookupStored(section, inProbe(values, spec.inputs[0].type).keys, types)
    return rows.map(({ zone, row, values }) => [zone, row, ...values])
  }

  test.each(DOMAINS.map((domain, seed) => [seed, domain]))('give a scan’s rows (domain %i)', async (seed, domain) => {
    const random = seeded(seed)
    for (const exploded of [false, true]) {
      const spec = storing(domain.type, [exploded ? { kind: 'list', item: domain.type } : domain.type], { exploded })
      const zones = randomZones(random, domain, exploded, 150)
      const section = await buildInShards(random, key, spec, zones, zones)
      for (const value of [...domain.edges, domain.draw(3), domain.draw(99)]) {
        const matches = (row) => scanCounts([[row]], spec.inputs[0], inProbe([value], domain.type))[0] > 0
        const scanned = zones.flatMap((rows, zone) => rows.flatMap((row, i) => (matches(row) ? [[zone, i, row]] : [])))
        expect(await lookUp(section, spec, [value])).toEqual(scanned)
      }
    }
  })

  test('are one short read away, and 10,000 absent keys return no row', async () => {
    const spec = storing(TEXT, [BIGINT])
    const section = await buildInShards(seeded(2), key, spec, zonesOf(15, 2000, eventId), zonesOf(15, 2000, BigInt))
    expect(storedColumns(section)).toEqual(['c0'])
    for (let i = 0; i < 30_000; i += 311) {
      expect(await lookUp(section, spec, [eventId(i)])).toEqual([[Math.floor(i / 2000), i % 2000, BigInt(i)]])
      expect(section.traffic.roundTrips).toBe(1)
      expect(section.traffic.bytes).toBeLessThanOrEqual(8192)
    }
    const absent = range(10_000, (i) => eventId(30_000 + i))
    expect(await lookUp(section, spec, absent)).toEqual([])
    expect(named(await probeSection(key, section, spec, inProbe([eventId(2000)], TEXT)))).toEqual([1])
  })

  test('tell apart two keys with one hash', async () => {
    const spec = storing(INTEGER, [TEXT])
    await buildSection(key, spec, [], [])
    const seen = new Map()
    let second = 0
    for (; !seen.has(keyHash(toKey(second, INTEGER), 32)); second++)
      seen.set(keyHash(toKey(second, INTEGER), 32), second)
    const first = seen.get(keyHash(toKey(second, INTEGER), 32))

    const one = await buildSection(key, spec, [[first]], [['first']])
    expect(named(await probeSection(key, one, spec, inProbe([second], INTEGER)))).toEqual([0])
    expect(await lookUp(one, spec, [second])).toEqual([])
    const both = await buildSection(key, spec, [[first, second]], [['first', 'second']])
    expect(await lookUp(both, spec, [second])).toEqual([[0, 1, 'second']])
    expect(await lookUp(both, spec, [first, second])).toHaveLength(2)
  })

  test('keep nested values, and read under wider integers', async () => {
    const struct = (id) => ({
      kind: 'struct',
      fields: [
        { name: 'id', type: id },
        { name: 'attrs', type: { kind: 'map', key: TEXT, value: { kind: 'list', item: DOUBLE } } },
      ],
    })
    const spec = storing(INTEGER, [struct(INTEGER), INTERVAL, NULL])
    const attrs = [
      ['a', [-0, null]],
      ['', []],
      ['b', null],
    ]
    const interval = { months: -1, days: 2, micros: -3n }
    const structs = [[-7, attrs], null, [null, null]]
    const section = await buildSection(
      key,
      spec,
      [[1, 2, 3]],
      [structs],
      [[interval, null, null]],
      [[null, null, null]],
    )
    expect(await lookUp(section, spec, [1, 2, 3], [struct(BIGINT), INTERVAL, NULL])).toEqual([
      [0, 0, [-7n, attrs], interval, null],
      [0, 1, null, null, null],
      [0, 2, [null, null], null, null],
    ])
  })

  test('merge a key with megabytes of rows, and forget one whose zones are all dropped', async () => {
    const spec = storing(INTEGER, [TEXT])
    const text = (i) => `${i}`.padEnd(i === 7 ? 5_000_000 : 3000, '.')
    const keys = zonesOf(4, 500, (i) => (i < 1500 ? 1 : 2))
    const shard = await buildSection(key, spec, keys, zonesOf(4, 500, text))
    const section = await mergeSections(key, spec, [{ section: shard, zoneMap: Int32Array.of(0, -1, 1, -1) }])
    const rows = await lookUp(section, spec, [1, 2])
    expect(section.traffic.roundTrips).toBe(2)
    expect(rows).toHaveLength(1000)
    expect(rows.filter(([zone, row, value]) => value !== text(zone * 1000 + row))).toEqual([])
  })

  test('refuse to merge sections that store other columns', async () => {
    const section = await buildSection(key, specOf('key', INTEGER), [[1]])
    await expect(joinSections(key, storing(INTEGER, [TEXT]), [section])).rejects.toThrow('should store ["c0"]')
  })
})

import { describe, expect, test } from 'vitest'
import { eventId } from '../../../e2e/support/events-lake.ts'
import {
  buildInShards,
  buildSection,
  DOMAINS,
  expectSound,
  inProbe,
  joinSections,
  probeSection,
  randomZones,
  scanCounts,
  specOf,
} from '../../../e2e/support/index-kinds.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { fromKey, toKey } from '../../../reader/columns/keys.ts'
import { BIGINT, DOUBLE, INTEGER, INTERVAL, NULL, TEXT } from '../../../reader/columns/types.ts'
import { compareBytes } from '../../../reader/columns/utf8.ts'
import { ALL, MAYBE, NONE } from '../../../reader/indexes/index-kind.ts'
import { statsReader } from '../../../reader/indexes/stats/reader.ts'
import { totalSummary, zoneSummaries } from '../../../reader/indexes/stats/summary.ts'
import { statsBuilder } from './builder.ts'

const stats = { kind: 'stats', builder: statsBuilder, reader: statsReader }
const range = (length, make) => Array.from({ length }, (_, i) => make(i))
const input = (expression, type) => ({ expression, type, exploded: expression.includes('[]') })
const specFor = (...inputs) => ({ inputs, lakeRows: 1000 })
const every = (section) => new Uint8Array(section.zones).fill(1)
const between = (low, high, type) => ({ op: 'ranges', ranges: [{ low: toKey(low, type), high: toKey(high, type) }] })

describe('verdicts', () => {
  test('are ALL only where every row passes', async () => {
    const spec = specOf('stats', INTEGER)
    const section = await buildSection(stats, spec, [[5, 6], [5, null], [null], [0, 5], [20]])
    const { verdicts, counts } = await probeSection(stats, section, spec, between(1, 10, INTEGER))
    expect([...verdicts]).toEqual([ALL, MAYBE, NONE, MAYBE, NONE])
    expect([...counts]).toEqual([2, 1, 0, -1, 0])
    const nulls = await probeSection(stats, section, spec, { op: 'null' })
    expect([...nulls.verdicts]).toEqual([NONE, MAYBE, ALL, NONE, NONE])
    expect(nulls.roundTrips).toBe(1)
  })

  test('count rows and not elements', async () => {
    const spec = specOf('stats', INTEGER, { exploded: true })
    const section = await buildSection(stats, spec, [
      [[5, 6], [5]],
      [[5, 6], []],
      [[5, null], [null]],
    ])
    const { verdicts, counts } = await probeSection(stats, section, spec, between(1, 10, INTEGER))
    expect([...verdicts, ...counts]).toEqual([ALL, MAYBE, MAYBE, 2, 1, 1])
    expect([...(await probeSection(stats, section, spec, { op: 'null' })).verdicts]).toEqual([NONE, NONE, ALL])
  })

  test('put NaN above everything, and tell long paths apart', async () => {
    const floats = specOf('stats', DOUBLE)
    const section = await buildSection(stats, floats, [[3, Number.NaN, 3], [Number.NaN], [3]])
    const above = { op: 'ranges', ranges: [{ low: toKey(Infinity, DOUBLE) }] }
    expect([...(await probeSection(stats, section, floats, above)).verdicts]).toEqual([MAYBE, ALL, NONE])

    const [a, b] = ['a', 'b'].map((name) => `${'folder/'.repeat(100)}${name}.parquet`)
    const text = specOf('stats', TEXT)
    const paths = await buildSection(stats, text, [[a, a], [b]])
    expect([...(await probeSection(stats, paths, text, inProbe([a], TEXT))).verdicts]).toEqual([ALL, NONE])
  })
})

describe('reads', () => {
  test.each([
    [5000, 2],
    [60_000, 3],
  ])('a range on a sorted column of %i zones takes %i reads of a few KB', async (count, reads) => {
    const spec = specFor(input('ts', BIGINT))
    const zones = range(count, (zone) => [0, 999].map((row) => 1_767_225_600_000_000n + BigInt(zone * 1000 + row)))
    const section = await buildSection(stats, spec, zones)
    const probe = between(zones[4321][0] + 5n, zones[4323][1], BIGINT)
    const answer = await probeSection(stats, section, spec, probe)
    expectSound(answer, zones, scanCounts(zones, spec.inputs[0], probe))
    expect([...answer.verdicts].filter(Boolean)).toEqual([MAYBE, ALL, MAYBE])
    expect(answer.roundTrips).toBe(reads)
    expect(answer.bytes).toBeLessThan(8192)

    section.traffic.roundTrips = 0
    const total = await totalSummary(section, 'ts', every(section))
    expect(total.sum).toBe(zones.flat().reduce((sum, value) => sum + value))
    expect(section.traffic.roundTrips).toBe(1)
  })

  test('a probe of an unsorted column stops at the head', async () => {
    const spec = specOf('stats', TEXT)
    const zones = range(600, (zone) => range(40, (row) => eventId(zone * 40 + row)))
    const answer = await probeSection(stats, await buildSection(stats, spec, zones), spec, inProbe(['8'], TEXT))
    expect([answer.roundTrips, answer.verdicts.every((verdict) => verdict === MAYBE)]).toEqual([1, true])
  })

  test('a probe of one of 2,000 columns reads little of the others', async () => {
    const spec = specFor(...range(2000, (i) => input(`column_${i}`, INTEGER)))
    const built = await buildSection(stats, spec, ...range(2000, (i) => [[i], [i + 1]]))
    const section = await joinSections(stats, spec, [built])
    expect(JSON.stringify(section.entry.meta).length).toBeLessThan(40)
    const answer = await probeSection(stats, section, specFor(spec.inputs[1234]), inProbe([1235], INTEGER))
    expect([[...answer.verdicts], answer.roundTrips]).toEqual([[NONE, ALL], 1])
    expect(answer.bytes).toBeLessThan(8192)
  })
})

describe('summaries', () => {
  const expectSummary = (summary, all, type) => {
    const values = all.filter((value) => value !== null)
    expect([summary.values, summary.nulls]).toEqual([values.length, all.length - values.length])
    if (values.length === 0) return
    const keys = values.map((value) => toKey(value, type)).sort(compareBytes)
    const [low, high] = [compareBytes(summary.min, keys[0]), summary.max ? compareBytes(summary.max, keys.at(-1)) : 1]
    expect([summary.minExact ? low === 0 : low <= 0, summary.maxExact ? high === 0 : high >= 0]).toEqual([true, true])
    if (keys.every((key) => key.length <= 64)) expect([summary.minExact, summary.maxExact]).toEqual([true, true])
    const add = (convert, zero) => values.reduce((sum, value) => sum + convert(value), zero)
    const isExact = type.kind === 'int' || type.kind === 'decimal'
    expect(summary.sum).toBe(isExact ? add(BigInt, 0n) : type.kind === 'float' ? add(Number, 0) : undefined)
  }

  test.each(DOMAINS.map((domain, seed) => [seed, domain]))('agree with a scan (domain %i)', async (seed, domain) => {
    const random = seeded(seed)
    for (const exploded of [false, true]) {
      const spec = specOf('stats', domain.type, { exploded })
      const { expression } = spec.inputs[0]
      const zones = randomZones(random, domain, exploded, 280)
      const section = await buildInShards(random, stats, spec, zones)
      const wanted = Uint8Array.from(zones, (_, zone) => Number(zone >= 100 || random.chance(0.2)))
      const summaries = await zoneSummaries(section, expression, wanted)
      for (const [zone, rows] of zones.entries()) {
        if (wanted[zone]) expectSummary(summaries[zone], rows.flat(), domain.type)
        else expect(summaries[zone]).toBeUndefined()
      }
      const all = zones.filter((_, zone) => wanted[zone]).flat(2)
      expectSummary(await totalSummary(section, expression, wanted), all, domain.type)
    }
  })

  test('sum a zone of very many large elements exactly', async () => {
    const spec = specOf('stats', BIGINT, { exploded: true })
    const section = await buildSection(stats, spec, [[range(50_000, () => 2n ** 63n - 1n), [-5n]]])
    const total = await totalSummary(section, 'x[]', every(section))
    expect([total.sum, fromKey(total.min, BIGINT)]).toEqual([50_000n * (2n ** 63n - 1n) - 5n, -5n])
  })

  test('hold only counts for intervals and the NULL type', async () => {
    const spec = specFor(input('i', INTERVAL), input('n', NULL))
    const section = await buildSection(stats, spec, [[{ months: 1, days: 0, micros: 0n }, null]], [[null, null]])
    const none = { minExact: false, maxExact: false }
    expect(await totalSummary(section, 'i', every(section))).toEqual({ values: 1, nulls: 1, ...none })
    expect(await totalSummary(section, 'n', every(section))).toEqual({ values: 0, nulls: 2, ...none })
  })
})

describe('a schema that drifts', () => {
  const older = () => buildSection(stats, specFor(input('A', INTEGER), input('gone', INTEGER)), [[1, 2]], [[0, 0]])
  const present = specFor(input('a', BIGINT), input('b', INTEGER), input('c[]', INTEGER))
  const verdictsOf = async (section, i, probe) => [
    ...(await probeSection(stats, section, specFor(present.inputs[i]), probe)).verdicts,
  ]

  test('a lacking path is all NULL, unless it is exploded; a respelled one is found', async () => {
    const section = await older()
    expect(await verdictsOf(section, 0, inProbe([1n], BIGINT))).toEqual([MAYBE])
    expect(await verdictsOf(section, 1, inProbe([1], INTEGER))).toEqual([NONE])
    expect(await verdictsOf(section, 1, { op: 'null' })).toEqual([ALL])
    expect(await verdictsOf(section, 2, { op: 'null' })).toEqual([MAYBE])
    expect(await zoneSummaries(section, 'b', every(section))).toMatchObject([{ values: 0, nulls: -1 }])
    expect(await totalSummary(section, 'c[]', every(section))).toBeUndefined()
  })

  test('a merge fills in what an input lacks', async () => {
    const newer = await buildSection(stats, present, [[2n ** 40n]], [[7]], [[[7]]])
    const section = await joinSections(stats, present, [await older(), newer])
    expect((await totalSummary(section, 'a', every(section))).sum).toBe(2n ** 40n + 3n)
    expect(await totalSummary(section, 'b', every(section))).toMatchObject({ values: 1, nulls: 2, sum: 7n })
    expect(await verdictsOf(section, 1, { op: 'null' })).toEqual([ALL, NONE])
    expect(await verdictsOf(section, 2, inProbe([7], INTEGER))).toEqual([MAYBE, ALL])
    expect(await totalSummary(section, 'c[]', every(section))).toBeUndefined()
    expect(await totalSummary(section, 'c[]', Uint8Array.of(0, 1))).toMatchObject({ values: 1 })
  })
})

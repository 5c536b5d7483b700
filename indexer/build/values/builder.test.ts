import { describe, expect, test } from 'vitest'
import { memorySection } from '../../../e2e/support/memory-section.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { toKey } from '../../../reader/columns/keys.ts'
import { BLOB, INTEGER } from '../../../reader/columns/types.ts'
import { vectorOf } from '../../../reader/columns/vector.ts'
import { ALL, MAYBE, NONE } from '../../../reader/indexes/index-kind.ts'
import { valuesReader } from '../../../reader/indexes/values/reader.ts'
import { estimateValues, scanNulls, scanValues } from '../../../reader/indexes/values/scan.ts'
import { valuesBuilder } from './builder.ts'

const hex = (bytes) => Buffer.from(bytes).toString('hex')
const unhex = (text) => new Uint8Array(Buffer.from(text, 'hex'))
const spec = { inputs: [], lakeRows: 0 }

/** A zone is rows, and a row is a list of keys in hex, or nulls. */
function build(zones, exploded = true) {
  const builder = valuesBuilder.start(spec)
  for (const rows of zones) {
    let end = 0
    const offsets = Uint32Array.from([0, ...rows.map((row) => (end += row.length))])
    const values = vectorOf(
      BLOB,
      rows.flat().map((key) => (key === null ? null : unhex(key))),
    )
    builder.add(rows.length, [{ values, offsets: exploded ? offsets : undefined }])
  }
  return memorySection('values', zones.length, (out) => builder.finish(out))
}

function probe(section, zones, exploded, question, within = new Uint8Array(zones.length).fill(MAYBE)) {
  const zoneRows = async () => Uint16Array.from(zones, (rows) => rows.length)
  return valuesReader.probe({ section, expression: 'x', exploded, within, zoneRows }, question)
}

async function scanned(section, ranges = [{}]) {
  const all = []
  for await (const batch of scanValues(section, ranges)) {
    for (const { key, zones, rows, elements } of batch) all.push([hex(key), `${zones}`, `${rows}`, `${elements}`])
  }
  return all
}

function counted(zones, key) {
  const found = zones
    .map((rows, zone) => [
      zone,
      rows.filter((row) => row.includes(key)).length,
      rows.flat().filter((k) => k === key).length,
    ])
    .filter(([, rows]) => rows > 0)
  return [key, ...[0, 1, 2].map((column) => `${found.map((numbers) => numbers[column])}`)]
}

function randomZones(random, exploded) {
  const stem = hex(random.bytes(random.pick([0, 0, 3, 300])))
  const pool = Array.from({ length: random.pick([1, 3, 40, 300]) }, () =>
    random.chance(0.05) ? null : stem + hex(random.bytes(random.int(0, 3)).map((byte) => random.pick([0, 255, byte]))),
  )
  const zones = Array.from({ length: random.pick([1, 5, 60]) }, () =>
    Array.from({ length: random.int(1, 12) }, () =>
      Array.from({ length: exploded ? random.int(0, 4) : 1 }, () => random.pick(pool)),
    ),
  )
  return { pool: [...new Set(pool.filter((key) => key !== null))].sort(), zones }
}

describe('the values index', () => {
  test('writes the example in the format', async () => {
    const zones = Array.from({ length: 8 }, (_, zone) => [[], ...Array({ 3: 2, 7: 5 }[zone] ?? 0).fill(['6162'])])
    expect([...(await build(zones)).blocks.values()].map(hex)).toEqual(['000002616202030402020c0000'])
  })

  test('probes and scans agree with counting the rows', async () => {
    for (let seed = 0; seed < 60; seed++) {
      const random = seeded(seed)
      const exploded = random.chance(0.5)
      const { pool, zones } = randomZones(random, exploded)
      const section = await build(zones, exploded)
      expect(await scanned(section)).toEqual(pool.map((key) => counted(zones, key)).filter((entry) => entry[1]))
      const nulls = await scanNulls(section)
      expect([null, `${nulls?.zones ?? ''}`, `${nulls?.rows ?? ''}`, `${nulls?.elements ?? ''}`]).toEqual(
        counted(zones, null),
      )
      const keys = pool.filter(() => random.chance(0.2))
      const [low, high] = [random.pick(pool) ?? '', `${random.pick(pool) ?? ''}00`].sort()
      for (const [question, passes] of [
        [{ op: 'in', keys: keys.map(unhex) }, (key) => keys.includes(key)],
        [{ op: 'in', keys: pool.slice(0, 1).map(unhex) }, (key) => key === pool[0]],
        [{ op: 'null' }, (key) => key === null],
        [
          { op: 'ranges', ranges: [{ low: unhex(low), high: unhex(high) }] },
          (key) => key !== null && key >= low && key < high,
        ],
        [
          { op: 'ranges', ranges: [{ high: unhex(low) }, { low: unhex(high) }] },
          (key) => key !== null && (key < low || key >= high),
        ],
      ]) {
        const { verdicts, counts } = await probe(section, zones, exploded, question)
        const actual = zones.map((rows) => rows.filter((row) => row.some(passes)).length)
        const known = (zone) => !exploded || counts[zone] >= 0
        expect([...counts], `seed ${seed}`).toEqual(actual.map((count, zone) => (known(zone) ? count : -1)))
        expect([...verdicts], `seed ${seed}`).toEqual(
          actual.map((count, zone) => (count === 0 ? NONE : known(zone) && count === zones[zone].length ? ALL : MAYBE)),
        )
      }
    }
  })

  test('a merge gives the bytes of a fresh build, however zones interleave or are dropped', async () => {
    for (let seed = 0; seed < 40; seed++) {
      const random = seeded(seed)
      const { zones } = randomZones(random, true)
      const parts = Array.from({ length: random.int(1, 6) }, () => ({ zones: [], zoneMap: [] }))
      const kept = []
      for (const zone of zones) {
        const part = random.pick(parts)
        part.zones.push(zone)
        part.zoneMap.push(random.chance(0.2) ? -1 : kept.push(zone) - 1)
      }
      const inputs = await Promise.all(
        parts.map(async (part) => ({ section: await build(part.zones), zoneMap: Int32Array.from(part.zoneMap) })),
      )
      const merged = await memorySection('values', kept.length, (out) =>
        valuesBuilder.merge(spec, inputs, kept.length, out),
      )
      const fresh = await build(kept)
      expect(merged.entry).toEqual(fresh.entry)
      expect([...merged.blocks.values()].map(hex)).toEqual([...fresh.blocks.values()].map(hex))
    }
  })

  test('a list of many chunks merges, and is read only where zones are open', async () => {
    const zones = Array.from({ length: 20_000 }, (_, zone) => (zone % 3 === 0 ? [['01'], ['02']] : [['01']]))
    const halves = [0, 1].map((half) => zones.filter((_, zone) => zone % 2 === half))
    const inputs = await Promise.all(
      halves.map(async (part, half) => ({
        section: await build(part),
        zoneMap: Int32Array.from(part, (_, i) => 2 * i + half),
      })),
    )
    const section = await memorySection('values', 20_000, (out) => valuesBuilder.merge(spec, inputs, 20_000, out))
    const within = new Uint8Array(20_000).fill(MAYBE, 9000, 9002)
    const { verdicts } = await probe(section, zones, false, { op: 'in', keys: [unhex('01')] }, within)
    expect([...verdicts.subarray(9000, 9002)]).toEqual([MAYBE, ALL])
    expect(section.traffic.blocks).toBe(2)
    expect(await scanned(section)).toEqual([counted(zones, '01'), counted(zones, '02')])
  })

  test('one key of 400,000 costs two small reads, and a range over most of them is declined', async () => {
    const builder = valuesBuilder.start(spec)
    const zones = Array.from({ length: 200 }, () => ({ length: 2000 }))
    for (let zone = 0; zone < 200; zone++) {
      const values = Int32Array.from({ length: 2000 }, (_, row) => row * 200 + zone)
      builder.add(2000, [{ values: { form: 'numbers', type: INTEGER, length: 2000, values } }])
    }
    const section = await memorySection('values', 200, (out) => builder.finish(out))
    const { verdicts } = await probe(section, zones, false, { op: 'in', keys: [toKey(399_807, INTEGER)] })
    expect([verdicts.indexOf(MAYBE), verdicts.lastIndexOf(MAYBE)]).toEqual([7, 7])
    expect(section.traffic.roundTrips).toBe(2)
    expect(section.traffic.bytes).toBeLessThan(16_000)
    const wide = await probe(section, zones, false, { op: 'ranges', ranges: [{ low: toKey(5, INTEGER) }] })
    expect(wide).toEqual({ verdicts: new Uint8Array(200).fill(MAYBE) })
    expect(section.traffic.bytes).toBeLessThan(32_000)
    expect((await estimateValues(section, [{}])) / section.entry.parts[0].length).toBeCloseTo(1, 1)
  })

  test('keys that share long starts make a taller tree, and a key may outgrow a block', async () => {
    const keys = Array.from({ length: 60 }, (_, i) => 'ab'.repeat(9000) + hex([i]))
    keys.push('cd'.repeat(17 << 20))
    const zones = keys.map((key) => [[key]])
    const section = await build(zones)
    expect(section.entry.meta.keys[2]).toBeGreaterThan(1)
    for (const zone of [0, 31, 59, 60]) {
      const { verdicts } = await probe(section, zones, false, { op: 'in', keys: [unhex(keys[zone])] })
      expect([...verdicts]).toEqual(zones.map((_, other) => (other === zone ? ALL : NONE)))
    }
  })
})

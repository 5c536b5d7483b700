import { expect } from 'vitest'
import { keyAfter, toKey } from '../../reader/columns/keys.ts'
import { slice } from '../../reader/columns/rearrange.ts'
import { BIGINT, BLOB, BOOLEAN, DATE, DOUBLE, HUGEINT, INTEGER, TEXT, TIMESTAMP } from '../../reader/columns/types.ts'
import { compareBytes } from '../../reader/columns/utf8.ts'
import { vectorOf } from '../../reader/columns/vector.ts'
import { damaged, hasCode } from '../../reader/errors.ts'
import { ALL, MAYBE, NONE } from '../../reader/indexes/index-kind.ts'
import { memorySection } from './memory-section.ts'
import type { Random } from './random.ts'

// Here a kind is `{ kind, builder, reader }`, and a zone is an array of rows: each a value, or if exploded an array of them.

const LONG = 'a long shared prefix, '.repeat(4)

/** Types, each with values at its edges. */
export const DOMAINS = [
  { type: INTEGER, edges: [-(2 ** 31), -257, -256, -1, 0, 255, 256, 2 ** 31 - 1], draw: (n) => n - 20 },
  { type: { kind: 'int', bits: 32, signed: false }, edges: [0, 2 ** 31, 2 ** 32 - 1], draw: (n) => n },
  {
    type: BIGINT,
    edges: [-(2n ** 63n), -(2n ** 32n), -1n, 2n ** 31n, 2n ** 32n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n],
    draw: (n) => BigInt(n - 20) * 1_000_000_007n,
  },
  { type: { kind: 'int', bits: 64, signed: false }, edges: [0n, 2n ** 63n, 2n ** 64n - 1n], draw: BigInt },
  { type: HUGEINT, edges: [-(2n ** 127n), 2n ** 127n - 1n], draw: (n) => BigInt(n) << 70n },
  { type: { kind: 'decimal', precision: 12, scale: 2 }, edges: [-999_999_999_999n, 0n], draw: BigInt },
  { type: DOUBLE, edges: [Number.NaN, -0, 0, Infinity, -Infinity, 0.25], draw: (n) => n / 4 - 3 },
  { type: { kind: 'float', bits: 32 }, edges: [Number.NaN, -0, 0.5], draw: (n) => n / 2 },
  { type: BOOLEAN, edges: [false, true], draw: (n) => n > 20 },
  { type: DATE, edges: [-719_162, 0], draw: (n) => 20_000 + n },
  { type: TIMESTAMP, edges: [-1n, 0n], draw: (n) => 1_767_225_600_000_000n + BigInt(n) },
  { type: TEXT, edges: ['', '\0', '＄', '😀', '😀'.repeat(40), 'z'.repeat(1500)], draw: (n) => `v${1000 + n}` },
  { type: TEXT, edges: [LONG, `${LONG.repeat(20)}a`, `${LONG.repeat(20)}b`], draw: (n) => `${LONG}${n}${LONG}` },
  {
    type: BLOB,
    edges: [new Uint8Array(), new Uint8Array(100).fill(255), new Uint8Array(1100).fill(255)],
    draw: (n) => Uint8Array.of(n >> 8, n),
  },
]

export function specOf(kind: string, type, { exploded = false, lakeRows = 1000, ...options } = {}) {
  const expression = exploded ? 'x[]' : 'x'
  const definition = { id: `${kind}:${expression}`, kind, expression, ...options }
  return { definition, inputs: [{ expression, type, exploded }], lakeRows }
}

/** A zone as a builder takes it. The vector is a view that starts inside a longer one, as the indexer's are. */
export function zoneValues({ type, exploded }, rows) {
  const flat = exploded ? rows.flat() : rows
  const values = slice(vectorOf(type, [flat.at(-1) ?? null, ...flat]), 1, flat.length + 1)
  if (!exploded) return { values }
  const offsets = new Uint32Array(rows.length + 1)
  for (const [i, row] of rows.entries()) offsets[i + 1] = offsets[i] + row.length
  return { values, offsets }
}

/** Takes the zones of each input. */
export function buildSection({ kind, builder }, spec, ...columns) {
  return memorySection(kind, columns[0].length, (out) => {
    const section = builder.start(spec)
    for (const [zone, { length }] of columns[0].entries()) {
      section.add(
        length,
        spec.inputs.map((input, i) => zoneValues(input, columns[i][zone])),
      )
    }
    return section.finish(out)
  })
}

export function mergeSections({ kind, builder }, spec, inputs) {
  const zones = inputs.reduce((sum, { zoneMap }) => sum + zoneMap.filter((zone) => zone >= 0).length, 0)
  return memorySection(kind, zones, (out) => builder.merge(spec, inputs, zones, out))
}

/** Merges sections end to end. */
export function joinSections(kind, spec, sections) {
  let next = 0
  const inputs = sections.map((section) => ({ section, zoneMap: new Int32Array(section.zones).map(() => next++) }))
  return mergeSections(kind, spec, inputs)
}

/** Builds the zones in interleaved shards, with doomed zones among them, and merges those. */
export async function buildInShards(random: Random, kind, spec, ...columns) {
  const count = columns[0].length
  const shards = Array.from({ length: random.int(1, 4) }, () => ({ zones: [], zoneMap: [] }))
  for (let zone = 0; zone < count; ) {
    const shard = random.pick(shards)
    const isDoomed = random.chance(0.15)
    shard.zones.push(isDoomed ? random.int(0, count - 1) : zone)
    shard.zoneMap.push(isDoomed ? -1 : zone++)
  }
  const inputs = []
  for (const { zones, zoneMap } of shards) {
    const shardSpec = { ...spec, lakeRows: random.pick([spec.lakeRows, 1e9]) }
    const section = await buildSection(kind, shardSpec, ...columns.map((all) => zones.map((zone) => all[zone])))
    inputs.push({ section, zoneMap: Int32Array.from(zoneMap) })
  }
  return mergeSections(kind, spec, inputs)
}

/** Probes the spec's first input, and adds what that read to the answer. */
export async function probeSection({ reader }, section, { inputs: [input] }, probe, { within, zones } = {}) {
  const { traffic } = section
  Object.assign(traffic, { roundTrips: 0, blocks: 0, bytes: 0 })
  const target = {
    section,
    expression: input.expression,
    exploded: input.exploded,
    within: within ?? new Uint8Array(section.zones).fill(MAYBE),
    zoneRows: async () => Uint16Array.from(zones, (rows) => rows.length),
  }
  return { ...(await reader.probe(target, probe)), ...traffic }
}

export function randomZones(random: Random, { edges, draw }, exploded: boolean, count: number) {
  const isSorted = random.chance(0.5)
  const nulls = random.pick([0, 0, 0.02, 0.4])
  const odd = random.pick([0, 0.01, 0.3])
  return Array.from({ length: count }, (_, zone) => {
    const zoneNulls = nulls > 0 && random.chance(0.1) ? 1 : nulls
    const value = () => {
      if (random.chance(zoneNulls)) return null
      if (random.chance(odd)) return random.pick(edges)
      return draw(isSorted ? (zone >> 2) + random.int(0, 1) : random.int(0, 60))
    }
    const row = () => (exploded ? Array.from({ length: random.int(nulls > 0 ? 0 : 1, 3) }, value) : value())
    return Array.from({ length: random.int(1, 8) }, row)
  })
}

export function inProbe(values, type) {
  const keys = values.map((value) => toKey(value, type)).sort(compareBytes)
  return { op: 'in', keys: keys.filter((key, i) => i === 0 || compareBytes(keys[i - 1], key) !== 0) }
}

export function randomProbe(random: Random, { type, edges, draw }) {
  const op = random.pick(['in', 'in', 'in', 'ranges', 'ranges', 'ranges', 'null'])
  if (op === 'null') return { op }
  const value = () => (random.chance(0.3) ? random.pick(edges) : draw(random.int(0, 90)))
  const { keys } = inProbe(Array.from({ length: random.int(1, 4) }, value), type)
  if (op === 'in') return { op, keys }
  const cuts = keys.map((key) => (random.chance(0.5) ? key : keyAfter(key)))
  const ends = cuts.filter((cut, i) => i === 0 || compareBytes(cuts[i - 1], cut) < 0)
  if (random.chance(0.5)) ends.unshift(undefined)
  return { op, ranges: ends.flatMap((low, i) => (i % 2 === 0 ? [{ low, high: ends[i + 1] }] : [])) }
}

/** The rows of each zone that match, by looking at every one. */
export function scanCounts(zones, { type, exploded }, probe): number[] {
  const passes = (value) => {
    if (value === null || probe.op === 'null') return value === null && probe.op === 'null'
    const key = toKey(value, type)
    if (probe.op === 'in') return probe.keys.some((other) => compareBytes(key, other) === 0)
    return probe.ranges.some(
      ({ low, high }) => (!low || compareBytes(low, key) <= 0) && (!high || compareBytes(key, high) < 0),
    )
  }
  return zones.map((rows) => rows.filter((row) => (exploded ? row.some(passes) : passes(row))).length)
}

/** Fails unless every verdict and count within `within` is true of the scan's counts. */
export function expectSound({ verdicts, counts }, zones, scanned: number[], within?: Uint8Array) {
  expect(verdicts).toHaveLength(zones.length)
  const wrong = scanned.flatMap((count, zone) => {
    const isSound =
      (verdicts[zone] !== NONE || count === 0) &&
      (verdicts[zone] !== ALL || count === zones[zone].length) &&
      [undefined, -1, count].includes(counts?.[zone])
    return isSound || within?.[zone] === NONE ? [] : [{ zone, count, said: [verdicts[zone], counts?.[zone]] }]
  })
  expect(wrong).toEqual([])
}

/** The section with some bytes or a member of `meta` changed, under sound checksums. */
export function damageSection(random: Random, section) {
  const blocks = new Map(section.blocks)
  const meta = structuredClone(section.entry.meta)
  if (random.chance(0.3) || blocks.size === 0) {
    let owner = meta
    let name = random.pick(Object.keys(owner))
    while (typeof owner[name] === 'object' && Object.keys(owner[name] ?? {}).length > 0 && random.chance(0.8)) {
      owner = owner[name]
      name = random.pick(Object.keys(owner))
    }
    owner[name] = random.pick([0, 1, 2, 47, 1000, 2 ** 31, 2 ** 53 - 1, -1, 0.5, null, 'x', [], {}, [[1, 1]]])
  } else {
    const offsets = [...blocks.keys()]
    for (let left = random.int(1, 6); left > 0; left--) {
      const offset = random.pick(offsets)
      const block = blocks.get(offset).slice()
      const at = Math.floor(random.next() ** 3 * block.length)
      blocks.set(offset, block.fill(random.pick([0, 255, random.int(0, 255)]), at, at + random.pick([1, 1, 7, 999])))
    }
  }
  const read = async (refs) =>
    refs.map(([offset, length]) => {
      if (blocks.get(offset)?.length !== length - 4) throw damaged('a block fails its checksum')
      return blocks.get(offset)
    })
  return { ...section, entry: { ...section.entry, meta }, read }
}

/** Whether the work ended in `index_damaged`. Any other error is thrown on. */
export function isRefused(work: () => Promise<unknown>): Promise<boolean> {
  return Promise.resolve()
    .then(work)
    .then(
      () => false,
      (error) => hasCode(error, 'index_damaged') || Promise.reject(error),
    )
}

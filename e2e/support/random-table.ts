import { BLOB, BOOLEAN, DATE, DOUBLE, TEXT } from '../../reader/columns/types.ts'
import type { Random } from './random.ts'

// Synthetic columns in the reader's own types and values, rich in the edges where readers go wrong.

export const FLAT_TYPES = [
  BOOLEAN,
  ...[8, 16, 32, 64].flatMap((bits) => [true, false].map((signed) => ({ kind: 'int', bits, signed }))),
  { kind: 'float', bits: 32 },
  DOUBLE,
  ...[
    [4, 1],
    [9, 2],
    [18, 6],
    [19, 2],
    [38, 10],
  ].map(([precision, scale]) => ({ kind: 'decimal', precision, scale })),
  TEXT,
  TEXT,
  TEXT,
  BLOB,
  { kind: 'uuid' },
  DATE,
  { kind: 'time', unit: 'us', zoned: false },
  { kind: 'timestamp', unit: 'us', zoned: false },
  { kind: 'timestamp', unit: 'us', zoned: true },
  { kind: 'timestamp', unit: 'ns', zoned: false },
]

/** A flat type or, while `depth` lasts, perhaps a list, a struct or a map. */
export function randomType(random: Random, depth = 0) {
  if (depth === 0 || random.chance(0.45)) return random.pick(FLAT_TYPES)
  const inner = () => randomType(random, depth - 1)
  const kind = random.pick(['list', 'list', 'struct', 'map'])
  if (kind === 'list') return { kind, item: inner() }
  if (kind === 'map') return { kind, key: TEXT, value: inner() }
  return { kind, fields: Array.from({ length: random.int(1, 3) }, (_, i) => ({ name: `f${i}`, type: inner() })) }
}

const FLOATS = [0, -0, Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 1.5, 5e-324, 1e300]
// No value starts with U+FEFF: DuckDB's Node client drops it, so it cannot be the oracle there.
const TEXTS = ['', ' ', 'a', 'A', '＄', '😀', 'nul\0l', "it's", '%_\\', 'é', 'x'.repeat(300)]

function randomBits(random: Random, bits: number) {
  let value = 0n
  for (let have = 0; have < bits; have += 32) value = (value << 32n) | BigInt(random.int(0, 2 ** 32 - 1))
  return BigInt.asUintN(bits, value)
}

/** A value of a flat type: now and then an edge, and otherwise of any size. */
export function randomValue(random: Random, type) {
  const edge = random.chance(0.1)
  const between = (low: bigint, high: bigint, ...edges: bigint[]) => {
    if (edge) return random.pick([low, high, 0n, ...edges.filter((value) => value >= low && value <= high)])
    const size = randomBits(random, random.int(1, high.toString(2).length)) % high
    return low < 0n && random.chance(0.4) ? -(size % -low) : size
  }
  switch (type.kind) {
    case 'boolean':
      return random.chance(0.5)
    case 'int': {
      const span = 2n ** BigInt(type.bits)
      const low = type.signed ? -span / 2n : 0n
      const value = between(low, low + span - 1n, -1n, span / 2n, 2n ** 53n, 2n ** 53n + 1n)
      return type.bits > 32 ? value : Number(value)
    }
    case 'float': {
      const value = edge ? random.pick(FLOATS) : (random.next() - 0.5) * 10 ** random.int(-3, 9)
      return type.bits === 32 ? Math.fround(value) : value
    }
    case 'decimal':
      return between(1n - 10n ** BigInt(type.precision), 10n ** BigInt(type.precision) - 1n, -1n)
    case 'date':
      return Number(between(-719_162n, 2_932_896n, -1n))
    case 'time':
      return between(0n, 86_399_999_999n)
    case 'timestamp':
      return type.unit === 'ns'
        ? between(-(2n ** 62n), 2n ** 62n, -1n)
        : between(-62_135_596_800_000_000n, 253_402_300_799_999_999n, -1n)
    case 'uuid':
      return edge ? new Uint8Array(16).fill(random.pick([0, 0x80, 0xff])) : random.bytes(16)
    case 'blob':
      return random.bytes(random.int(0, 24))
    default:
      return edge
        ? random.pick(TEXTS)
        : Array.from({ length: random.int(1, 5) }, () => `w${random.int(0, 5000).toString(36)}`).join(' ')
  }
}

/** Gives one column's values in turn. Each level draws its own share of NULLs, of repeats and of long runs. */
function valueSource(random: Random, type, nullable = true) {
  const nulls = nullable ? random.pick([0, 0, 0, 0.001, 0.1, 0.1, 0.5, 0.98]) : 0
  let draw: () => unknown
  if (type.kind === 'struct') {
    const fields = type.fields.map((field) => valueSource(random, field.type))
    draw = () => fields.map((field) => field())
  } else if (type.kind === 'list' || type.kind === 'map') {
    const item = valueSource(random, type.item ?? type.value)
    const most = random.pick([1, 3, 4])
    const entry = (_, i: number) => (type.kind === 'map' ? [`k${i}`, item()] : item())
    draw = () => Array.from({ length: random.chance(0.001) ? 100 : random.int(0, most) }, entry)
  } else {
    const pool = Array.from({ length: random.pick([0, 0, 1, 3, 200]) }, () => randomValue(random, type))
    draw = () => (pool.length > 0 ? random.pick(pool) : randomValue(random, type))
  }
  const changes = random.pick([1, 1, 1, 1, 0.05, 0.0005])
  let last: unknown
  return () => {
    if (last === undefined || random.chance(changes)) last = random.chance(nulls) ? null : draw()
    return last
  }
}

export function randomColumn(random: Random, type, rows: number) {
  return Array.from({ length: rows }, valueSource(random, type))
}

/** `{ fields, columns }`, with an array of values for each field. */
export function randomTable(random: Random, rows: number, columns: number, depth = 0) {
  const fields = Array.from({ length: columns }, (_, i) => ({ name: `c${i}`, type: randomType(random, depth) }))
  return { fields, columns: fields.map(({ type }) => randomColumn(random, type, rows)) }
}

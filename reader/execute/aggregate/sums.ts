import { rangeOf, scaleOf, tenTo } from '../../columns/exact.ts'
import { type DataType, typeName, type Value } from '../../columns/types.ts'
import { type Vector, vectorOf } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import type { Accumulator } from './accumulator.ts'

/** Adds each row that is not NULL, or its weight, to its group's count. */
export function addCounts(
  counts: number[],
  groups: Uint32Array,
  valid: Uint8Array | undefined,
  weights: Float64Array | undefined,
): void {
  for (let row = 0; row < groups.length; row++) {
    while (counts.length <= groups[row]) counts.push(0)
    if (valid?.[row] !== 0) counts[groups[row]] = (counts[groups[row]] ?? 0) + (weights?.[row] ?? 1)
  }
}

/** A double holds sums of 32-bit halves exactly while they stay under this. */
const EXACT = 2 ** 52

/** `sum` and `avg`: exact for integers and decimals, with no bigint made for a row. */
export function sumAccumulator(name: 'sum' | 'avg', from: DataType, type: DataType): Accumulator {
  const floating = from.kind === 'float'
  const counts: number[] = []
  // A group's total is `wide + high * 2^32 + low`; of floats it is `low` alone.
  const low: number[] = []
  const high: number[] = []
  const wide = new Map<number, bigint>()
  const reach = (size: number): void => {
    for (let group = low.length; group < size; group++) low[group] = high[group] = 0
  }
  const addWide = (group: number, units: bigint): void => void wide.set(group, (wide.get(group) ?? 0n) + units)
  const narrowPart = (group: number): bigint => (BigInt(high[group]) << 32n) + BigInt(low[group])
  const addHalves = (group: number, upper: number, lower: number): void => {
    high[group] += upper
    low[group] += lower
    if (Math.abs(low[group]) < EXACT && Math.abs(high[group]) < EXACT) return
    addWide(group, narrowPart(group))
    low[group] = high[group] = 0
  }
  const result = (group: number): Value => {
    if (!counts[group]) return null
    if (floating) return name === 'sum' ? low[group] : low[group] / counts[group]
    const total = (wide.get(group) ?? 0n) + narrowPart(group)
    // Dividing as integers first rounds once, where two conversions to double would round three times.
    if (name === 'avg') return Number((total << 256n) / (BigInt(counts[group]) * tenTo(scaleOf(from)))) / 2 ** 256
    const [least, most] = rangeOf(type)
    if (total < least || total > most)
      throw new LakeseekError('conversion', `A sum is out of range for ${typeName(type)}. Cast its operand to DOUBLE.`)
    return total
  }
  return {
    add(groups, given, weights) {
      const vector = given as Extract<Vector, { values: unknown }>
      const { valid, values } = vector
      addCounts(counts, groups, valid, weights)
      reach(counts.length)
      const halves =
        vector.form === 'longs' && new Uint32Array(vector.values.buffer, vector.values.byteOffset, 2 * vector.length)
      const signed = values instanceof BigInt64Array
      for (let row = 0; row < groups.length; row++) {
        if (valid?.[row] === 0) continue
        if (floating) low[groups[row]] += (values[row] as number) * (weights?.[row] ?? 1)
        else if (weights || vector.form === 'boxed')
          addWide(groups[row], BigInt(values[row] as bigint) * BigInt(weights?.[row] ?? 1))
        else if (halves) addHalves(groups[row], signed ? halves[2 * row + 1] | 0 : halves[2 * row + 1], halves[2 * row])
        else addHalves(groups[row], 0, values[row] as number)
      }
    },
    addSummary(group, { values, sum = 0 }) {
      reach(group + 1)
      counts[group] = (counts[group] ?? 0) + values
      if (floating) low[group] += Number(sum)
      else addWide(group, BigInt(sum))
    },
    finish: (size) =>
      vectorOf(
        type,
        Array.from({ length: size }, (_, group) => result(group)),
      ),
    bytes: () => 24 * low.length + 64 * wide.size,
  }
}

import { hasKeys, keyAfterPrefix, toKey } from '../../../reader/columns/keys.ts'
import { slice } from '../../../reader/columns/rearrange.ts'
import { compareSpans } from '../../../reader/columns/utf8.ts'
import type { BoxedVector, BytesVector, LongVector, NumberVector, Vector } from '../../../reader/columns/vector.ts'
import { sharedLength } from '../../../reader/indexes/stats/encode.ts'
import { addSummaries, NO_VALUES } from '../../../reader/indexes/stats/summary.ts'
import { type Entry, MAX_BOUND_BYTES, type Summary } from '../../../reader/indexes/stats/tree.ts'
import type { ZoneValues } from '../index-builder.ts'

/** A bound of up to this many bytes is always kept whole. */
const WHOLE_BOUND_BYTES = 64
/** What a longer bound keeps beyond the prefix that all of the zone's values share. */
const TELLING_BYTES = 16
/** Values are measured this many at a time: a sum of so many 32-bit numbers is exact in a double. */
const STEP = 1 << 14

type Extent = Pick<Summary, 'min' | 'max' | 'sum'>

/** One zone's entry. It shares no memory with the vector. */
export function measureZone(rows: number, { values: vector, offsets }: ZoneValues): Entry {
  const length = offsets ? offsets[rows] : rows
  let summary = NO_VALUES
  for (let at = 0; at < length; at += STEP) {
    summary = addSummaries(summary, measure(slice(vector, at, Math.min(at + STEP, length))))
  }
  let { values: valueRows, nulls: nullRows } = summary
  if (offsets) [valueRows, nullRows] = countRows(rows, offsets, vector.valid)
  return entryOf(shorten(summary), rows, valueRows, nullRows)
}

/** Spelled out, since spreading is several times slower and a lake of tiny files has an entry for every few rows. */
export function entryOf(summary: Summary, rows: number, valueRows: number, nullRows: number): Entry {
  const { values, nulls, min, max, minExact, maxExact, sum } = summary
  return { values, nulls, min, max, minExact, maxExact, sum, rows, valueRows, nullRows }
}

function countRows(rows: number, offsets: Uint32Array, valid: Uint8Array | undefined): [number, number] {
  let valueRows = 0
  let nullRows = 0
  for (let row = 0; row < rows; row++) {
    const elements = offsets[row + 1] - offsets[row]
    const nulls = valid ? countNulls(valid, offsets[row], offsets[row + 1]) : 0
    if (nulls < elements) valueRows++
    if (nulls > 0) nullRows++
  }
  return [valueRows, nullRows]
}

function countNulls(valid: Uint8Array, start: number, end: number): number {
  let nulls = 0
  for (let i = start; i < end; i++) if (valid[i] === 0) nulls++
  return nulls
}

/** Copies the bounds, and cuts those that are long. */
function shorten(summary: Summary): Summary {
  const { values, nulls, min, max, sum } = summary
  if (!min || !max) return summary
  const kept = Math.min(Math.max(WHOLE_BOUND_BYTES, sharedLength(min, max) + TELLING_BYTES), MAX_BOUND_BYTES)
  const minExact = min.length <= kept
  const maxExact = max.length <= kept
  return {
    values,
    nulls,
    min: new Uint8Array(minExact ? min : min.subarray(0, kept)),
    max: maxExact ? new Uint8Array(max) : keyAfterPrefix(max.subarray(0, kept)),
    minExact,
    maxExact,
    sum,
  }
}

function measure(vector: Vector): Summary {
  const { length, valid, type } = vector
  const nulls = type.kind === 'null' ? length : valid ? countNulls(valid, 0, length) : 0
  const values = length - nulls
  if (values === 0 || !hasKeys(type)) return { values, nulls, minExact: false, maxExact: false }
  const { min, max, sum } = extentOf(vector)
  const adds = type.kind === 'int' || type.kind === 'decimal' || type.kind === 'float'
  return { values, nulls, min, max, minExact: true, maxExact: true, sum: adds ? sum : undefined }
}

function extentOf(vector: Vector): Extent {
  if (vector.form === 'numbers') return numberExtent(vector)
  if (vector.form === 'longs') return longExtent(vector)
  if (vector.form === 'bytes') return bytesExtent(vector)
  return vector.form === 'boxed' ? boxedExtent(vector) : {}
}

const doubles = new Float64Array(STEP)

function numberExtent({ type, length, valid, values }: NumberVector): Extent {
  // One loop over one kind of array stays fast, whichever kinds a lake mixes.
  doubles.set(values.subarray(0, length))
  let min = Infinity
  let max = -Infinity
  let sum = 0
  let hasNaN = false
  for (let i = 0; i < length; i++) {
    if (valid !== undefined && valid[i] === 0) continue
    const value = doubles[i]
    if (value < min) min = value
    if (value > max) max = value
    if (Number.isNaN(value)) hasNaN = true
    sum += value
  }
  return {
    min: toKey(min > max ? Number.NaN : min, type),
    max: toKey(hasNaN ? Number.NaN : max, type),
    sum: type.kind === 'float' ? sum : BigInt(sum),
  }
}

function longExtent({ type, length, valid, values }: LongVector): Extent {
  const halves = new Int32Array(values.buffer, values.byteOffset, length * 2)
  // Flipping the top bit of an unsigned half makes it order as a signed one, and takes 2^31 from it.
  const flip = values instanceof BigUint64Array ? 1 << 31 : 0
  let least = valid ? valid.findIndex(Boolean) : 0
  let most = least
  let minHigh = halves[2 * least + 1] ^ flip
  let minLow = halves[2 * least] ^ (1 << 31)
  let maxHigh = minHigh
  let maxLow = minLow
  let highs = 0
  let lows = 0
  let count = 0
  for (let i = least; i < length; i++) {
    if (valid !== undefined && valid[i] === 0) continue
    const high = halves[2 * i + 1] ^ flip
    const low = halves[2 * i] ^ (1 << 31)
    if (high < minHigh || (high === minHigh && low < minLow)) {
      least = i
      minHigh = high
      minLow = low
    } else if (high > maxHigh || (high === maxHigh && low > maxLow)) {
      most = i
      maxHigh = high
      maxLow = low
    }
    highs += high
    lows += low
    count++
  }
  const sum = (BigInt(highs - flip * count) << 32n) + BigInt(lows + 2 ** 31 * count)
  return { min: toKey(values[least], type), max: toKey(values[most], type), sum }
}

function bytesExtent({ length, valid, data, starts, ends }: BytesVector): Extent {
  const first = valid ? valid.findIndex(Boolean) : 0
  let minStart = starts[first]
  let minEnd = ends[first]
  let maxStart = minStart
  let maxEnd = minEnd
  const view = new DataView(data.buffer, data.byteOffset, data.length)
  let minHead = headOf(view, minStart, minEnd)
  let maxHead = minHead
  for (let i = first + 1; i < length; i++) {
    if (valid !== undefined && valid[i] === 0) continue
    const start = starts[i]
    const end = ends[i]
    const head = headOf(view, start, end)
    // A constant, such as a path or a partition's value, repeats one span.
    if ((head > minHead && head < maxHead) || (start === minStart && end === minEnd)) continue
    if (head >= maxHead && compareSpans(data, start, end, data, maxStart, maxEnd) > 0) {
      maxStart = start
      maxEnd = end
      maxHead = head
    } else if (head <= minHead && compareSpans(data, start, end, data, minStart, minEnd) < 0) {
      minStart = start
      minEnd = end
      minHead = head
    }
  }
  return { min: data.subarray(minStart, minEnd), max: data.subarray(maxStart, maxEnd) }
}

/** A span's first six bytes, padded with zeros, as a number. Where two of these differ, the spans order as they do. */
function headOf(view: DataView, start: number, end: number): number {
  if (end - start >= 6) return view.getUint32(start) * 65536 + view.getUint16(start + 4)
  let head = 0
  for (let at = start; at < start + 6; at++) head = head * 256 + (at < end ? view.getUint8(at) : 0)
  return head
}

function boxedExtent({ type, valid, values }: BoxedVector): Extent {
  const present = values.filter((_, i) => valid?.[i] !== 0) as bigint[]
  let [min] = present
  let max = min
  let sum = 0n
  for (const value of present) {
    if (value < min) min = value
    if (value > max) max = value
    sum += value
  }
  return { min: toKey(min, type), max: toKey(max, type), sum }
}

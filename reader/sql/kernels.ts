import { compareValues } from '../columns/compare.ts'
import { halvesOf } from '../columns/doubles.ts'
import { NO_ROW, slice, take } from '../columns/rearrange.ts'
import { BOOLEAN, type DataType, type Value } from '../columns/types.ts'
import { compareSpans } from '../columns/utf8.ts'
import {
  type BytesVector,
  type ListVector,
  type LongVector,
  type NumberVector,
  type Vector,
  valueAt,
  vectorOf,
} from '../columns/vector.ts'
import type { Comparison } from './expr.ts'

// The loops that a full scan spends its time in. They make nothing for a row, and give a byte a row whatever lies under
// a NULL. A second operand of length 1 is a constant.

export function truths(values: Uint8Array, valid?: Uint8Array): NumberVector {
  return { form: 'numbers', type: BOOLEAN, length: values.length, valid, values }
}

export function bothValid(a: Vector, b: Vector): Uint8Array | undefined {
  if (!b.valid) return a.valid
  const valid = new Uint8Array(a.length)
  const step = b.length === 1 ? 0 : 1
  for (let row = 0; row < valid.length; row++) valid[row] = (a.valid ? a.valid[row] : 1) && b.valid[row * step]
  return valid
}

export function compareVectors(a: Vector, b: Vector, op: Comparison): Uint8Array {
  const out = new Uint8Array(a.length)
  const step = b.length === 1 ? 0 : 1
  // The answers for less, equal and greater as three bits. Picking one by a shift spares a branch that random data defeats.
  const answers = +op.includes('<') + 2 * +op.includes('=') + 4 * +op.includes('>')
  if (a.form === 'numbers') compareNumbers(a, b as NumberVector, step, out, answers)
  else if (a.form === 'longs') compareLongs(a, b as LongVector, step, out, answers)
  else if (a.form === 'bytes') compareTexts(a, b as BytesVector, step, out, answers)
  else {
    const only = step === 0 ? valueAt(b, 0) : undefined
    for (let row = 0; row < out.length; row++) {
      const order = compareValues(valueAt(a, row), only ?? valueAt(b, row * step), a.type)
      out[row] = (answers >> (1 + Math.sign(order))) & 1
    }
  }
  return out
}

type Loop<Of> = (a: Of, b: Of, step: number, out: Uint8Array, answers: number) => void

const compareNumbers: Loop<NumberVector> = ({ values: a }, { values: b }, step, out, answers) => {
  for (let row = 0; row < out.length; row++) {
    const x = a[row]
    const y = b[row * step]
    out[row] = (answers >> (1 + +(x > y) - +(x < y) + +Number.isNaN(x) - +Number.isNaN(y))) & 1
  }
}

const compareLongs: Loop<LongVector> = (left, right, step, out, answers) => {
  const a = halvesOf(left.values)
  const b = halvesOf(right.values)
  // Flipping the top bit makes a signed comparison of words order them as unsigned.
  const top = 1 << 31
  const flip = left.values instanceof BigUint64Array ? top : 0
  for (let row = 0; row < out.length; row++) {
    let x = a[2 * row + 1] ^ flip
    let y = b[2 * row * step + 1] ^ flip
    if (x === y) {
      x = a[2 * row] ^ top
      y = b[2 * row * step] ^ top
    }
    out[row] = (answers >> (1 + +(x > y) - +(x < y))) & 1
  }
}

const compareTexts: Loop<BytesVector> = (a, b, step, out, answers) => {
  const { data, starts, ends, valid } = a
  const equality = answers === 2 || answers === 5
  for (let row = 0; row < out.length; row++) {
    if (valid?.[row] === 0) continue
    const start = b.starts[row * step]
    const end = b.ends[row * step]
    const differs = equality && ends[row] - starts[row] !== end - start
    const order = differs ? 1 : compareSpans(data, starts[row], ends[row], b.data, start, end)
    out[row] = (answers >> (1 + +(order > 0) - +(order < 0))) & 1
  }
}

/** Marks the rows whose value is one of `values`, none of which is NULL. */
export function memberTest(values: Value[], type: DataType): (vector: Vector) => Uint8Array {
  const set = vectorOf(type, values)
  const has =
    set.form === 'numbers'
      ? numberSet(set)
      : set.form === 'longs'
        ? longSet(set)
        : set.form === 'bytes'
          ? spanSet(set)
          : sortedSet(values, type)
  return (vector) => {
    const out = new Uint8Array(vector.length)
    has(vector as never, out)
    return out
  }
}

function numberSet(set: NumberVector) {
  // A Set holds one NaN and one zero, as SQL wants.
  const known = new Set(set.values)
  return ({ values }: NumberVector, out: Uint8Array) => {
    for (let row = 0; row < out.length; row++) out[row] = known.has(values[row]) ? 1 : 0
  }
}

function sortedSet(values: Value[], type: DataType) {
  const sorted = values.toSorted((a, b) => compareValues(a, b, type))
  return (vector: Vector, out: Uint8Array) => {
    for (let row = 0; row < out.length; row++) {
      const value = valueAt(vector, row)
      for (let low = 0, high = sorted.length; low < high && !out[row]; ) {
        const middle = (low + high) >> 1
        const order = compareValues(sorted[middle], value, type)
        if (order === 0) out[row] = 1
        else if (order < 0) low = middle + 1
        else high = middle
      }
    }
  }
}

/** An open-addressed table: a slot holds one more than a value's place in `set`. */
function longSet(set: LongVector) {
  const known = halvesOf(set.values)
  const shift = Math.clz32(set.length * 4 + 64)
  const slots = new Int32Array(2 ** (32 - shift))
  const slotOf = (low: number, high: number) => {
    let slot = Math.imul(low ^ Math.imul(high, 0x01000193), 0x9e3779b1) >>> shift
    while (slots[slot] !== 0 && (known[2 * slots[slot] - 2] !== low || known[2 * slots[slot] - 1] !== high)) {
      slot = (slot + 1) & (slots.length - 1)
    }
    return slot
  }
  for (let i = 0; i < set.length; i++) slots[slotOf(known[2 * i], known[2 * i + 1])] = i + 1
  return ({ values }: LongVector, out: Uint8Array) => {
    const halves = halvesOf(values)
    for (let row = 0; row < out.length; row++) out[row] = +(slots[slotOf(halves[2 * row], halves[2 * row + 1])] !== 0)
  }
}

function spanSet(known: BytesVector) {
  const shift = Math.clz32(known.length * 4 + 8)
  const slots = new Int32Array(2 ** (32 - shift))
  const slotOf = (data: Uint8Array, start: number, end: number) => {
    let hash = 0x811c9dc5 | 0
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ data[at], 0x01000193)
    let slot = Math.imul(hash, 0x9e3779b1) >>> shift
    for (; slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
      if (compareSpans(data, start, end, known.data, known.starts[slots[slot] - 1], known.ends[slots[slot] - 1]) === 0)
        break
    }
    return slot
  }
  for (let i = 0; i < known.length; i++) slots[slotOf(known.data, known.starts[i], known.ends[i])] = i + 1
  return ({ data, starts, ends, valid }: BytesVector, out: Uint8Array) => {
    for (let row = 0; row < out.length; row++) {
      out[row] = valid?.[row] !== 0 && slots[slotOf(data, starts[row], ends[row])] !== 0 ? 1 : 0
    }
  }
}

/** The row that each of a list's items belongs to. */
export function parentsOf({ offsets, length }: Pick<ListVector, 'offsets' | 'length'>): Uint32Array {
  const first = offsets[0]
  const parents = new Uint32Array(offsets[length] - first)
  for (let row = 0; row < length; row++) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) parents[at - first] = row
  }
  return parents
}

/** For each row, the place in `items` of its first item that equals `wanted`, or `NO_ROW`. NULL equals nothing. */
export function findItems(list: ListVector, items: Vector, wanted: Vector): Uint32Array {
  const { offsets, length } = list
  const first = offsets[0]
  const own = slice(items, first, offsets[length])
  const other = wanted.length === 1 ? wanted : take(wanted, parentsOf(list))
  const equal = compareVectors(own, other, '=')
  const valid = bothValid(own, other)
  const found = new Uint32Array(length).fill(NO_ROW)
  for (let row = 0; row < length; row++) {
    for (let at = offsets[row + 1] - 1; at >= offsets[row]; at--) {
      if (equal[at - first] !== 0 && valid?.[at - first] !== 0) found[row] = at
    }
  }
  return found
}

/** The rows of a BOOLEAN vector that are true or, with `wanted` false, those that are false or NULL. */
export function rowsWhere(vector: Vector, wanted: boolean, among?: Uint32Array): Uint32Array {
  const { values, valid, length } = vector as NumberVector
  const rows = new Uint32Array(length)
  const flip = wanted ? 0 : 1
  let count = 0
  for (let i = 0; i < length; i++) {
    rows[count] = among ? among[i] : i
    count += (+(values[i] !== 0) & +(valid?.[i] !== 0)) ^ flip
  }
  return rows.subarray(0, count)
}

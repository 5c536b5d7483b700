import { intervalMicros } from '../columns/compare.ts'
import { hasKeys, keysOf } from '../columns/keys.ts'
import { NO_ROW } from '../columns/rearrange.ts'
import { type DataType, type Interval, itemType, TEXT, type Value } from '../columns/types.ts'
import { type BytesVector, type Vector, valuesOf, vectorOf } from '../columns/vector.ts'

/** Numbers the distinct tuples of values that it sees, from 0. NULL is a value like any other. No object is made for a row. */
export class Grouper {
  /** The number of groups. */
  size = 0
  /** Open addressing; a group's number plus one, or 0. */
  private slots = new Uint32Array(64)
  private hashes: Uint32Array = new Uint32Array(32)
  /** Group g's tuple is `tuples[ends[g]]` up to `tuples[ends[g + 1]]`. */
  private ends: Uint32Array = new Uint32Array(33)
  private tuples = new Uint8Array(1024)

  get bytes(): number {
    return this.slots.byteLength + 2 * this.hashes.byteLength + this.tuples.length
  }

  /** Each row's group, and the rows that started a new one. */
  add(vectors: readonly Vector[], length: number): { groups: Uint32Array; firsts: Uint32Array } {
    const firsts: number[] = []
    const groups = this.look(vectors, length, firsts)
    return { groups, firsts: Uint32Array.from(firsts) }
  }

  /** Each row's group, or `NO_ROW`. */
  find(vectors: readonly Vector[], length: number): Uint32Array {
    return this.look(vectors, length, undefined)
  }

  private look(vectors: readonly Vector[], length: number, firsts: number[] | undefined): Uint32Array {
    const columns = vectors.map(comparable)
    const groups = new Uint32Array(length)
    for (let row = 0; row < length; row++) {
      const start = this.ends[this.size]
      const end = this.writeTuple(columns, row, start)
      const { tuples, ends, slots } = this
      let hash = 0x811c9dc5
      for (let at = start; at < end; at++) hash = Math.imul(hash ^ tuples[at], 0x01000193)
      hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b)
      hash = (hash ^ (hash >>> 13)) >>> 0
      let slot = hash & (slots.length - 1)
      for (; slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
        const group = slots[slot] - 1
        if (this.hashes[group] !== hash || ends[group + 1] - ends[group] !== end - start) continue
        let same = 0
        while (same < end - start && tuples[ends[group] + same] === tuples[start + same]) same++
        if (same === end - start) break
      }
      if (slots[slot] !== 0) groups[row] = slots[slot] - 1
      else if (!firsts) groups[row] = NO_ROW
      else {
        firsts.push(row)
        groups[row] = this.size
        this.hashes[this.size++] = hash
        ends[this.size] = end
        slots[slot] = this.size
        if (this.size === this.hashes.length) this.grow()
      }
    }
    return groups
  }

  /** Writes a row's tuple after the last group's, where it stays if it starts a group. Each value has its length first. */
  private writeTuple(columns: readonly BytesVector[], row: number, start: number): number {
    let at = start
    for (const { data, starts, ends, valid } of columns) {
      const size = valid?.[row] === 0 ? -1 : ends[row] - starts[row]
      if (at + size + 6 > this.tuples.length) {
        const larger = new Uint8Array(2 * (at + size + 6))
        larger.set(this.tuples)
        this.tuples = larger
      }
      const { tuples } = this
      let rest = size + 1
      for (; rest >= 0x80; rest >>>= 7) tuples[at++] = rest | 0x80
      tuples[at++] = rest
      for (let i = 0, from = starts[row]; i < size; i++) tuples[at++] = data[from + i]
    }
    return at
  }

  private grow(): void {
    this.hashes = grown(this.hashes, 2 * this.size)
    this.ends = grown(this.ends, 2 * this.size + 1)
    this.slots = new Uint32Array(4 * this.size)
    const mask = this.slots.length - 1
    for (let group = 0; group < this.size; group++) {
      let slot = this.hashes[group] & mask
      while (this.slots[slot] !== 0) slot = (slot + 1) & mask
      this.slots[slot] = group + 1
    }
  }
}

/** Row or group numbers as a vector, to be part of a tuple. */
export function numbersOf(values: Uint32Array): Vector {
  return { form: 'numbers', type: { kind: 'int', bits: 32, signed: false }, length: values.length, values }
}

function grown(array: Uint32Array, length: number): Uint32Array {
  const larger = new Uint32Array(length)
  larger.set(array)
  return larger
}

/** Bytes that are equal exactly when the values are. */
function comparable(vector: Vector): BytesVector {
  if (hasKeys(vector.type)) return keysOf(vector)
  return vectorOf(
    TEXT,
    valuesOf(vector).map((value) => spell(value, vector.type)),
  ) as BytesVector
}

function spell(value: Value, type: DataType): string {
  if (value === null) return 'null'
  if (Array.isArray(value)) {
    return `[${value.map((item, i) => spell(item, type.kind === 'struct' ? type.fields[i].type : itemType(type)))}]`
  }
  return JSON.stringify(String(type.kind === 'interval' ? intervalMicros(value as Interval) : value))
}

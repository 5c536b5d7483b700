import type { DataType, Value } from './types.ts'
import { type Batch, type BytesVector, longArray, numberArray, type Vector, vectorOf } from './vector.ts'

/** In a row list, asks for a NULL. */
export const NO_ROW = 0xffffffff

/** The given rows, in the given order, repeats and `NO_ROW` allowed. Bytes are shared with the input, not copied. */
export function take(vector: Vector, rows: Uint32Array): Vector {
  const { type } = vector
  const { length } = rows
  let valid: Uint8Array | undefined
  if (vector.valid || rows.includes(NO_ROW)) {
    valid = new Uint8Array(length)
    for (let i = 0; i < length; i++) valid[i] = rows[i] === NO_ROW ? 0 : (vector.valid?.[rows[i]] ?? 1)
  }
  switch (vector.form) {
    case 'numbers': {
      const values = numberArray(type, length)
      for (let i = 0; i < length; i++) values[i] = rows[i] === NO_ROW ? 0 : vector.values[rows[i]]
      return { form: 'numbers', type, length, valid, values }
    }
    case 'longs': {
      const values = longArray(type, length)
      for (let i = 0; i < length; i++) if (rows[i] !== NO_ROW) values[i] = vector.values[rows[i]]
      return { form: 'longs', type, length, valid, values }
    }
    case 'bytes': {
      const starts = new Uint32Array(length)
      const ends = new Uint32Array(length)
      for (let i = 0; i < length; i++) {
        if (rows[i] === NO_ROW) continue
        starts[i] = vector.starts[rows[i]]
        ends[i] = vector.ends[rows[i]]
      }
      return { form: 'bytes', type, length, valid, data: vector.data, starts, ends }
    }
    case 'boxed':
      return { form: 'boxed', type, length, valid, values: Array.from(rows, (row) => vector.values[row] ?? null) }
    case 'list': {
      const offsets = new Uint32Array(length + 1)
      for (let i = 0; i < length; i++) {
        offsets[i + 1] = offsets[i] + (rows[i] === NO_ROW ? 0 : vector.offsets[rows[i] + 1] - vector.offsets[rows[i]])
      }
      const items = new Uint32Array(offsets[length])
      for (let i = 0; i < length; i++) {
        for (let at = offsets[i]; at < offsets[i + 1]; at++) items[at] = vector.offsets[rows[i]] + at - offsets[i]
      }
      return { form: 'list', type, length, valid, offsets, items: take(vector.items, items) }
    }
    case 'struct':
      return { form: 'struct', type, length, valid, fields: vector.fields.map((field) => take(field, rows)) }
  }
}

export function takeBatch(batch: Batch, rows: Uint32Array): Batch {
  return {
    length: rows.length,
    columns: new Map([...batch.columns].map(([name, column]) => [name, take(column, rows)])),
  }
}

/** Rows `start` up to `end`, as a view. */
export function slice(vector: Vector, start: number, end: number): Vector {
  if (start === 0 && end === vector.length) return vector
  const { type } = vector
  const length = end - start
  const valid = vector.valid?.subarray(start, end)
  switch (vector.form) {
    case 'numbers':
      return { form: 'numbers', type, length, valid, values: vector.values.subarray(start, end) }
    case 'longs':
      return { form: 'longs', type, length, valid, values: vector.values.subarray(start, end) }
    case 'bytes': {
      const { data, starts, ends } = vector
      return {
        form: 'bytes',
        type,
        length,
        valid,
        data,
        starts: starts.subarray(start, end),
        ends: ends.subarray(start, end),
      }
    }
    case 'boxed':
      return { form: 'boxed', type, length, valid, values: vector.values.slice(start, end) }
    case 'list':
      return {
        form: 'list',
        type,
        length,
        valid,
        offsets: vector.offsets.subarray(start, end + 1),
        items: vector.items,
      }
    case 'struct':
      return { form: 'struct', type, length, valid, fields: vector.fields.map((field) => slice(field, start, end)) }
  }
}

export function repeat(type: DataType, value: Value, length: number): Vector {
  return take(vectorOf(type, [value]), new Uint32Array(length))
}

/** Vectors of one type, end to end. The result owns its memory, so `concat(type, [v])` lets go of the page under `v`. */
export function concat(type: DataType, parts: readonly Vector[]): Vector {
  const empty = vectorOf(type, [])
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  const valid = parts.some((part) => part.valid) ? new Uint8Array(length).fill(1) : undefined
  const each = <Part extends Vector>(_form: Part, visit: (part: Part, at: number) => void): void => {
    let at = 0
    for (const part of parts) {
      visit(part as Part, at)
      at += part.length
    }
  }
  each(empty, (part, at) => part.valid && valid?.set(part.valid, at))
  switch (empty.form) {
    case 'numbers': {
      const values = numberArray(type, length)
      each(empty, (part, at) => values.set(part.values, at))
      return { form: 'numbers', type, length, valid, values }
    }
    case 'longs': {
      const values = longArray(type, length)
      each(empty, (part, at) => values.set(part.values, at))
      return { form: 'longs', type, length, valid, values }
    }
    case 'bytes':
      return { form: 'bytes', type, length, valid, ...joinSpans(parts as BytesVector[], length) }
    case 'boxed':
      return { form: 'boxed', type, length, valid, values: (parts as (typeof empty)[]).flatMap((part) => part.values) }
    case 'list': {
      const offsets = new Uint32Array(length + 1)
      const items: Vector[] = []
      each(empty, (part, at) => {
        const { offsets: own, length: rows } = part
        const shift = offsets[at] - own[0]
        for (let i = 1; i <= rows; i++) offsets[at + i] = own[i] + shift
        items.push(slice(part.items, part.offsets[0], part.offsets[part.length]))
      })
      return { form: 'list', type, length, valid, offsets, items: concat(empty.items.type, items) }
    }
    case 'struct': {
      const fields = empty.fields.map((field, i) =>
        concat(
          field.type,
          (parts as (typeof empty)[]).map((part) => part.fields[i]),
        ),
      )
      return { form: 'struct', type, length, valid, fields }
    }
  }
}

function joinSpans(parts: readonly BytesVector[], length: number): Pick<BytesVector, 'data' | 'starts' | 'ends'> {
  const offsets = new Uint32Array(length + 1)
  let row = 0
  for (const { starts, ends, valid, length: rows } of parts) {
    for (let i = 0; i < rows; i++, row++) offsets[row + 1] = offsets[row] + (valid?.[i] === 0 ? 0 : ends[i] - starts[i])
  }
  const data = new Uint8Array(offsets[length])
  const target = new DataView(data.buffer)
  row = 0
  for (const { data: bytes, starts, length: rows } of parts) {
    const source = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    for (let i = 0; i < rows; ) {
      const from = starts[i]
      const to = offsets[row]
      // Values that already lie end to end are copied at once.
      do row++
      while (++i < rows && starts[i] - from === offsets[row] - to)
      const size = offsets[row] - to
      let k = 0
      if (size > 128) data.set(bytes.subarray(from, from + size), to)
      else {
        for (; k + 4 <= size; k += 4) target.setInt32(to + k, source.getInt32(from + k, true), true)
        for (; k < size; k++) data[to + k] = bytes[from + k]
      }
    }
  }
  return { data, starts: offsets.subarray(0, -1), ends: offsets.subarray(1) }
}

/** Roughly the memory that a vector holds on to. */
export function byteSize(vector: Vector): number {
  switch (vector.form) {
    case 'bytes':
      return vector.data.length + vector.length * 5
    case 'boxed':
      return vector.length * 40
    case 'list':
      return vector.length * 5 + byteSize(vector.items)
    case 'struct':
      return vector.fields.reduce((sum, field) => sum + byteSize(field), vector.length)
    default:
      return vector.values.byteLength + vector.length
  }
}

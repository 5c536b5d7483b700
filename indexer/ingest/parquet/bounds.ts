import type { Vector } from '../../../reader/columns/vector.ts'
import { valueOrder } from '../../../reader/execute/order.ts'
import type { Plain } from './plain.ts'
import type { Struct } from './thrift.ts'

/** A page's values among those of its chunk, and how many of its entries have none. */
export interface PageSpan {
  from: number
  to: number
  nulls: number
}

/** Longer text and blobs are shortened, since every reader of the footer fetches them. */
const BOUND_BYTES = 64
const EMPTY = new Uint8Array(0)
const UNORDERED = 0

/**
 * A chunk's Statistics and its ColumnIndex, for other engines. There are no bounds where one could mislead: intervals
 * have no order in Parquet, and engines disagree on whether NaN lies within them.
 */
export function boundsOf(values: Vector, plain: Plain, pages: readonly PageSpan[]): { chunk: Struct; index?: Struct } {
  const counted = { field_3: BigInt(pages.reduce((sum, page) => sum + page.nulls, 0)) }
  if (values.type.kind === 'interval' || hasNaN(values)) return { chunk: counted }
  const order = valueOrder(values, values)
  const ends = pages.map(({ from, to }): [least: number, most: number] | undefined => {
    let [least, most] = [from, from]
    for (let i = from + 1; i < to; i++) {
      if (order(i, most) > 0) most = i
      else if (order(i, least) < 0) least = i
    }
    return from < to ? [least, most] : undefined
  })
  const lows = ends.map((pair) => (pair ? lower(values, plain, pair[0]) : EMPTY))
  const highs = ends.map((pair) => (pair ? upper(values, plain, pair[1]) : EMPTY))
  if (highs.includes(undefined)) return { chunk: counted }
  const index = {
    field_1: ends.map((pair) => pair === undefined),
    field_2: lows,
    field_3: highs as Uint8Array[],
    field_4: UNORDERED,
    field_5: pages.map((page) => BigInt(page.nulls)),
  }
  const filled = ends.filter((pair) => pair !== undefined)
  if (filled.length === 0) return { chunk: counted, index }
  const least = filled.map((pair) => pair[0]).reduce((a, b) => (order(b, a) < 0 ? b : a))
  const most = filled.map((pair) => pair[1]).reduce((a, b) => (order(b, a) > 0 ? b : a))
  const isExact = (row: number): boolean => stored(values, plain, row).length <= BOUND_BYTES && !isZero(values, row)
  const chunk = {
    ...counted,
    field_5: upper(values, plain, most),
    field_6: lower(values, plain, least),
    field_7: isExact(most),
    field_8: isExact(least),
  }
  return { chunk, index }
}

function hasNaN(values: Vector): boolean {
  return values.form === 'numbers' && values.type.kind === 'float' && values.values.includes(Number.NaN)
}

function isZero(values: Vector, row: number): boolean {
  return values.form === 'numbers' && values.type.kind === 'float' && values.values[row] === 0
}

/** A view of the value's bytes, without their length. */
function stored(values: Vector, { bytes, offsets }: Plain, row: number): Uint8Array {
  if (values.form === 'bytes') return values.data.subarray(values.starts[row], values.ends[row])
  return bytes.subarray(offsets[row], offsets[row + 1])
}

const continues = (byte: number): boolean => (byte & 0xc0) === 0x80

function lower(values: Vector, plain: Plain, row: number): Uint8Array {
  const whole = stored(values, plain, row)
  let end = Math.min(whole.length, BOUND_BYTES)
  while (end > 0 && end < whole.length && continues(whole[end])) end--
  const bound = new Uint8Array(whole.subarray(0, end))
  // The format asks for -0.0 below and 0.0 above.
  if (isZero(values, row)) bound[end - 1] = 0x80
  return bound
}

/** A long value is cut after a character whose last byte can be raised and leave valid UTF-8. It may have none. */
function upper(values: Vector, plain: Plain, row: number): Uint8Array | undefined {
  const whole = stored(values, plain, row)
  if (isZero(values, row)) return new Uint8Array(whole.length)
  if (whole.length <= BOUND_BYTES) return new Uint8Array(whole)
  for (let end = BOUND_BYTES; end > 0; end--) {
    const last = whole[end - 1]
    if (last >= 0xbf || last === 0x7f || continues(whole[end])) continue
    const bound = new Uint8Array(whole.subarray(0, end))
    bound[end - 1]++
    return bound
  }
  return undefined
}

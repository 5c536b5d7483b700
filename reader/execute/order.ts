import { compareValues } from '../columns/compare.ts'
import { compareSpans } from '../columns/utf8.ts'
import { type Vector, valueAt } from '../columns/vector.ts'
import type { SortKey } from '../sql/expr.ts'

/** Orders a row of one vector against a row of another. */
export type RowOrder = (i: number, j: number) => number

/** For rows that are not NULL, of two vectors of one type. It makes no value for a flat type. */
export function valueOrder(a: Vector, b: Vector): RowOrder {
  if (a.form === 'numbers' && b.form === 'numbers') {
    return (i, j) => {
      const x = a.values[i]
      const y = b.values[j]
      // NaN equals itself and is the greatest.
      return x < y ? -1 : x > y ? 1 : x === y ? 0 : Number(Number.isNaN(x)) - Number(Number.isNaN(y))
    }
  }
  if (a.form === 'longs' && b.form === 'longs') {
    const [x, y] = [a, b].map(({ values }) => new Uint32Array(values.buffer, values.byteOffset, values.length * 2))
    const sign = a.values instanceof BigInt64Array ? 0x80000000 : 0
    return (i, j) => ((x[2 * i + 1] ^ sign) >>> 0) - ((y[2 * j + 1] ^ sign) >>> 0) || x[2 * i] - y[2 * j]
  }
  if (a.form === 'bytes' && b.form === 'bytes') {
    return (i, j) => compareSpans(a.data, a.starts[i], a.ends[i], b.data, b.starts[j], b.ends[j])
  }
  return (i, j) => compareValues(valueAt(a, i), valueAt(b, j), a.type)
}

/** ORDER BY, over the keys' values for two sets of rows. */
export function rowOrder(keys: readonly Omit<SortKey, 'expr'>[], a: readonly Vector[], b: readonly Vector[]): RowOrder {
  const orders = keys.map(({ descending, nullsFirst }, k): RowOrder => {
    const order = valueOrder(a[k], b[k])
    const [left, right] = [a[k].valid, b[k].valid]
    const direction = descending ? -1 : 1
    if (!left && !right) return descending ? (i, j) => -order(i, j) : order
    return (i, j) => {
      const x = left?.[i] === 0
      const y = right?.[j] === 0
      return x || y ? (Number(x) - Number(y)) * (nullsFirst ? -1 : 1) : direction * order(i, j)
    }
  })
  return orders.reduceRight((rest, order) => (i, j) => order(i, j) || rest(i, j))
}

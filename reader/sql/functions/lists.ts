import { castValue } from '../../columns/cast.ts'
import { compareValues } from '../../columns/compare.ts'
import { decimal, isNumeric, MAX_PRECISION } from '../../columns/exact.ts'
import { NO_ROW } from '../../columns/rearrange.ts'
import {
  BIGINT,
  BOOLEAN,
  type DataType,
  DOUBLE,
  HUGEINT,
  INTEGER,
  itemType,
  TEXT,
  type Value,
} from '../../columns/types.ts'
import type { ListVector, Vector } from '../../columns/vector.ts'
import { toText } from '../../columns/write-text.ts'
import type { Expr } from '../expr.ts'
import { bothValid, findItems, truths } from '../kernels.ts'
import { adapts } from '../literal.ts'
import { invalid } from '../sql-error.ts'
import { unify } from '../unify.ts'
import { checked } from './arithmetic.ts'
import { best } from './choices.ts'
import { accepts, checkLength, type Family, fixed, listOf, type Overload, type Signature } from './signature.ts'
import { sliceBounds } from './texts.ts'

type Made = Omit<Signature, 'params'>

function isList(arg: Expr | undefined): arg is Expr {
  return arg?.type.kind === 'list' || arg?.type.kind === 'null'
}

/** A function of a list and then of fixed types. */
function onList(rest: DataType[], make: (item: DataType) => Made | undefined, optional = 0): Overload {
  return ([list, ...args]) => {
    const made = isList(list) && accepts(args, rest, optional) ? make(itemType(list.type)) : undefined
    return made && { params: [listOf(itemType(list.type)), ...rest], ...made }
  }
}

/** The type for a list's items, or a map's keys, and a value that stands beside them. */
export function itemsWith(item: DataType, value: Expr): DataType {
  return unify([{ kind: 'column', name: '', type: item, args: [] }, value], false)
}

/** A function of a list and a value of its items' type. */
function withItem(make: (item: DataType) => Made): Overload {
  return (args) => {
    if (args.length !== 2 || !isList(args[0])) return undefined
    // An array of strings that is a parameter converts as its strings would, one by one.
    const loose = args[1].kind !== 'literal' && args[1].type.kind !== 'null' && adapts(args[0], listOf(args[1].type))
    const item = loose ? args[1].type : itemsWith(itemType(args[0].type), args[1])
    return { params: [listOf(item), item], ...make(item) }
  }
}

/** A function of lists of one type. */
function onLists(count: number | undefined, make: (item: DataType) => Made): Overload {
  return (args) => {
    if (args.length !== (count ?? Math.max(1, args.length)) || !args.every(isList)) return undefined
    const item = itemType(unify(args, false))
    return { params: args.map(() => listOf(item)), ...make(item) }
  }
}

export function containsKernel(list: Vector, items: Vector, wanted: Vector): Vector {
  const places = findItems(list as ListVector, items, wanted)
  const found = new Uint8Array(places.length)
  for (let row = 0; row < found.length; row++) found[row] = places[row] === NO_ROW ? 0 : 1
  return truths(found, bothValid(list, wanted))
}

function placeOf(items: Value[], wanted: Value, type: DataType): number {
  return items.findIndex((item) => compareValues(item, wanted, type) === 0)
}

const present = (items: Value[]) => items.filter((item) => item !== null)

function distinct(items: Value[], type: DataType): Value[] {
  const sorted = present(items).sort((a, b) => compareValues(a, b, type))
  return sorted.filter((item, i) => i === 0 || compareValues(sorted[i - 1], item, type) !== 0)
}

function sort(items: Value[], type: DataType, order = 'ASC', nulls = 'NULLS LAST'): Value[] {
  if (!/^(ASC|DESC) NULLS (FIRST|LAST)$/i.test(`${order} ${nulls}`)) {
    throw invalid(
      `Expected 'ASC' or 'DESC' and then 'NULLS FIRST' or 'NULLS LAST', but found '${order}' and '${nulls}'.`,
    )
  }
  const sorted = present(items).sort((a, b) => compareValues(a, b, type) * (/^A/i.test(order) ? 1 : -1))
  const missing = items.filter((item) => item === null)
  return /FIRST/i.test(nulls) ? [...missing, ...sorted] : [...sorted, ...missing]
}

/** The type of a sum of these values. */
export function sumType(type: DataType): DataType {
  if (type.kind === 'decimal') return decimal(MAX_PRECISION, type.scale)
  return type.kind === 'float' || (type.kind === 'int' && type.bits === 128 && !type.signed) ? DOUBLE : HUGEINT
}

function summer(item: DataType): (items: Value[]) => Value {
  const check = checked(sumType(item))
  return (items) => {
    const numbers = present(items) as number[]
    if (numbers.length === 0) return null
    return sumType(item) === DOUBLE
      ? numbers.reduce((sum, x) => sum + Number(x), 0)
      : check(numbers.reduce((sum, x) => sum + BigInt(x), 0n))
  }
}

function series(inclusive: boolean): Overload {
  const run = (...bounds: bigint[]) => {
    const [start, stop, step = 1n] = bounds.length === 1 ? [0n, ...bounds] : bounds
    if (step === 0n || (stop - start) * step < 0n) return []
    const length = Number((stop - start) / step) + (inclusive || (stop - start) % step !== 0n ? 1 : 0)
    checkLength(length * 16)
    return Array.from({ length }, (_, i) => start + BigInt(i) * step)
  }
  return fixed([BIGINT, BIGINT, BIGINT], listOf(BIGINT), run, 2)
}

function concatenated(...parts: (Value[] | null)[]): Value[] {
  checkLength(parts.reduce((sum, part) => sum + (part?.length ?? 0), 0))
  return parts.flatMap((part) => part ?? [])
}

const concatenation = onLists(undefined, (item) => ({ type: listOf(item), takesNull: true, run: concatenated }))

export const lists: Family = {
  list_value: (args) => {
    const type = unify(args, false)
    return { params: args.map(() => type), type: listOf(type), takesNull: true, run: (...items: Value[]) => items }
  },
  length: onList([], () => ({ type: BIGINT, kernel: ([list]) => lengths(list, BIGINT) })),
  list_extract: onList([BIGINT], (type) => ({
    type,
    run: (items: Value[], place: bigint) =>
      place === 0n ? null : (items.at(Number(place > 0n ? place - 1n : place)) ?? null),
  })),
  list_slice: onList([BIGINT, BIGINT], (item) => ({
    type: listOf(item),
    run: (items: Value[], start: bigint, end: bigint) => items.slice(...sliceBounds(items.length, start, end)),
  })),
  list_contains: withItem(() => ({
    type: BOOLEAN,
    kernel: ([list, wanted]) => containsKernel(list, (list as ListVector).items, wanted),
  })),
  // `x = ANY(list)`, which is unknown where an item that might have been equal is NULL.
  list_has_equal: withItem((item) => ({
    type: BOOLEAN,
    takesNull: true,
    run: (items: Value[] | null, wanted: Value) => {
      if (!items?.length) return false
      return wanted === null ? null : placeOf(items, wanted, item) >= 0 || (items.includes(null) ? null : false)
    },
  })),
  list_position: withItem((item) => ({
    type: INTEGER,
    takesNull: true,
    run: (items: Value[] | null, wanted: Value) => (items && placeOf(items, wanted, item) + 1) || null,
  })),
  list_has_any: onLists(2, (item) => ({
    type: BOOLEAN,
    run: (a: Value[], b: Value[]) => present(b).some((x) => placeOf(a, x, item) >= 0),
  })),
  list_has_all: onLists(2, (item) => ({
    type: BOOLEAN,
    run: (a: Value[], b: Value[]) => present(b).every((x) => placeOf(a, x, item) >= 0),
  })),
  list_concat: concatenation,
  concat: concatenation,
  '||': onLists(2, (item) => ({ type: listOf(item), run: concatenated })),
  list_append: withItem((item) => ({
    type: listOf(item),
    takesNull: true,
    run: (items: Value[] | null, last: Value) => [...(items ?? []), last],
  })),
  list_sort: onList(
    [TEXT, TEXT],
    (item) => ({
      type: listOf(item),
      run: (items: Value[], order?: string, nulls?: string) => sort(items, item, order, nulls),
    }),
    2,
  ),
  list_reverse_sort: onList(
    [TEXT],
    (item) => ({ type: listOf(item), run: (items: Value[], nulls?: string) => sort(items, item, 'DESC', nulls) }),
    1,
  ),
  list_reverse: onList([], (item) => ({ type: listOf(item), run: (items: Value[]) => items.toReversed() })),
  list_distinct: onList([], (item) => ({ type: listOf(item), run: (items: Value[]) => distinct(items, item) })),
  list_unique: onList([], (item) => ({
    type: { kind: 'int', bits: 64, signed: false },
    run: (items: Value[]) => BigInt(distinct(items, item).length),
  })),
  list_count: onList([], () => ({ type: BIGINT, run: (items: Value[]) => BigInt(present(items).length) })),
  list_first: onList([], (type) => ({ type, run: (items: Value[]) => items[0] ?? null })),
  list_last: onList([], (type) => ({ type, run: (items: Value[]) => items.at(-1) ?? null })),
  list_min: onList([], (type) => ({ type, run: (items: Value[]) => best(items, type, -1) })),
  list_max: onList([], (type) => ({ type, run: (items: Value[]) => best(items, type, 1) })),
  list_sum: onList([], (item) => (isNumeric(item) ? { type: sumType(item), run: summer(item) } : undefined)),
  list_avg: onList([], (item) => {
    const sum = summer(item)
    const run = (items: Value[]) =>
      present(items).length === 0
        ? null
        : (castValue(sum(items), sumType(item), DOUBLE) as number) / present(items).length
    return isNumeric(item) ? { type: DOUBLE, run } : undefined
  }),
  flatten: onList([], (type) =>
    type.kind === 'list'
      ? { type, run: (parts: (Value[] | null)[]) => parts.flatMap((part) => part ?? []) }
      : undefined,
  ),
  array_to_string: onList([TEXT], (item) => ({
    type: TEXT,
    run: (items: Value[], separator: string) => {
      checkLength(items.length * separator.length)
      return items.length > 0 && present(items).length === 0
        ? null
        : present(items)
            .map((each) => toText(each, item))
            .join(separator)
    },
  })),
  range: series(false),
  generate_series: series(true),
}

/** How many items each list or map has, as a 64-bit integer. */
export function lengths(list: Vector, type: DataType): Vector {
  const { offsets, length, valid } = list as ListVector
  const words = new Uint32Array(length * 2)
  for (let row = 0; row < length; row++) words[2 * row] = offsets[row + 1] - offsets[row]
  return {
    form: 'longs',
    type,
    length,
    valid,
    values: type === BIGINT ? new BigInt64Array(words.buffer) : new BigUint64Array(words.buffer),
  }
}

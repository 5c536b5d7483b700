import { compareValues } from '../../columns/compare.ts'
import { take } from '../../columns/rearrange.ts'
import { BOOLEAN, type DataType, itemType, type Value } from '../../columns/types.ts'
import type { ListVector, StructVector, Vector } from '../../columns/vector.ts'
import { findItems } from '../kernels.ts'
import { containsKernel, itemsWith, lengths } from './lists.ts'
import { type Family, listOf, type Overload, outOfRange, type Signature } from './signature.ts'

type MapType = DataType & { kind: 'map' }
type Made = Omit<Signature, 'params'>

export const UBIGINT: DataType = { kind: 'int', bits: 64, signed: false }

function onMap(make: (type: MapType) => Made): Overload {
  return ([map, extra]) => (map?.type.kind === 'map' && !extra ? { params: [map.type], ...make(map.type) } : undefined)
}

function withKey(make: (type: MapType) => Made): Overload {
  return (args) => {
    if (args.length !== 2 || args[0].type.kind !== 'map') return undefined
    const type = { ...args[0].type, key: itemsWith(args[0].type.key, args[1]) }
    return { params: [type, type.key], ...make(type) }
  }
}

function partsOf(map: Vector): Vector[] {
  return ((map as ListVector).items as StructVector).fields
}

function entries(keys: Value[], values: Value[], type: DataType): Value[] {
  const sorted = keys.toSorted((a, b) => compareValues(a, b, type))
  if (
    keys.length !== values.length ||
    sorted.some((key, i) => key === null || (i > 0 && compareValues(sorted[i - 1], key, type) === 0))
  ) {
    outOfRange('A map needs as many keys as values, with no key NULL or repeated.')
  }
  return keys.map((key, i) => [key, values[i]])
}

export const maps: Family = {
  map: (args) => {
    if (args.length !== 2 || args.some((arg) => arg.type.kind !== 'list')) return undefined
    const [key, value] = args.map((arg) => itemType(arg.type))
    return {
      params: args.map((arg) => arg.type),
      type: { kind: 'map', key, value },
      run: (keys: Value[], values: Value[]) => entries(keys, values, key),
    }
  },
  map_contains: withKey(() => ({ type: BOOLEAN, kernel: ([map, key]) => containsKernel(map, partsOf(map)[0], key) })),
  map_extract_value: withKey(({ value }) => ({
    type: value,
    kernel: ([map, key]) => take(partsOf(map)[1], findItems(map as ListVector, partsOf(map)[0], key)),
  })),
  map_extract: withKey((type) => ({
    type: listOf(type.value),
    takesNull: true,
    run: (pairs: Value[][] | null, wanted: Value) =>
      pairs?.filter(([key]) => compareValues(key, wanted, type.key) === 0).map((pair) => pair[1]) ?? null,
  })),
  map_keys: onMap(({ key }) => ({ type: listOf(key), run: (pairs: Value[][]) => pairs.map((pair) => pair[0]) })),
  map_values: onMap(({ value }) => ({ type: listOf(value), run: (pairs: Value[][]) => pairs.map((pair) => pair[1]) })),
  map_entries: onMap((type) => ({ type: listOf(itemType(type)), run: (pairs: Value[]) => pairs })),
  cardinality: onMap(() => ({ type: UBIGINT, kernel: ([map]) => lengths(map, UBIGINT) })),
  // The names are in the bound call's type, where the binder puts them.
  struct_pack: (args) => ({
    params: args.map((arg) => arg.type),
    type: { kind: 'struct', fields: args.map(({ type }) => ({ name: '', type })) },
    takesNull: true,
    run: (...values: Value[]) => values,
  }),
}

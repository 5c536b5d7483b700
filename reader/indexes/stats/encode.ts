import { toKey } from '../../columns/keys.ts'
import { DOUBLE, HUGEINT } from '../../columns/types.ts'
import { ByteWriter } from '../../format/bytes.ts'
import {
  type Column,
  type Entry,
  FLOAT_SUM,
  HAS_CORE,
  HAS_MAX,
  HAS_MIN,
  HAS_ROWS,
  INTEGER_SUM,
  MAX_EXACT,
  MIN_EXACT,
  UNKNOWN,
} from './tree.ts'

export function encodeHead(columns: readonly [expression: string, column: Column][]): Uint8Array {
  const writer = new ByteWriter().varint(columns.length)
  for (const [expression, { span, node }] of columns) writer.text(expression).varint(span).bytes(node)
  return writer.finish()
}

export function encodeNode(entries: readonly Entry[]): Uint8Array {
  const writer = new ByteWriter()
  let base: Uint8Array = new Uint8Array()
  const writeKey = (key: Uint8Array): void => {
    const shared = sharedLength(base, key)
    writer.varint(shared).varint(key.length - shared)
    // A view of a short array costs more than its bytes do.
    for (let i = shared; i < key.length; i++) writer.byte(key[i])
  }
  for (const entry of entries) {
    const { min, max, sum, core, child } = entry
    const flags = flagsOf(entry)
    writer.varint(flags).varint(entry.values).varint(entry.nulls)
    if (min) writeKey(min)
    base = min ?? base
    if (max) writeKey(max)
    if (sum !== undefined) writer.bytes(toKey(sum, typeof sum === 'number' ? DOUBLE : HUGEINT))
    if (flags & HAS_ROWS) writer.varint(entry.rows).varint(entry.valueRows).varint(entry.nullRows)
    core?.forEach(writeKey)
    if (child) writer.varint(child[0]).varint(child[1])
  }
  return writer.finish()
}

/** The length of the prefix that two keys have in common. */
export function sharedLength(a: Uint8Array, b: Uint8Array): number {
  let shared = 0
  while (shared < a.length && a[shared] === b[shared]) shared++
  return shared
}

function flagsOf(entry: Entry): number {
  const { values, nulls, sum } = entry
  const valueARow = entry.rows === values + nulls && entry.valueRows === values && entry.nullRows === nulls
  return (
    (entry.min ? HAS_MIN : 0) |
    (entry.max ? HAS_MAX : 0) |
    (entry.minExact ? MIN_EXACT : 0) |
    (entry.maxExact ? MAX_EXACT : 0) |
    (sum === undefined ? 0 : typeof sum === 'number' ? FLOAT_SUM : INTEGER_SUM) |
    (valueARow ? 0 : HAS_ROWS) |
    (entry.core ? HAS_CORE : 0) |
    (entry.unknown ? UNKNOWN : 0)
  )
}

import { fromKey } from '../../columns/keys.ts'
import { DOUBLE, foldName, HUGEINT } from '../../columns/types.ts'
import { concatBytes, toUtf8 } from '../../columns/utf8.ts'
import { damaged } from '../../errors.ts'
import { ByteReader } from '../../format/bytes.ts'
import { checksum } from '../../format/hash.ts'
import { type BlockRef, metaNumber, metaRef, type Section } from '../../format/section.ts'

export const LEAF_ZONES = 128
export const MAX_BOUND_BYTES = 1024

export const HAS_MIN = 1
export const HAS_MAX = 2
export const MIN_EXACT = 4
export const MAX_EXACT = 8
export const INTEGER_SUM = 16
export const FLOAT_SUM = 32
export const HAS_ROWS = 64
export const HAS_CORE = 128
export const UNKNOWN = 256

export interface Summary {
  /** The values that are not NULL. */
  values: number
  nulls: number
  /** Keys. An inexact bound encloses the values but need not be a value; beside values, a missing one is unbounded. */
  min?: Uint8Array
  max?: Uint8Array
  minExact: boolean
  maxExact: boolean
  /** Unscaled for decimals. Absent when there are no values, and for types that do not add. */
  sum?: bigint | number
}

/** What is known of one zone, or of a run of them. */
export interface Entry extends Summary {
  rows: number
  /** The rows with a value, and with a NULL. They differ from `values` and `nulls` only where rows are exploded. */
  valueRows: number
  nullRows: number
  /** Some zone here was indexed before the path existed, so the other members say nothing. */
  unknown?: boolean
  /** Of a run: keys that lie within the bounds of each of its zones. */
  core?: [low: Uint8Array, high: Uint8Array]
  /** Of a run: the node that divides it. */
  child?: BlockRef
}

/** The top node of one input's tree. */
export interface Column {
  /** The zones that each entry of the node covers. */
  span: number
  node: Uint8Array
}

/** The heads are equal in length and lie end to end. */
export function headRef({ entry }: Section, head: number): BlockRef {
  const [offset, length] = metaRef(entry.meta, 'head')
  return [offset + head * length, length]
}

export function headOf(expression: string, heads: number): number {
  return checksum(toUtf8(foldName(expression))) % heads
}

export function decodeHead(head: Uint8Array): Map<string, Column> {
  const reader = new ByteReader(head)
  const columns = new Map<string, Column>()
  for (let left = reader.count(); left > 0; left--) {
    columns.set(reader.text(), { span: reader.varint(), node: reader.bytes() })
  }
  return columns
}

export async function findColumn(section: Section, expression: string): Promise<Column | undefined> {
  const heads = metaNumber(section.entry.meta, 'heads')
  if (heads === 0) throw damaged('a stats section has no head')
  const [head] = await section.read([headRef(section, headOf(expression, heads))])
  return pickColumn(decodeHead(head), expression)
}

/** The schema may have come to spell a name in another case since the section was built. */
export function pickColumn(columns: ReadonlyMap<string, Column>, expression: string): Column | undefined {
  return columns.get(expression) ?? [...columns].find(([name]) => foldName(name) === foldName(expression))?.[1]
}

/**
 * Visits the entries that cover wanted zones, a level to a read. `settles` says whether a run's entry was enough;
 * if not, the entries under it are visited too.
 */
export async function walkColumn(
  section: Section,
  column: Column,
  wanted: Uint8Array,
  settles: (entry: Entry, first: number, end: number) => boolean,
): Promise<void> {
  if (column.span === 0) throw damaged('a stats entry covers no zones')
  let runs = [[0, section.zones]]
  let nodes = [column.node]
  for (let { span } = column; runs.length > 0; span = span > LEAF_ZONES ? LEAF_ZONES : 1) {
    const open: number[][] = []
    const children: BlockRef[] = []
    runs.forEach(([start, stop], i) => {
      const reader = new ByteReader(nodes[i])
      let base: Uint8Array = new Uint8Array()
      for (let first = start; first < stop; first += span) {
        const entry = decodeEntry(reader, base, span > 1)
        const end = Math.min(first + span, stop)
        base = entry.min ?? base
        if (wanted.subarray(first, end).some(Boolean) && !settles(entry, first, end) && entry.child) {
          open.push([first, end])
          children.push(entry.child)
        }
      }
    })
    runs = open
    if (open.length > 0) nodes = await section.read(children)
  }
}

function decodeEntry(reader: ByteReader, base: Uint8Array, isRun: boolean): Entry {
  const flags = reader.varint()
  const values = reader.varint()
  const nulls = reader.varint()
  const min = flags & HAS_MIN ? decodeKey(reader, base) : undefined
  const next = (): Uint8Array => decodeKey(reader, min ?? base)
  return {
    values,
    nulls,
    min,
    max: flags & HAS_MAX ? next() : undefined,
    minExact: (flags & MIN_EXACT) > 0,
    maxExact: (flags & MAX_EXACT) > 0,
    sum:
      flags & (INTEGER_SUM | FLOAT_SUM)
        ? (fromKey(reader.raw(reader.byte()), flags & FLOAT_SUM ? DOUBLE : HUGEINT) as bigint | number)
        : undefined,
    rows: flags & HAS_ROWS ? reader.varint() : values + nulls,
    valueRows: flags & HAS_ROWS ? reader.varint() : values,
    nullRows: flags & HAS_ROWS ? reader.varint() : nulls,
    unknown: (flags & UNKNOWN) > 0,
    core: flags & HAS_CORE ? [next(), next()] : undefined,
    child: isRun ? [reader.varint(), reader.varint()] : undefined,
  }
}

function decodeKey(reader: ByteReader, base: Uint8Array): Uint8Array {
  const shared = reader.varint()
  const rest = reader.bytes()
  if (shared > base.length || shared + rest.length > MAX_BOUND_BYTES) throw damaged('a stats bound is too long')
  return concatBytes([base.subarray(0, shared), rest])
}

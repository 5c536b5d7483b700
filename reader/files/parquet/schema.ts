import {
  BIGINT,
  BLOB,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  foldName,
  INTEGER,
  INTERVAL,
  JSON_TEXT,
  NULL,
  TEXT,
  TIMESTAMP,
} from '../../columns/types.ts'
import type { SchemaElement } from './hyparquet.ts'
import { MAX_NESTING, malformed } from './limits.ts'
import type { Shape, ShapeNode, Storage } from './shape.ts'

interface Tree {
  element: SchemaElement
  children: Tree[]
}

/** The footer's schema in DuckDB's types. */
export function shapeOf(elements: readonly SchemaElement[]): Shape {
  let next = 0
  const parse = (depth: number): Tree => {
    const element = elements[next++]
    if (typeof element?.name !== 'string') throw malformed('its schema ends too soon')
    // A list takes two groups in the footer.
    if (depth > MAX_NESTING * 2 + 1) throw tooDeep()
    const children: Tree[] = []
    while (children.length < (element.num_children ?? 0)) children.push(parse(depth + 1))
    return { element, children }
  }
  // A column without a name could not be asked for; DuckDB calls it by its place.
  const named = parse(0).children.map(({ element, children }, i) => ({
    element: { ...element, name: element.name || `C${i}` },
    children,
  }))
  const columns = fieldsOf(named)
  if (columns.some((column) => depthOf(column) > MAX_NESTING)) throw tooDeep()
  return { columns }
}

function depthOf(node: ShapeNode): number {
  if ('item' in node) return 1 + depthOf(node.item)
  return 'fields' in node ? 1 + node.fields.reduce((most, field) => Math.max(most, depthOf(field)), 0) : 0
}

function tooDeep(): Error {
  return malformed(`its columns nest more than ${MAX_NESTING} deep`)
}

/** Names that differ only in case are told apart by a suffix, as in DuckDB. */
function fieldsOf(trees: readonly Tree[]): ShapeNode[] {
  const taken = new Set<string>()
  return trees.map((tree) => {
    let { name } = tree.element
    for (let n = 1; taken.has(foldName(name)); n++) name = `${tree.element.name}_${n}`
    taken.add(foldName(name))
    return fieldOf(tree, name)
  })
}

function fieldOf(tree: Tree, name: string): ShapeNode {
  const repetition = tree.element.repetition_type
  // Outside a LIST or a MAP, a repeated field is a list that is never NULL.
  if (repetition === 'REPEATED') {
    return isMapEntries(tree) ? { name, map: true, item: entriesOf(tree) } : { name, item: itemOf(tree) }
  }
  return repetition === 'OPTIONAL' ? { ...requiredOf(tree, name), nullable: true } : requiredOf(tree, name)
}

function requiredOf({ element, children }: Tree, name: string): ShapeNode {
  if (children.length === 0) return { name, ...storageOf(element) }
  const annotation = element.converted_type ?? element.logical_type?.type
  const [repeated] = children
  if (children.length === 1 && repeated.element.repetition_type === 'REPEATED') {
    const isMap = annotation === 'MAP' || annotation === 'MAP_KEY_VALUE' || isMapEntries(repeated)
    if (isMap && repeated.children.length === 2) return { name, map: true, item: entriesOf(repeated) }
    // A map without values is a list of its keys.
    if (isMap || annotation === 'LIST') return { name, item: itemOf(repeated) }
  }
  return { name, fields: fieldsOf(children) }
}

function isMapEntries({ element, children }: Tree): boolean {
  return element.converted_type === 'MAP_KEY_VALUE' && children.length === 2
}

function entriesOf({ children }: Tree): ShapeNode {
  return { name: '', fields: [fieldOf(children[0], 'key'), fieldOf(children[1], 'value')] }
}

/**
 * Older writers repeat the item itself, where the standard repeats a group around it. Like DuckDB, this takes any
 * repeated group of one field for such a wrapper.
 */
function itemOf(repeated: Tree): ShapeNode {
  return repeated.children.length === 1 ? fieldOf(repeated.children[0], '') : requiredOf(repeated, '')
}

function storageOf(element: SchemaElement): Storage {
  const { type: physical, type_length: length = 0, name } = element
  if (!physical) throw malformed(`${name} has neither a type nor fields`)
  if (physical !== 'FIXED_LEN_BYTE_ARRAY') return { physical, ...meaningOf(element) }
  if (!(length > 0)) throw malformed(`${name} has values of a fixed length of ${length}`)
  return { physical, length, ...meaningOf(element) }
}

const UNITS = { MILLIS: 'ms', MICROS: 'us', NANOS: 'ns' } as const

const BARE_TYPES: Record<Storage['physical'], DataType> = {
  BOOLEAN,
  INT32: INTEGER,
  INT64: BIGINT,
  INT96: TIMESTAMP,
  FLOAT: { kind: 'float', bits: 32 },
  DOUBLE,
  BYTE_ARRAY: BLOB,
  FIXED_LEN_BYTE_ARRAY: BLOB,
}

type Meaning = Pick<Storage, 'type' | 'unit' | 'scale'>

function meaningOf(element: SchemaElement): Meaning {
  const { logical_type: logical, converted_type: converted, type_length: length } = element
  const physical = element.type as Storage['physical']
  const isBytes = physical.endsWith('BYTE_ARRAY')
  const isFixed = (bytes: number): boolean => physical === 'FIXED_LEN_BYTE_ARRAY' && length === bytes
  const checked = (fits: boolean, meaning: Meaning): Meaning => {
    if (fits) return meaning
    throw malformed(`${element.name} is marked ${logical?.type ?? converted} but stored as ${physical}`)
  }
  const clock = (kind: 'time' | 'timestamp', unit: keyof typeof UNITS, zoned: boolean): Meaning => {
    // DuckDB has nanoseconds only without a zone.
    const type = { kind, unit: unit === 'NANOS' && !zoned ? 'ns' : 'us', zoned } as const
    const stored = UNITS[unit]
    const fits = physical === 'INT64' || (physical === 'INT32' && kind === 'time')
    return checked(fits, stored === type.unit || stored === 'us' ? { type } : { type, unit: stored })
  }
  const integer = (bits: number, signed: boolean): Meaning => {
    const fits = bits === 64 ? physical === 'INT64' : physical === 'INT32' && [8, 16, 32].includes(bits)
    return checked(fits, { type: { kind: 'int', bits: bits as 8 | 16 | 32 | 64, signed } })
  }
  const decimal = (precision = 0, scale = 0): Meaning => {
    const fits = (isBytes || physical === 'INT32' || physical === 'INT64') && precision > 0 && scale >= 0
    if (precision > 38) return checked(fits, { type: DOUBLE, scale })
    return checked(fits && scale <= precision, { type: { kind: 'decimal', precision, scale } })
  }

  if (logical?.type === 'NULL') return { type: NULL }
  if (physical === 'INT96') return { type: TIMESTAMP }
  if (logical?.type === 'UUID' && isFixed(16)) return { type: { kind: 'uuid' } }
  if (logical?.type === 'FLOAT16' && isFixed(2)) return { type: BARE_TYPES.FLOAT }
  if (logical?.type === 'TIMESTAMP') return clock('timestamp', logical.unit, logical.isAdjustedToUTC)
  if (logical?.type === 'TIME') return clock('time', logical.unit, logical.isAdjustedToUTC)
  if (converted === 'DECIMAL' && element.precision) return decimal(element.precision, element.scale)
  if (logical?.type === 'DECIMAL') return decimal(logical.precision, logical.scale)
  if (converted?.includes('INT_')) return integer(Number(converted.split('_')[1]), converted.startsWith('INT'))
  if (logical?.type === 'INTEGER') return integer(logical.bitWidth, logical.isSigned)
  if (converted?.startsWith('TIME')) {
    const kind = converted.startsWith('TIMESTAMP') ? 'timestamp' : 'time'
    return clock(kind, converted.endsWith('MILLIS') ? 'MILLIS' : 'MICROS', false)
  }
  switch (converted ?? logical?.type) {
    case 'DECIMAL':
      return decimal()
    case 'DATE':
      return checked(physical === 'INT32', { type: DATE })
    case 'UTF8':
    case 'STRING':
    case 'ENUM':
      return checked(isBytes, { type: TEXT })
    case 'JSON':
      return checked(isBytes, { type: JSON_TEXT })
    case 'INTERVAL':
      return checked(isFixed(12), { type: INTERVAL })
    default:
      return { type: BARE_TYPES[physical] }
  }
}

import { decimal, MAX_PRECISION } from '../columns/exact.ts'
import { type DataType, DOUBLE, TEXT } from '../columns/types.ts'
import { Cursor } from './cursor.ts'
import { Beyond, errorAt } from './sql-error.ts'

const int = (bits: 8 | 16 | 32 | 64 | 128, signed = true): DataType => ({ kind: 'int', bits, signed })

const SPELLINGS: [string, DataType][] = [
  ['BOOLEAN BOOL LOGICAL', { kind: 'boolean' }],
  ['TINYINT INT1', int(8)],
  ['SMALLINT INT2 INT16 SHORT', int(16)],
  ['INTEGER INT INT4 INT32 SIGNED', int(32)],
  ['BIGINT INT8 INT64 LONG', int(64)],
  ['HUGEINT INT128', int(128)],
  ['UTINYINT UINT8', int(8, false)],
  ['USMALLINT UINT16', int(16, false)],
  ['UINTEGER UINT32', int(32, false)],
  ['UBIGINT UINT64', int(64, false)],
  ['UHUGEINT UINT128', int(128, false)],
  ['FLOAT FLOAT4 REAL', { kind: 'float', bits: 32 }],
  ['DOUBLE FLOAT8', DOUBLE],
  ['DECIMAL NUMERIC DEC', decimal(18, 3)],
  ['VARCHAR TEXT STRING CHAR CHARACTER BPCHAR NVARCHAR', TEXT],
  ['JSON', { kind: 'json' }],
  ['BLOB BYTEA BINARY VARBINARY', { kind: 'blob' }],
  ['UUID GUID', { kind: 'uuid' }],
  ['DATE', { kind: 'date' }],
  ['INTERVAL', { kind: 'interval' }],
  ['NULL', { kind: 'null' }],
  ['TIME', { kind: 'time', unit: 'us', zoned: false }],
  ['TIME_NS', { kind: 'time', unit: 'ns', zoned: false }],
  ['TIMETZ', { kind: 'time', unit: 'us', zoned: true }],
  ['TIMESTAMP DATETIME TIMESTAMP_US', { kind: 'timestamp', unit: 'us', zoned: false }],
  ['TIMESTAMP_NS', { kind: 'timestamp', unit: 'ns', zoned: false }],
  ['TIMESTAMPTZ', { kind: 'timestamp', unit: 'us', zoned: true }],
]
const TYPES = new Map(SPELLINGS.flatMap(([names, type]) => names.split(' ').map((name) => [name, type])))
const DUCKDB_ONLY = /^(TIMESTAMP_M?S|BIT(STRING)?|BIGNUM|VARINT|ENUM|UNION|VARIANT)$/

export function isTypeName(key: string): boolean {
  return TYPES.has(key) || DUCKDB_ONLY.test(key)
}

/** A type from its SQL spelling, such as `DECIMAL(12,2)` or `STRUCT(id BIGINT)[]`. */
export function parseType(text: string): DataType {
  const cursor = new Cursor(text)
  try {
    const type = readType(cursor)
    cursor.expectEnd('the end of the type')
    return type
  } catch (error) {
    if (!(error instanceof Beyond)) throw error
    throw errorAt(
      'unsupported',
      `A column cannot have ${error.message}. Choose a type such as VARCHAR or TIMESTAMP.`,
      text,
      0,
    )
  }
}

export function readType(cursor: Cursor): DataType {
  let type = cursor.nested(() => readBase(cursor))
  for (let depth = 1; cursor.take('['); depth++) {
    cursor.checkDepth(depth)
    if (cursor.peek().kind === 'number') throw new Beyond('an array of fixed size')
    cursor.expect(']')
    type = { kind: 'list', item: type }
  }
  return type
}

function readBase(cursor: Cursor): DataType {
  if (cursor.take('STRUCT', '(') || cursor.take('ROW', '(')) {
    return {
      kind: 'struct',
      fields: cursor.list(')', () => ({ name: cursor.label("a field's name"), type: readType(cursor) })),
    }
  }
  if (cursor.take('MAP', '(')) {
    const key = readType(cursor)
    cursor.expect(',')
    const value = readType(cursor)
    cursor.expect(')')
    return { kind: 'map', key, value }
  }
  const { key, at } = cursor.peek()
  if (DUCKDB_ONLY.test(key)) throw new Beyond(`the type ${key}`)
  const type = TYPES.get(key)
  if (!type) throw cursor.unexpected('a type, such as BIGINT, DOUBLE, DECIMAL(12,2), VARCHAR, DATE or TIMESTAMP')
  cursor.next()
  cursor.take(type === TEXT ? 'VARYING' : 'PRECISION')
  const [size, scale = 0] = !cursor.take('(')
    ? []
    : cursor.list(')', () => {
        if (!/^\d+$/.test(cursor.peek().text)) throw cursor.unexpected('a whole number')
        return Number(cursor.next().text)
      })
  if (size !== undefined && type.kind === 'decimal') {
    if (size >= 1 && size <= MAX_PRECISION && scale <= size) return decimal(size, scale)
    const message = `Expected a precision from 1 to ${MAX_PRECISION} and a scale no larger, but found DECIMAL(${size},${scale}).`
    throw errorAt('sql_syntax', message, cursor.sql, at)
  }
  if (size !== undefined && type !== TEXT) throw new Beyond(`the type ${key}(${size})`)
  if (!('zoned' in type) || cursor.take('WITHOUT', 'TIME', 'ZONE')) return type
  return cursor.take('WITH', 'TIME', 'ZONE') ? { ...type, zoned: true } : type
}

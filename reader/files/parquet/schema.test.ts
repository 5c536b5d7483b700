import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { openDuckDB, sqlText } from '../../../e2e/support/duckdb.ts'
import { duckdbColumns, readParquetZones, walkParquet } from '../../../e2e/support/parquet-file.ts'
import {
  byteArrays,
  dataPage,
  int32s,
  int64s,
  joinBytes,
  levels,
  parquetOfPages,
} from '../../../e2e/support/parquet-pages.ts'
import { tempFolder } from '../../../e2e/support/temp.ts'
import { typeName } from '../../columns/types.ts'

const db = await openDuckDB()
const folder = tempFolder()
let files = 0
// DuckDB caches what it has read of a path.
const newPath = () => join(folder, `${files++}.parquet`)

/** The first column's type and values, having checked that the walk and both paths agree. */
async function read(bytes) {
  const { fields, groups, columns } = await walkParquet(bytes)
  for (const bulk of [false, 'always']) {
    expect((await readParquetZones(bytes, groups[0], fields, { bulk })).columns).toStrictEqual(columns)
  }
  return { fields, type: typeName(fields[0].type), values: columns[0], columns }
}

async function expectAsDuckDB(bytes) {
  const path = newPath()
  writeFileSync(path, bytes)
  const { fields, columns } = await read(bytes)
  const expected = await duckdbColumns(db, path, fields)
  expect(fields.map(({ name }) => name)).toEqual(expected.names)
  expect(fields.map(({ type }) => typeName(type))).toEqual(expected.types.map((type) => type.replaceAll('"', '')))
  expect(columns).toStrictEqual(expected.columns)
}

const flat = (element, rows, body) =>
  parquetOfPages({
    schema: [{ name: 'x', repetition_type: 'REQUIRED', ...element }],
    rows,
    chunks: [[dataPage(rows, body)]],
  })
const fixed = (length) => ({ type: 'FIXED_LEN_BYTE_ARRAY', type_length: length })
const clock = (type, unit, isAdjustedToUTC) => ({ type: 'INT64', logical_type: { type, unit, isAdjustedToUTC } })
const int96 = (day, nanos) => joinBytes(int64s([nanos]), int32s([day]))

describe('types are as in DuckDB', () => {
  test.each([
    "[TIMESTAMP_MS '1969-12-31 23:59:59.999', TIMESTAMP_MS '9999-01-01', 'infinity', '-infinity']",
    "[TIMESTAMP_S '2020-01-01 01:02:03']",
    "[TIMESTAMP_NS '2020-01-01 20:04:53.080758123', NULL]",
    "[DATE '0001-01-01', 'infinity']",
    "[INTERVAL '14 months 3 days 4.567 seconds', NULL]",
    "[TIMETZ '01:02:03+00']",
    `['{"a": 1}'::JSON]`,
    "['b'::ENUM('a', 'b'), NULL]",
    '[170141183460469231731687303715884105727::HUGEINT]',
    "[{ a: [[1, NULL], [], NULL], b: MAP { 1: { c: ['x'] }, 2: NULL } }, { a: NULL, b: MAP {} }, NULL]",
  ])('%s', async (list) => {
    const path = newPath()
    await db.run(`COPY (SELECT unnest(${list}) AS x) TO ${sqlText(path)}`)
    await expectAsDuckDB(readFileSync(path))
  })

  test.each([
    [
      'INT96',
      { type: 'INT96' },
      3,
      joinBytes(int96(5_373_484, 86_399_999_999_999n), int96(1_721_426, 0n), int96(2_440_587, 1500n)),
    ],
    [
      'FLOAT16',
      { ...fixed(2), logical_type: { type: 'FLOAT16' } },
      6,
      [0, 0x3c, 0, 0x80, 1, 0, 0, 0xfc, 1, 0x7c, 0xff, 0x7b],
    ],
    ['TIME_MILLIS', { type: 'INT32', converted_type: 'TIME_MILLIS' }, 2, int32s([0, 86_399_999])],
    ['TIMESTAMP_MILLIS', { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' }, 2, int64s([-1n, 1_600_000_000_123n])],
    ['TIME in ns', clock('TIME', 'NANOS', false), 1, int64s([123_456_789n])],
    ['zoned TIME in ns', clock('TIME', 'NANOS', true), 1, int64s([123_456_789n])],
    ['zoned TIMESTAMP in ms', clock('TIMESTAMP', 'MILLIS', true), 1, int64s([-5n])],
    ['zoned TIMESTAMP in ns', clock('TIMESTAMP', 'NANOS', true), 2, int64s([-1500n, 1999n])],
    [
      'a 3-byte decimal',
      { ...fixed(3), converted_type: 'DECIMAL', precision: 6, scale: 2 },
      2,
      [255, 255, 254, 1, 0, 0],
    ],
    [
      'a small decimal in 16 bytes',
      { ...fixed(16), converted_type: 'DECIMAL', precision: 18, scale: 2 },
      1,
      new Uint8Array(16).fill(255),
    ],
    [
      'decimals of any length',
      { type: 'BYTE_ARRAY', converted_type: 'DECIMAL', precision: 30, scale: 0 },
      2,
      byteArrays([[0x80], [1, 2, 3, 4, 5, 6, 7, 8, 9]]),
    ],
    ['UINT_8 with its sign extended', { type: 'INT32', converted_type: 'UINT_8' }, 2, int32s([-1, 255])],
    ['ENUM', { type: 'BYTE_ARRAY', converted_type: 'ENUM' }, 1, byteArrays(['red'])],
    ['fixed-length bytes', fixed(3), 2, [1, 2, 3, 4, 5, 6]],
  ])('%s', (_, element, rows, body) => expectAsDuckDB(flat(element, rows, body)))

  // DuckDB agrees on the type, but misplaces the digits of a value that is shorter than 8 bytes.
  test('a decimal past 38 digits is a DOUBLE', async () => {
    const element = { type: 'BYTE_ARRAY', converted_type: 'DECIMAL', precision: 50, scale: 1 }
    expect(await read(flat(element, 2, byteArrays([[5], [0xf1]])))).toMatchObject({
      type: 'DOUBLE',
      values: [0.5, -1.5],
    })
  })

  test('a leading U+FEFF is data', async () => {
    const bytes = flat({ type: 'BYTE_ARRAY', converted_type: 'UTF8' }, 1, byteArrays(['\uFEFFa']))
    expect((await read(bytes)).values).toEqual(['\uFEFFa'])
  })

  test('the null type', async () => {
    const element = { type: 'INT32', repetition_type: 'OPTIONAL', logical_type: { type: 'NULL' } }
    expect(await read(flat(element, 2, levels([0, 0], 1)))).toMatchObject({ type: 'NULL', values: [null, null] })
  })

  test('names that clash, are empty or mean something to JavaScript', async () => {
    const names = ['a', 'A', '', '__proto__', 'a']
    const schema = names.map((name) => ({ name, type: 'INT32', repetition_type: 'REQUIRED' }))
    const chunks = names.map((_, i) => [dataPage(1, int32s([i]))])
    await expectAsDuckDB(parquetOfPages({ schema, columns: names.length, rows: 1, chunks }))
  })
})

describe('legacy layouts', () => {
  const list = { name: 'x', repetition_type: 'REQUIRED', converted_type: 'LIST', num_children: 1 }
  const group = (name, children, more = {}) => ({ name, repetition_type: 'REPEATED', num_children: children, ...more })
  const int = (name, repetition_type = 'REQUIRED') => ({ name, type: 'INT32', repetition_type })
  const page = dataPage(4, joinBytes(levels([0, 1, 0, 0], 1), levels([1, 1, 0, 1], 1), int32s([1, 2, 3])))
  const fileOf = (schema) =>
    parquetOfPages({ schema, rows: 3, chunks: schema.filter(({ type }) => type).map(() => [page]) })

  test.each([
    ['a repeated field', [int('x', 'REPEATED')]],
    ['a repeated group', [group('x', 2), int('a'), int('b')]],
    ['a repeated group of one field', [group('x', 1), int('a')]],
    ['a two-level list', [list, int('item', 'REPEATED')]],
    ['a two-level list of structs', [list, group('item', 2), int('a'), int('b')]],
    ["Avro's array", [list, group('array', 1), int('a')]],
    ["Thrift's tuple", [list, group('x_tuple', 1), int('a')]],
    ["Hive's bag", [list, group('bag', 1), int('array_element')]],
    [
      'MAP_KEY_VALUE',
      [{ ...list, converted_type: 'MAP' }, group('map', 2, { converted_type: 'MAP_KEY_VALUE' }), int('k'), int('v')],
    ],
  ])('%s', (_, schema) => expectAsDuckDB(fileOf(schema)))

  test('a map without values is a list of its keys', async () => {
    const bytes = fileOf([{ ...list, converted_type: 'MAP' }, group('key_value', 1), int('key')])
    expect(await read(bytes)).toMatchObject({ type: 'INTEGER[]', values: [[1, 2], [], [3]] })
  })

  test('levels in the deprecated bit packing', async () => {
    const page = dataPage(9, joinBytes([0b1010_0000, 0b1000_0000], int32s([1, 2, 3])), { levelEncoding: 4 })
    const { values } = await read(parquetOfPages({ schema: [int('x', 'OPTIONAL')], rows: 9, chunks: [[page]] }))
    expect(values).toEqual([1, null, 2, null, null, null, null, null, 3])
  })
})

describe('what DuckDB cannot read', () => {
  const fileOf = (element, page, codec = 'UNCOMPRESSED') =>
    parquetOfPages({
      schema: [{ name: 'x', repetition_type: 'REQUIRED', ...element }],
      rows: 2,
      chunks: [[page]],
      codec,
    })

  test.each([
    ["Hadoop's framing", [0, 0, 0, 8, 0, 0, 0, 9]],
    ['no framing', []],
  ])('the old LZ4 codec with %s', async (_, frame) => {
    const body = int32s([7, -7])
    const page = dataPage(2, body, { stored: joinBytes(frame, [0x80], body) })
    expect((await read(fileOf({ type: 'INT32' }, page, 'LZ4'))).values).toEqual([7, -7])
  })

  test('integers in BYTE_STREAM_SPLIT', async () => {
    const page = dataPage(2, [1, 255, 1, 255, 0, 255, 0, 255], { encoding: 9 })
    expect((await read(fileOf({ type: 'INT32' }, page))).values).toEqual([257, -1])
  })

  test('floats in ALP', async () => {
    // One vector of two values, in tenths: a base of 10, then 0 and 5 in four bits each.
    const body = joinBytes([0, 0, 10], int32s([2, 4]), [1, 0, 0, 0], int32s([10]), [4, 0x50])
    expect((await read(fileOf({ type: 'FLOAT' }, dataPage(2, body, { encoding: 10 })))).values).toEqual([1, 1.5])
  })
})

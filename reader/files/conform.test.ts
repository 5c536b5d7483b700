import { expect, test } from 'vitest'
import { toUtf8 } from '../columns/utf8.ts'
import { valuesOf, vectorOf } from '../columns/vector.ts'
import { parseType } from '../sql/parse-type.ts'
import { conform } from './conform.ts'

const widen = async (from, values, to) => {
  const vector = await conform(
    vectorOf(from === 'NULL' ? { kind: 'null' } : parseType(from), values),
    parseType(to),
    'a.parquet',
  )
  expect(vector.type).toEqual(parseType(to))
  return valuesOf(vector)
}

test.each([
  ['INTEGER', [-1, null], 'BIGINT', [-1n, null]],
  ['UINTEGER', [2 ** 32 - 1], 'BIGINT', [2n ** 32n - 1n]],
  ['UBIGINT', [2n ** 64n - 1n], 'HUGEINT', [2n ** 64n - 1n]],
  ['BIGINT', [2n ** 60n, null], 'DOUBLE', [2 ** 60, null]],
  ['FLOAT', [0.1], 'DOUBLE', [Math.fround(0.1)]],
  ['INTEGER', [5], 'DECIMAL(12,2)', [500n]],
  ['DECIMAL(4,1)', [-15n], 'DECIMAL(30,3)', [-1500n]],
  ['DATE', [-1], 'TIMESTAMP', [-86_400_000_000n]],
  ['TIMESTAMP', [7n], 'TIMESTAMP_NS', [7000n]],
  ['VARCHAR', ['\\x41é'], 'BLOB', [toUtf8('\\x41é')]],
  ['UUID', [new Uint8Array(16)], 'VARCHAR', ['00000000-0000-0000-0000-000000000000']],
  ['NULL', [null], 'STRUCT(a INTEGER[])', [null]],
  ['MAP(VARCHAR, INTEGER)', [[['k', 1]], null], 'MAP(VARCHAR, BIGINT)', [[['k', 1n]], null]],
  ['STRUCT(A INTEGER, b VARCHAR)[]', [[[1, 'x'], null]], 'STRUCT(c DATE, a BIGINT)[]', [[[null, 1n], null]]],
])('%s %# widens', async (from, values, to, expected) => {
  expect(await widen(from, values, to)).toEqual(expected)
})

test.each([
  ['BIGINT', [2n ** 53n + 1n], 'DOUBLE'],
  ['TIMESTAMP', [253_402_300_799_000_000n], 'TIMESTAMP_NS'],
])('a %s that would change is an error that names the file', async (from, values, to) => {
  await expect(widen(from, values, to)).rejects.toMatchObject({ code: 'schema_conflict', file: 'a.parquet' })
})

import { expect, test } from 'vitest'
import { parsers } from '../sql/functions/parse-nested.ts'
import { parseType } from '../sql/parse-type.ts'
import { caster } from './cast.ts'
import { fromCell, toCell, toJson } from './spelling.ts'
import { TEXT } from './types.ts'

test.each([
  ['BIGINT', '9007199254740991', 9007199254740991, 9007199254740991],
  ['BIGINT', '-9007199254740993', -9007199254740993n, '-9007199254740993'],
  ['DECIMAL(2,2)', '-0.5', '-0.50', '-0.50'],
  ['DOUBLE', '-inf', -Infinity, '-Infinity'],
  ['DATE', '0044-03-15 (BC)', '-000043-03-15', '-000043-03-15'],
  ['TIMESTAMP', '1969-12-31 20:04:53.080758', '1969-12-31T20:04:53.080758', '1969-12-31T20:04:53.080758'],
  ['TIMESTAMPTZ', '2026-01-01 02:00:00.25+02', '2026-01-01T00:00:00.250Z', '2026-01-01T00:00:00.250Z'],
  ['BLOB', '\\xFFa', Uint8Array.of(255, 97), '/2E='],
  ['MAP(INT, UBIGINT[])', '{1=[18446744073709551615]}', { 1: [2n ** 64n - 1n] }, { 1: ['18446744073709551615'] }],
])('the %s %s', (spelling, text, cell, json) => {
  const type = parseType(spelling)
  const read = caster(TEXT, type, false, parsers)
  expect([toCell(read(text), type), toJson(read(text), type)]).toEqual([cell, json])
  if (typeof cell === 'string') expect(read(cell)).toBe(read(text))
})

test('a key called __proto__ is only a key', () => {
  const cell = toCell([['__proto__', [1]]], parseType('MAP(TEXT, INT[])'))
  expect([Object.keys(cell), Object.getPrototypeOf(cell)]).toEqual([['__proto__'], Object.prototype])
})

test('a value that is not data is refused', () => {
  const loop = []
  loop.push(loop)
  expect(() => fromCell(loop)).toThrow('nest')
  expect(() => fromCell(new Date(Number.NaN))).toThrow('invalid Date')
  expect(() => fromCell(() => 1)).toThrow('a function')
})

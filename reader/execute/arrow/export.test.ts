import * as arrow from 'apache-arrow'
import { expect, test } from 'vitest'
import { seeded } from '../../../e2e/support/random.ts'
import { randomTable } from '../../../e2e/support/random-table.ts'
import { slice } from '../../columns/rearrange.ts'
import { typeName } from '../../columns/types.ts'
import { valuesOf, vectorOf } from '../../columns/vector.ts'
import { parseType } from '../../sql/parse-type.ts'
import { readRows } from '../table-input.ts'
import { arrowStream, toArrowTable } from './export.ts'
import { fromArrow } from './import.ts'

async function streamed(fields, batches) {
  const parts = []
  for await (const part of arrowStream(fields, batches)) parts.push(part)
  return arrow.tableFromIPC(Buffer.concat(parts))
}

test('random tables come back from an IPC stream, whole or sliced', async () => {
  for (let seed = 0; seed < 30; seed++) {
    const { fields, columns } = randomTable(seeded(seed), 40, 5, 3)
    const vectors = fields.map(({ type }, i) => vectorOf(type, columns[i]))
    const table = await streamed(
      fields,
      [
        [0, 13],
        [13, 13],
        [13, 40],
      ].map(([start, end]) => vectors.map((vector) => slice(vector, start, end))),
    )
    expect(fromArrow(table).vectors.map(valuesOf)).toEqual(columns)
    expect(fromArrow(table.slice(3, 30)).vectors.map(valuesOf)).toEqual(columns.map((column) => column.slice(3, 30)))
    const empty = await streamed(fields, [])
    expect([empty.numRows, String(empty.schema)]).toEqual([0, String(table.schema)])
  }
})

test.each([
  ['TINYINT', -128, 'Int8', -128],
  ['UBIGINT', 2n ** 64n - 1n, 'Uint64', 2n ** 64n - 1n],
  ['HUGEINT', -(10n ** 30n), 'Decimal[38e0]', `-1${'0'.repeat(30)}`],
  ['DECIMAL(12,2)', -255n, 'Decimal[12e+2]', '-255'],
  ['TIMESTAMP_NS', 1_500_000n, 'Timestamp<NANOSECOND>', 1.5],
  ['TIMESTAMPTZ', 2000n, 'Timestamp<MICROSECOND, UTC>', 2],
  ['DATE', 1, 'Date32<DAY>', 86_400_000],
  ['INTERVAL', { months: 1, days: -2, micros: 3n }, 'Interval<MONTH_DAY_NANO>', '1,-2,3000,0'],
  ['VARCHAR[]', ['é', null], 'List<Utf8>', '[é,]'],
  ['MAP(VARCHAR, BOOLEAN)', [['a', true]], 'Map<{key:Utf8, value:Bool}>', '{"a": true}'],
  ['NULL', null, 'Null', null],
])('Arrow itself reads a %s', (spelling, value, arrowType, expected) => {
  const type = parseType(spelling)
  const column = toArrowTable([{ name: 'x', type }], [[vectorOf(type, [null, value])]]).getChild('x')
  expect([String(column.type), column.get(0), String(column.get(1))]).toEqual([arrowType, null, String(expected)])
})

test.each([
  [new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8()), 'a', 'VARCHAR', 'a'],
  [new arrow.LargeUtf8(), 'é', 'VARCHAR', 'é'],
  [new arrow.Utf8View(), 'longer than twelve bytes', 'VARCHAR', 'longer than twelve bytes'],
  [new arrow.Float16(), -1.5, 'FLOAT', -1.5],
  [new arrow.DateMillisecond(), new Date(-86_400_000), 'DATE', -1],
  [new arrow.TimestampMillisecond(), 5, 'TIMESTAMP', 5000n],
  [new arrow.TimeSecond(), 2, 'TIME', 2_000_000n],
  [new arrow.FixedSizeList(2, new arrow.Field('', new arrow.Int16())), [1, 2], 'SMALLINT[]', [1, 2]],
])("a caller's %s is read", async (type, value, spelling, expected) => {
  const { fields, vectors } = await readRows(
    new arrow.Table({ x: arrow.vectorFromArray([value, null, value], type) }).slice(1),
  )
  expect([typeName(fields[0].type), valuesOf(vectors[0])]).toEqual([spelling, [null, expected]])
})

test('every object decides the types of its columns', async () => {
  const { fields, vectors } = await readRows([
    { a: 1, b: 1 },
    { a: 2n ** 60n, b: 'x', c: [1.5] },
    JSON.parse('{"__proto__": true}'),
  ])
  expect(fields.map(({ name, type }) => `${name} ${typeName(type)}`)).toEqual([
    'a BIGINT',
    'b VARCHAR',
    'c DOUBLE[]',
    '__proto__ BOOLEAN',
  ])
  expect(vectors.map(valuesOf)).toEqual([
    [1n, 2n ** 60n, null],
    ['1', 'x', null],
    [null, [1.5], null],
    [null, null, true],
  ])
  await expect(readRows([1])).rejects.toMatchObject({ code: 'invalid_argument' })
})

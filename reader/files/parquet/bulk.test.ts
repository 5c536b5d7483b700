import { join } from 'node:path'
import { expect, test } from 'vitest'
import { openDuckDB } from '../../../e2e/support/duckdb.ts'
import { nodePlatform, portablePlatform, readParquetZones, walkParquet } from '../../../e2e/support/parquet-file.ts'
import { dataPage, int32s, parquetOfPages } from '../../../e2e/support/parquet-pages.ts'
import { WRITERS, writeParquet } from '../../../e2e/support/parquet-writers.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { FLAT_TYPES, randomColumn, randomType } from '../../../e2e/support/random-table.ts'
import { tempFolder } from '../../../e2e/support/temp.ts'
import { valuesOf } from '../../columns/vector.ts'
import { readInBulk } from './bulk.ts'
import { columnReads } from './zone-reader.ts'

const db = await openDuckDB()
const path = join(tempFolder(), 'bulk.parquet')

/** Each column straight from parquet-wasm, with no falling back. */
async function readOnlyInBulk(bytes) {
  const { fields, groups, columns } = await walkParquet(bytes)
  const bytesOf = ({ offset, length }) => bytes.subarray(offset, offset + length)
  const found = []
  for (const column of columnReads({ zones: groups[0], columns: fields, bulk: 'always', platform: nodePlatform })) {
    const vector = await readInBulk(column, groups[0], undefined, bytesOf, nodePlatform.decoders)
    found.push(vector && valuesOf(vector))
  }
  return { found, fields, groups, columns }
}

test.each(WRITERS)('parquet-wasm itself decodes every type from %s', async (writer) => {
  const random = seeded(7)
  const types = [...FLAT_TYPES, ...Array.from({ length: 12 }, () => randomType(random, 3))]
  const table = {
    fields: types.map((type, i) => ({ name: `c${i}`, type })),
    columns: types.map((type) => randomColumn(random, type, 200)),
  }
  const { found, columns } = await readOnlyInBulk(await writeParquet(db, path, table, { writer, codec: 'GZIP' }))
  expect(found).toStrictEqual(columns)
})

test('what it refuses is read from its pages', async () => {
  // A required column has no levels, so nothing else minds what their encoding is said to be.
  const page = dataPage(2, int32s([1, 2]), { levelEncoding: 99 })
  const schema = [{ name: 'x', type: 'INT32', repetition_type: 'REQUIRED' }]
  const bytes = parquetOfPages({ schema, rows: 2, chunks: [[page]] })
  const { found, fields, groups } = await readOnlyInBulk(bytes)
  expect(found).toEqual([undefined])
  expect((await readParquetZones(bytes, groups[0], fields, { bulk: 'always' })).columns).toEqual([[1, 2]])
})

test.each([
  ['SNAPPY', portablePlatform, false],
  ['ZSTD', portablePlatform, true],
  ['ZSTD', nodePlatform, false],
  ['LZ4_RAW', nodePlatform, true],
  ['GZIP', portablePlatform, true],
  ['GZIP', nodePlatform, false],
])('a large read takes the faster path for %s (%#)', async (codec, platform, expected) => {
  const table = { fields: [{ name: 'x', type: FLAT_TYPES[0] }], columns: [[true]] }
  const { fields, groups } = await walkParquet(await writeParquet(db, path, table, { codec }))
  const choice = (bulk) => columnReads({ zones: groups[0], columns: fields, bulk, platform })[0].bulk
  expect([choice(false), choice(true), choice('always')]).toEqual([false, expected, true])
})

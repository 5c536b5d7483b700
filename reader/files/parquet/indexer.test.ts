import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { snappyCompress } from 'hyparquet-writer/src/snappy.js'
import { describe, expect, test } from 'vitest'
import { openDuckDB } from '../../../e2e/support/duckdb.ts'
import { eventId, writeEventsLake } from '../../../e2e/support/events-lake.ts'
import { dataFile, nodePlatform, readParquetZones, walkParquet } from '../../../e2e/support/parquet-file.ts'
import { byteArrays, dataPage, int32s, joinBytes, levels, parquetOfPages } from '../../../e2e/support/parquet-pages.ts'
import { writeParquet } from '../../../e2e/support/parquet-writers.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { tempFolder } from '../../../e2e/support/temp.ts'
import { BIGINT, INTEGER, TEXT } from '../../columns/types.ts'
import { createParquetIndexer, parquetIndexer } from './indexer.ts'
import { lookupCosts } from './layout-report.ts'
import { MAX_NESTING, MAX_PAGE_BYTES } from './limits.ts'

const db = await openDuckDB()
const folder = tempFolder()
const int = { name: 'x', type: 'INT32', repetition_type: 'REQUIRED' }

/** Reads each zone on its own, and gives the bytes that each fetched. */
async function expectEachZone(bytes, expected) {
  const { fields, groups, columns } = await walkParquet(bytes)
  expect(JSON.stringify(columns)).toBe(JSON.stringify(expected))
  const fetched = []
  for (const zone of groups.flat()) {
    const found = await readParquetZones(bytes, [zone], fields)
    const wanted = expected.map((column) => column.slice(zone.firstRow, zone.firstRow + zone.rows))
    expect(JSON.stringify(found.columns)).toBe(JSON.stringify(wanted))
    fetched.push(found.bytes)
  }
  return fetched
}

describe('a file of the events lake', async () => {
  await writeEventsLake(join(folder, 'events'), 1)
  const bytes = readFileSync(join(folder, 'events/part-0000.parquet'))
  const { fields, groups } = await walkParquet(bytes)
  const [zones] = groups

  test('any row costs under 750 KB, and most about 500', async () => {
    const sizes = []
    for (const zone of zones) {
      const found = await readParquetZones(bytes, [zone], fields, { rows: Uint32Array.of(zone.rows - 1) })
      expect(found.columns[0]).toEqual([eventId(zone.firstRow + zone.rows - 1)])
      sizes.push(found.bytes)
    }
    sizes.sort((a, b) => a - b)
    expect(sizes.at(-1)).toBeLessThan(750_000)
    expect(sizes[sizes.length >> 1]).toBeLessThan(550_000)
  })

  test('the layout is compact', () => {
    expect(zones[0].group.detail.length).toBeLessThan(256)
    expect(Math.max(...zones.map((zone) => zone.detail.length))).toBeLessThan(640)
  })

  test('levels are not fetched where nothing is NULL', async () => {
    const { pieces } = await readParquetZones(bytes, [zones[12]], [fields[0]])
    expect(pieces[0].offset).toBeGreaterThan(500_000)
  })

  test('only the leaves that are asked for are fetched', async () => {
    const items = (...wanted) => [{ name: 'ITEMS', type: { kind: 'list', item: { kind: 'struct', fields: wanted } } }]
    const [sku, qty] = [
      { name: 'sku', type: TEXT },
      { name: 'QTY', type: BIGINT },
    ]
    const read = (columns) => readParquetZones(bytes, [zones[5]], columns)
    const both = await read(items(qty, sku))
    const some = await read(items({ name: 'absent', type: TEXT }, qty))
    expect(some.bytes + (await read(items(sku))).bytes).toBe(both.bytes)
    expect(some.columns[0]).toEqual(both.columns[0].map((row) => row.map(([count]) => [null, count])))
    expect((await read(items({ name: 'absent', type: TEXT }))).columns[0]).toEqual(
      both.columns[0].map((row) => row.map(() => [null])),
    )
    const absent = await read([{ name: 'absent', type: INTEGER }])
    expect(absent).toMatchObject({ bytes: 0, columns: [new Array(zones[5].rows).fill(null)] })
  })

  test('the report gives what a lookup fetches', async () => {
    const costs = lookupCosts(zones[7])
    for (const [i, cost] of costs.entries()) {
      const found = await readParquetZones(bytes, [zones[7]], [fields[i]])
      expect(cost).toMatchObject({ name: fields[i].name, codec: 'SNAPPY', bytes: found.bytes, seekable: true })
    }
  })

  test('a row group too large to hold is read about twice, to the same layout', async () => {
    const file = dataFile(bytes)
    const lengths = []
    const read = (offset, length) => file.read(offset, lengths[lengths.push(length) - 1])
    const indexer = createParquetIndexer(100_000)
    const details = []
    for await (const stretch of indexer.walk({ ...file, read }, await indexer.survey(file, {}), fields, nodePlatform)) {
      details.push(...stretch.zones.map((zone) => zone.detail))
    }
    expect(details).toEqual(zones.map((zone) => zone.detail))
    expect(lengths.reduce((sum, length) => sum + length)).toBeLessThan(bytes.length * 2.5)
  })
})

describe('seeking', () => {
  const ids = Array.from({ length: 20_000 }, (_, i) => (i % 7 ? eventId(i) : null))
  const table = { fields: [{ name: 'id', type: TEXT }], columns: [ids] }
  const write = (options) => writeParquet(db, join(folder, 'ids.parquet'), table, options)

  test.each([
    { writer: 'arrow-v1', codec: 'SNAPPY' },
    { writer: 'arrow-v2', codec: 'UNCOMPRESSED' },
    { writer: 'arrow-v2', codec: 'SNAPPY' },
    { writer: 'hyparquet', codec: 'UNCOMPRESSED' },
    { writer: 'duckdb-v1', codec: 'UNCOMPRESSED' },
  ])('a zone reads part of a large page or dictionary: $writer, $codec', async (options) => {
    const bytes = await write(options)
    expect(Math.max(...(await expectEachZone(bytes, [ids])))).toBeLessThan(bytes.length * 0.4)
  })

  test('other codecs fall back to the whole page, and the report says so', async () => {
    const bytes = await write({ codec: 'ZSTD' })
    expect(Math.min(...(await expectEachZone(bytes, [ids])))).toBeGreaterThan(bytes.length * 0.99)
    expect(lookupCosts((await walkParquet(bytes)).groups[0][3])).toMatchObject([{ codec: 'ZSTD', seekable: false }])
  })

  test('snappy is not entered where a copy reaches back across the cut', async () => {
    const unit = int32s(Array.from({ length: 10_000 }, (_, i) => i * 7919))
    const body = joinBytes(unit, unit, unit, unit, unit)
    // One long literal, then copies of 64 bytes from 40,000 back.
    const copies = Array.from({ length: (unit.length * 4) / 64 }, () => [0xfe, 0x40, 0x9c]).flat()
    const stored = joinBytes([0xc0, 0x9a, 0x0c], [0xf4, 0x3f, 0x9c], unit, copies)
    const chunks = [[dataPage(50_000, body, { stored })]]
    const bytes = parquetOfPages({ schema: [int], rows: 50_000, chunks, codec: 'SNAPPY' })
    const fetched = await expectEachZone(bytes, [[...new Int32Array(body.buffer)]])
    expect(Math.min(...fetched)).toBeGreaterThan(unit.length)
  })

  test('a long page with no entry points is read whole', async () => {
    // hyparquet-writer's snappy has a sliding window.
    const many = { fields: table.fields, columns: [Array.from({ length: 56_000 }, (_, i) => eventId(i).slice(0, 8))] }
    const bytes = await writeParquet(db, join(folder, 'many.parquet'), many, { writer: 'hyparquet' })
    expect(Math.min(...(await expectEachZone(bytes, many.columns)))).toBeGreaterThan(bytes.length * 0.99)
    expect(lookupCosts((await walkParquet(bytes)).groups[0][3])).toMatchObject([{ codec: 'SNAPPY', seekable: false }])
  })

  test('a zone of NULLs fetches nothing', async () => {
    const column = Array.from({ length: 20_000 }, (_, i) => (i < 10_000 ? null : i))
    const sparse = { fields: [{ name: 'n', type: INTEGER }], columns: [column] }
    const fetched = await expectEachZone(await writeParquet(db, join(folder, 'nulls.parquet'), sparse), [column])
    expect(fetched.slice(0, 5)).toEqual([0, 0, 0, 0, 0])
  })
})

describe('pages', () => {
  const pagesOf = (counts) => {
    let row = 0
    return counts.map((count) => dataPage(count, int32s(Array.from({ length: count }, () => row++))))
  }

  test.each([
    [new Array(7).fill(1000), [2000, 2000, 2000, 1000]],
    [
      [2500, 0, 2500, 2500],
      [2500, 2500, 1250, 1250],
    ],
    [
      [10_000, 100],
      [2000, 2000, 2000, 2000, 2000, 100],
    ],
  ])('zones line up with pages of %j rows', async (counts, expected) => {
    const rows = counts.reduce((sum, count) => sum + count)
    const bytes = parquetOfPages({ schema: [int], rows, chunks: [pagesOf(counts)] })
    await expectEachZone(bytes, [Array.from({ length: rows }, (_, row) => row)])
    expect((await walkParquet(bytes)).groups[0].map((zone) => zone.rows)).toEqual(expected)
  })

  test.each([1, 2, 3, 4])('rows run over page ends, and children are paged differently (seed %i)', async (seed) => {
    const random = seeded(seed)
    const rows = Array.from({ length: 7000 }, (_, row) =>
      Array.from({ length: row % 1750 === 1749 ? 9000 : random.int(0, 3) }, (_, i) => [row, i]),
    )
    const leafPages = (field) => {
      const entries = rows.flatMap((items) =>
        items.length ? items.map((item, i) => [+(i > 0), 1, item[field]]) : [[0, 0]],
      )
      const pages = []
      for (let at = 0; at < entries.length; at += pages.at(-1).entries) {
        const some = entries.slice(at, at + random.pick([0, 1, 50, 700, 6000]))
        const streams = [0, 1].map((which) =>
          levels(
            some.map((entry) => entry[which]),
            1,
          ),
        )
        const body = joinBytes(...streams, int32s(some.flatMap((entry) => entry.slice(2))))
        pages.push(dataPage(some.length, body, { stored: snappyCompress(body) }))
      }
      return pages
    }
    const schema = [{ name: 'x', repetition_type: 'REPEATED', num_children: 2 }, int, { ...int, name: 'y' }]
    const bytes = parquetOfPages({ schema, rows: rows.length, chunks: [leafPages(0), leafPages(1)], codec: 'SNAPPY' })
    await expectEachZone(bytes, [rows])
    const { groups, fields } = await walkParquet(bytes)
    const bulk = await readParquetZones(bytes, groups[0], fields, { bulk: 'always' })
    expect(JSON.stringify(bulk.columns)).toBe(JSON.stringify([rows]))
  })

  test('zones are shorter where values are long', async () => {
    const random = seeded(1)
    const long = {
      fields: [{ name: 'b', type: { kind: 'blob' } }],
      columns: [Array.from({ length: 400 }, () => random.bytes(8000))],
    }
    const { groups } = await walkParquet(await writeParquet(db, join(folder, 'long.parquet'), long))
    expect(groups[0].map((zone) => zone.rows)).toEqual([100, 100, 100, 100])
  })
})

describe('a file that cannot be read is named, with the reason', () => {
  const page = dataPage(2, int32s([1, 2]))
  const fileOf = (changes) => parquetOfPages({ schema: [int], rows: 2, chunks: [[page]], ...changes })
  const deep = Array.from({ length: MAX_NESTING + 1 }, () => ({
    name: 's',
    repetition_type: 'REQUIRED',
    num_children: 1,
  }))

  test.each([
    [/only 0 bytes/, new Uint8Array(0)],
    [/does not end in PAR1/, fileOf({}).subarray(0, -1)],
    [/encrypted/, joinBytes(fileOf({}).subarray(0, -4), Buffer.from('PARE'))],
    [/footer claims/, joinBytes(fileOf({}).subarray(0, -8), int32s([1e6]), Buffer.from('PAR1'))],
    [/compressed with LZO/, fileOf({ codec: 'LZO' })],
    [/not valid snappy/, fileOf({ codec: 'SNAPPY' })],
    [/ZSTD page does not unpack/, fileOf({ codec: 'ZSTD' })],
    [/2 values where the footer says 1/, fileOf({ rows: 1 })],
    [/ends before its values/, fileOf({ chunks: [[dataPage(2, int32s([1]))]] })],
    [/encoding 77/, fileOf({ chunks: [[dataPage(2, int32s([1, 2]), { encoding: 77 })]] })],
    [/dictionary that is not there/, fileOf({ chunks: [[dataPage(2, [1, 4, 0], { encoding: 8 })]] })],
    [
      /unpacks to 536870913 bytes/,
      fileOf({ chunks: [[dataPage(2, [0], { header: { field_2: MAX_PAGE_BYTES + 1 } })]] }),
    ],
    [/nest more than 100 deep/, fileOf({ schema: [...deep, int] })],
    [
      /x is marked as text but holds bytes that are not UTF-8/,
      fileOf({
        schema: [{ ...int, type: 'BYTE_ARRAY', converted_type: 'UTF8' }],
        chunks: [[dataPage(2, byteArrays(['a', [0xe9]]))]],
      }),
    ],
    [/marked UTF8 but stored as INT32/, fileOf({ schema: [{ ...int, converted_type: 'UTF8' }] })],
  ])('%s', async (reason, bytes) => {
    const error = await walkParquet(bytes).catch((error) => error)
    expect(error).toMatchObject({ code: 'file_unreadable', file: 'test.parquet' })
    expect(error.message).toMatch(reason)
  })

  test('one that changed after its survey', async () => {
    const survey = await parquetIndexer.survey(dataFile(fileOf({ schema: [{ ...int, name: 'y' }] })), {})
    const walk = parquetIndexer.walk(dataFile(fileOf({})), survey, [], nodePlatform)
    await expect(walk[Symbol.asyncIterator]().next()).rejects.toMatchObject({ code: 'file_changed' })
  })
})

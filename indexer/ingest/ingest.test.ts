import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { tableFromArrays } from 'apache-arrow'
import { afterAll, describe, expect, test } from 'vitest'
import { openDuckDB, sqlText } from '../../e2e/support/duckdb.ts'
import { oracleRows, resultRows } from '../../e2e/support/oracle.ts'
import { numbered } from '../../e2e/support/scratch-lake.ts'
import { writtenLake } from '../../e2e/support/written-lake.ts'
import { dropIndex, vacuum } from '../index.ts'

const db = await openDuckDB()
afterAll(() => db.closeSync())

const typesOf = async (lake) =>
  Object.fromEntries((await lake.query('FROM lake LIMIT 0')).columns.map(({ name, type }) => [name, type]))
const rowsOf = async (lake, sql = 'FROM lake') => (await lake.query(sql)).toJSON().rows

describe('sources', () => {
  test('a folder of mixed formats becomes Parquet that DuckDB reads as it reads the source', async () => {
    const lake = writtenLake()
    const extras = "[i, NULL] AS l, {a: i, b: MAP {'k': i}} AS s, (i / 8)::DECIMAL(30, 3) AS d, i::UBIGINT AS u"
    await lake.source.parquet('year=2024/a.parquet', numbered(0, 5000, extras))
    lake.source.write('year=2025/b.csv.gz', gzipSync('n,id\n5000,x\n'))
    lake.source.write('year=2025/c.ndjson', '{"n": 5001, "l": [7]}\n')
    const summary = await lake.ingest(lake.source.folder, { key: 'id' })
    expect(summary).toMatchObject({ outcome: 'committed', rowsRead: 5002, rowsWritten: 5002, warnings: [] })
    expect(summary.index).toMatchObject({ version: 1, indexes: [{ id: 'key:id' }] })
    const written = sqlText(lake.pathOf(summary.files[0].path))
    const original = sqlText(lake.source.pathOf('year=2024/a.parquet'))
    expect(await oracleRows(db, `FROM ${written} LIMIT 5000`)).toEqual(await oracleRows(db, `FROM ${original}`))
    expect(resultRows(await lake.query('FROM lake'))).toEqual(await oracleRows(db, `FROM ${written}`))
    expect(await rowsOf(lake, 'SELECT n, id, l, year FROM lake WHERE n >= 5000')).toEqual([
      { n: 5000, id: 'x', l: null, year: 2025 },
      { n: 5001, id: null, l: [7], year: 2025 },
    ])
  })

  test('bytes, a stream of them, rows, a generator and Arrow', async () => {
    const lake = writtenLake()
    await lake.ingest(Buffer.from('n\n1\n'))
    await lake.ingest(Readable.from([Buffer.from('{"n"'), Buffer.from(':2}\n')]))
    await lake.ingest([{ n: 3 }])
    await lake.ingest(tableFromArrays({ n: Int32Array.of(4) }))
    await lake.ingest(
      (async function* () {
        yield { n: 5 }
        yield tableFromArrays({ n: BigInt64Array.of(6n) }).batches[0]
        yield [{}, { N: 2n ** 60n, late: new Date(0) }]
      })(),
    )
    expect(await lake.column('SELECT n FROM lake')).toEqual([1, 2, 3, 4, 5, 6, null, 2n ** 60n])
    expect(await typesOf(lake)).toEqual({ n: 'BIGINT', late: 'TIMESTAMP WITH TIME ZONE' })
  })

  test('the last of many rows still decides a type, and `schema` overrides one', async () => {
    const lake = writtenLake()
    const rows = Array.from({ length: 8200 }, (_, i) => ({
      v: i < 8192 ? i : 'x',
      f: i < 8192 ? 1 : 0.5,
      day: '2024-02-29',
    }))
    await lake.ingest(rows, { schema: { day: 'DATE' } })
    expect(await typesOf(lake)).toEqual({ v: 'VARCHAR', f: 'DOUBLE', day: 'DATE' })
    expect(await lake.column("SELECT count(*) FROM lake WHERE v IN ('7', 'x')")).toEqual([9])
  })

  test('read flags are about the source, and the lake does not keep them', async () => {
    const lake = writtenLake()
    await lake.ingest(lake.file('a.txt', '1|-\n2|b\n3|c\n'), {
      delimiter: '|',
      header: false,
      nullText: '-',
      maxRows: 2,
    })
    expect(await rowsOf(lake)).toEqual([
      { column0: 1, column1: null },
      { column0: 2, column1: 'b' },
    ])
    expect(lake.root().settings).toEqual({})
  })

  test('a header alone makes an empty lake, and adds nothing to one that has rows', async () => {
    const lake = writtenLake()
    await expect(lake.ingest([])).rejects.toMatchObject({ code: 'no_data' })
    expect((await lake.ingest(lake.file('a.csv', 'a,b\n'), { header: true, partitionBy: 'b' })).rowsWritten).toBe(0)
    expect(await typesOf(lake)).toEqual({ a: 'VARCHAR', b: 'VARCHAR' })
    for (const source of [[], lake.file('b.csv', 'a,b\n'), lake.file('c.ndjson', '')]) {
      expect((await lake.ingest(source, { header: true })).outcome).toBe('unchanged')
    }
    expect(lake.root().version).toBe(1)
  })

  test('a source or a file of bad records inside the lake is refused, and a lake inside its source is left out of it', async () => {
    const lake = writtenLake()
    lake.write('a.csv', 'n\n1\n')
    await expect(lake.ingest(lake.pathOf('a.csv'))).rejects.toThrow('lies in the lake')
    await expect(lake.ingest([{ n: 1 }], { badRecords: lake.pathOf('bad.json') })).rejects.toThrow('lies in the lake')
    const inner = writtenLake(lake.pathOf('inner'))
    for (let run = 0; run < 2; run++) expect((await inner.ingest(lake.folder)).rowsRead).toBe(1)
  })

  test('types that Parquet lacks keep their values', async () => {
    const lake = writtenLake()
    const { warnings } = await lake.ingest(
      lake.file('a.csv', `big,at\n${'9'.repeat(30)},2024-01-01T00:00:00.123456789+01:00\n`),
    )
    expect(warnings).toHaveLength(2)
    expect(await rowsOf(lake)).toEqual([{ big: '9'.repeat(30), at: '2023-12-31T23:00:00.123456789' }])
  })
})

describe('partitions', () => {
  test('any text reads back the same, in lakeseek and in DuckDB', async () => {
    const lake = writtenLake()
    const texts = [
      'a/b',
      'a+b',
      'a b',
      '%2F',
      '100%',
      'x=y',
      '..',
      '',
      null,
      'NULL',
      'null',
      '__HIVE_DEFAULT_PARTITION__',
      'é😀',
      '*?[#',
      'a\\b',
      '\n',
      'x.lakeseek',
      "it's",
    ]
    const rows = texts.map((k, n) => ({ n, k }))
    expect((await lake.ingest(rows, { partitionBy: 'k' })).files).toHaveLength(texts.length)
    const expected = rows.map(({ n, k }) => JSON.stringify([n, k]))
    expect(await oracleRows(db, `FROM read_parquet(${sqlText(`${lake.folder}/*/*.parquet`)}) ORDER BY n`)).toEqual(
      expected,
    )
    await dropIndex(lake.folder)
    await lake.index()
    expect(resultRows(await lake.query('FROM lake ORDER BY n'))).toEqual(expected)
  })

  test('keep their types, nest in the order given, and are taken over by an append', async () => {
    const lake = writtenLake()
    const csv = lake.file('a.csv', 'n,zip,ok,at\n1,7,true,2024-01-01 10:00:00.5\n2,8,false,\n')
    await lake.ingest(csv, { schema: 'zip:VARCHAR', partitionBy: 'zip, ok,at' })
    const { files } = await lake.ingest(lake.file('b.csv', 'n,zip\n3,9\n'))
    expect(files[0].path).toMatch(/^zip=9\/ok=__HIVE_DEFAULT_PARTITION__\/at=__HIVE_DEFAULT_PARTITION__\/part-/)
    await lake.index()
    expect(await rowsOf(lake)).toEqual([
      { n: 1, at: '2024-01-01T10:00:00.500', ok: true, zip: '7' },
      { n: 2, at: null, ok: false, zip: '8' },
      { n: 3, at: null, ok: null, zip: '9' },
    ])
    const copy = writtenLake()
    await copy.ingest(lake.folder)
    expect(await rowsOf(copy)).toEqual(await rowsOf(lake))
    await expect(lake.ingest(csv, { partitionBy: 'n' })).rejects.toThrow('partitioned by zip, ok, at')
    await lake.ingest([{ zip: 1.5, ok: [1] }], { mode: 'overwrite' })
    expect(await rowsOf(lake)).toEqual([{ zip: 1.5, ok: [1] }])
  })

  test('may start in a lake that has none, or be all the columns there are', async () => {
    const [lake, other] = [writtenLake(), writtenLake()]
    await lake.ingest([{ n: 1, k: 'a' }])
    await lake.ingest([{ n: 2, k: 'b' }], { partitionBy: 'k' })
    expect(await lake.column('SELECT k FROM lake ORDER BY n')).toEqual(['a', 'b'])
    await other.ingest([{ k: 'a' }, { k: 'a' }], { partitionBy: 'k' })
    expect(await other.column('FROM lake')).toEqual(['a', 'a'])
  })

  test('each gets one file, sorted, however the rows are mixed', async () => {
    const lake = writtenLake()
    await lake.source.parquet('a.parquet', numbered(0, 9000))
    const { files } = await lake.ingest(lake.source.folder, { partitionBy: 'kind', sortBy: 'n % 2, id DESC' })
    expect(files.map(({ rows }) => rows)).toEqual([1800, 1800, 1800, 1800, 1800])
    const expected = await oracleRows(db, `SELECT n FROM (${numbered(0, 9000)}) ORDER BY kind, n % 2, id DESC`)
    expect(resultRows(await lake.query('SELECT n FROM lake'))).toEqual(expected)
  })
})

describe('appending and overwriting', () => {
  test('guessed types give way to those of the lake, and every file has all its columns', async () => {
    const lake = writtenLake()
    await lake.ingest(lake.file('a.csv', 'zip,price,note\n01001,1.10,a\n'), { schema: 'price:DECIMAL(9,2)' })
    await lake.ingest(lake.file('b.csv', 'PRICE,zip\n2.5,12345\n'), { transform: 'SELECT * FROM source' })
    expect(await oracleRows(db, `FROM ${sqlText(`${lake.folder}/*.parquet`)}`)).toEqual([
      '["01001","1.10","a"]',
      '["12345","2.50",null]',
    ])
  })

  test('types that cannot meet, and wrong options, commit nothing and leave nothing', async () => {
    const lake = writtenLake()
    await lake.ingest([{ n: 2n ** 60n + 1n }])
    const before = lake.listing()
    const refusals = [
      [lake.file('a.csv', 'n\nabc\n'), {}, 'schema_conflict'],
      [[{ n: [1] }], {}, 'schema_conflict'],
      [[{ n: 0.5 }], {}, 'schema_conflict'],
      [[{ n: 1 }], { key: 'nope' }, 'unknown_column'],
      [[{ n: 1 }], { partitionBy: 'nope' }, 'unknown_column'],
      [[{ n: 1, f: 0.5 }], { partitionBy: 'f' }, 'invalid_argument'],
      [[{ n: 1 }], { targetSize: 0 }, 'invalid_argument'],
      [[{ n: 1 }], { sequenceField: 'n' }, 'invalid_argument'],
      [[{ n: 1 }], { transform: 'SELECT count(*) FROM source' }, 'unsupported'],
      [[{ n: 1 }], { signal: AbortSignal.abort() }, 'aborted'],
      [[1], {}, 'invalid_argument'],
      [7, {}, 'invalid_argument'],
    ]
    for (const [source, options, code] of refusals)
      await expect(lake.ingest(source, options)).rejects.toMatchObject({ code })
    expect(await lake.ingest([{ n: 1 }], { dryRun: true })).toMatchObject({ outcome: 'planned', rowsWritten: 1 })
    expect(lake.listing()).toEqual(before)
  })

  test('overwrite replaces only our files, which stay until a vacuum', async () => {
    const lake = writtenLake()
    const [{ path }] = (await lake.ingest([{ n: 1 }], { key: 'n' })).files
    lake.write('mine.csv', 'n\n9\n')
    await expect(lake.ingest([{ n: 2 }], { mode: 'overwrite' })).rejects.toMatchObject({
      code: 'forbidden_location',
      file: 'mine.csv',
    })
    lake.remove('mine.csv')
    expect(await lake.ingest([{ n: 'two' }], { mode: 'overwrite' })).toMatchObject({
      replaced: [path],
      index: { indexes: [{ id: 'key:n' }] },
    })
    expect([await lake.column('FROM lake'), await lake.column('FROM lake', { version: 1 })]).toEqual([['two'], [1]])
    await vacuum(lake.folder, { retain: 0 })
    expect(existsSync(lake.pathOf(path))).toBe(false)
  })

  test('racing appends all arrive', async () => {
    const lake = writtenLake()
    await Promise.all([1, 2, 3].map((n) => lake.ingest([{ n }])))
    expect(await lake.column('SELECT n FROM lake ORDER BY n')).toEqual([1, 2, 3])
  })

  test('files come near the target, also when rows turn out larger than in earlier commits', async () => {
    const lake = writtenLake()
    await lake.ingest(Array.from({ length: 5000 }, () => ({ id: 'a', n: 0 })))
    await lake.source.parquet('a.parquet', numbered(0, 30_000))
    const { files } = await lake.ingest(lake.source.folder, { targetSize: 200_000 })
    expect(files.length).toBeGreaterThan(4)
    for (const { path, size } of files.slice(0, -1)) {
      expect(statSync(lake.pathOf(path)).size).toBe(size)
      expect(Math.abs(size / 200_000 - 1)).toBeLessThan(0.12)
    }
    expect(await lake.column('SELECT n FROM lake OFFSET 5000')).toEqual(Array.from({ length: 30_000 }, (_, n) => n))
  })

  test.each([
    ['csv', 'gzip'],
    ['ndjson', 'none'],
  ])('writes %s with %s on request', async (fileFormat, codec) => {
    const lake = writtenLake()
    const rows = [
      { n: 2n ** 60n, s: 'a,"b"\n' },
      { n: 2, s: null },
    ]
    const { files } = await lake.ingest(rows, { fileFormat, codec })
    expect(files[0].path).toContain(`.${fileFormat}`)
    expect((await lake.query('FROM lake')).rows).toEqual(rows)
  })
})

describe('a transform', () => {
  test('filters, adds columns, parses JSON text and unnests', async () => {
    const lake = writtenLake()
    const source = lake.file('a.csv', 'n,payload\n1,"{""user"":{""id"":7},""tags"":[""a"",""b""]}"\n2,"{}"\n3,oops\n')
    const transform = `SELECT * EXCLUDE (payload), filename AS origin, (payload->>'$.user.id')::INT AS user_id,
      payload::JSON::STRUCT(user STRUCT(id BIGINT), tags VARCHAR[]) AS p, unnest([n, -n]) AS signed
      FROM source WHERE n = 1`
    expect(await lake.ingest(source, { transform, partitionBy: 'user_id' })).toMatchObject({
      rowsRead: 3,
      rowsWritten: 2,
    })
    const row = { n: 1, origin: 'a.csv', p: { user: { id: 7 }, tags: ['a', 'b'] }, user_id: 7 }
    expect(await rowsOf(lake)).toEqual([1, -1].map((signed) => ({ ...row, signed })))
  })
})

describe('a bad record', () => {
  const cases = [
    ['a.csv', 'n,s\n1,a\n2\n3,c\n', {}, { line: 3, text: '2' }],
    ['a.ndjson', '{"n":1}\n{"n":\n{"n":3}\n', {}, { line: 2 }],
    ['a.csv', 'n\n1\nx\n3\n', { schema: 'n:INT' }, { line: 3 }],
    ['a.csv', 'n\n1\nx\n3\n', { transform: 'SELECT n::INT AS n' }, { row: 2, text: '{"n":"x"}' }],
    ['a.csv', 'n,j\n1,{}\n2,{\n3,{}\n', { transform: "SELECT n, j->>'a' AS a" }, { row: 2 }],
    ['a.csv', `n,k\n1,a\n2,${'é'.repeat(50)}\n3,a\n`, { partitionBy: 'k' }, { row: 2 }],
    ['a.csv', 'n,us\n1,1000\n2,1\n3,0\n', { transform: 'SELECT n, [to_microseconds(us)] AS i' }, { row: 2 }],
  ]
  test.each(cases)(
    'in %s (%#) is reported with its place, and commits nothing unless it is set aside',
    async (name, text, options, place) => {
      const lake = writtenLake()
      const source = lake.file(name, text)
      const error = await lake.ingest(source, options).catch((error) => error)
      expect(error).toMatchObject({ code: 'bad_record', file: name })
      expect(error.message).toContain(place.line ? `line ${place.line}` : `row ${place.row}`)
      expect([readdirSync(lake.folder), readdirSync(lake.tempDir)]).toEqual([[], []])

      const badRecords = lake.source.pathOf('aside/bad.ndjson')
      expect(await lake.ingest(source, { ...options, badRecords })).toMatchObject({ badRecords: 1, rowsWritten: 2 })
      expect(JSON.parse(readFileSync(badRecords, 'utf8'))).toMatchObject({ file: name, ...place })
      expect(await lake.column('SELECT n FROM lake')).toEqual([1, 3])
    },
  )
})

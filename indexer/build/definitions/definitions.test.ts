import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { beforeAll, describe, expect, it } from 'vitest'
import { eventId } from '../../../e2e/support/events-lake.ts'
import { numbered, scratchLake } from '../../../e2e/support/scratch-lake.ts'
import { buildIndex } from '../build-index.ts'
import { parseIndexFlags } from '../options/index-flags.ts'

const NESTED = `['t' || i % 3, 't' || i] AS tags, { name: 'u' || i % 7, pets: [{ age: i % 4 }] } AS owner,
  MAP { 'os': 'os' || i % 2, 'build': CASE WHEN i % 100 > 0 THEN 'b' || i END } AS attrs, i // 2 AS "order id",
  'the quick fox number ' || i AS note, to_days(i::INTEGER) AS span`

async function nestedLake() {
  const lake = scratchLake()
  for (const file of [0, 1, 2]) await lake.parquet(`f${file}.parquet`, numbered(file * 100, file * 100 + 100, NESTED))
  return lake
}

const ids = (summary) => summary.indexes.map(({ id }) => id)

describe('index flags', () => {
  it.each([
    [{ bloom: 'x:0.02' }, { text: 'x', rate: 0.02 }],
    [{ bloom: 'x::INT' }, { text: 'x::INT' }],
    [{ bloom: "m['a:b']:1e-3" }, { text: "m['a:b']", rate: 0.001 }],
    [{ bloom: 'x:0.5 AS y' }, { text: 'x', rate: 0.5, alias: 'y' }],
    [{ bloom: 'x as y:0.5' }, { text: 'x', rate: 0.5, alias: 'y' }],
    [{ text: '"a:b":ngram' }, { text: '"a:b"', tokenizer: 'ngram' }],
    [{ key: 'CAST(x AS INT)' }, { text: 'CAST(x AS INT)' }],
    [{ key: "x || ' AS y'" }, { text: "x || ' AS y'" }],
    [{ values: 'CAST(x AS INT) AS "my ""y"""' }, { text: 'CAST(x AS INT)', alias: 'my "y"' }],
  ])('takes %j apart', (flags, wish) => {
    expect(parseIndexFlags(flags).indexes).toEqual([{ kind: Object.keys(flags)[0], ...wish }])
  })

  it('spells expressions canonically, and a second run with the same flags changes nothing', async () => {
    const lake = await nestedLake()
    const flags = {
      key: ['ID', 'order id'],
      values: ['tags', 'attrs', 'SUBSTR(id,1,2) AS prefix', 'owner.pets[].age'],
      bloom: ['prefix', 'n:0.001'],
      text: 'note:ngram',
      store: 'KIND',
    }
    const summary = await lake.index(flags)
    const computed = summary.indexes.find(({ alias }) => alias === 'prefix').expression
    const expected = ['key:id', 'key:"order id"', 'values:tags[]', 'values:attrs', 'values:owner.pets[].age', 'bloom:n']
    expected.push('text:note', `values:${computed}`, `bloom:${computed}`, `stats:${computed}`)
    expect(ids(summary).sort()).toEqual(expected.sort())
    expect(lake.root().stored).toEqual(['kind'])
    expect(await lake.index(flags)).toMatchObject({ outcome: 'unchanged', version: 1, reads: [] })
    expect(await lake.index()).toMatchObject({ outcome: 'unchanged', version: 1 })

    for (const [where, rows] of [
      ["tags[] = 't250'", [250]],
      ["attrs['build'] = 'b151'", [151]],
      ['"order id" = 60', [120, 121]],
      ["note LIKE '%number 299%'", [299]],
    ]) {
      const result = await lake.query(`SELECT n FROM lake WHERE ${where}`)
      expect([result.rows.map(({ n }) => n), result.stats.filesRead]).toEqual([rows, 1])
    }
    expect(await lake.column("SELECT n FROM lake WHERE attrs['build'] IS NULL")).toEqual([0, 100, 200])
    expect(await lake.column(`SELECT n FROM lake WHERE prefix = '${eventId(7).slice(0, 2)}'`)).toContain(7)
    const stored = await lake.query(`SELECT kind FROM lake WHERE id = '${eventId(7)}'`)
    expect([stored.rows, stored.stats.dataBytes]).toEqual([[{ kind: 'k2' }], 0])
  })

  it.each([
    [{ key: 'owner.name' }, "owner.name = 'u150'"],
    [{ key: 'items[].sku' }, "items[].sku = 's150'"],
    [{ bloom: 'grid' }, "grid[][] = 'g150'"],
    [{ values: 'items[].attrs' }, "items[].attrs['a'] = 'v150'"],
    [{ key: 'attrs' }, "attrs['trace'] = 't150'"],
    [{ key: "attrs['trace']" }, "attrs['trace'] = 't150'"],
    [{ values: 'tags AS tag' }, "tag = 'x150' AND list_contains(tags, 'x150')"],
    [{ values: "string_split(csv, ',') AS part" }, "part = 'c150'"],
    [{ key: "payload ->> '$.user' AS payer" }, "payer = 'p150'"],
    [{ stats: 'n * 1.5 + 1 AS scaled' }, 'scaled = 226'],
    [{ text: 'tags' }, "search(tags, 'x150')"],
    [{ text: 'owner' }, "search(owner, 'name:u150')"],
    [{ text: 'attrs' }, "search(*, 't150')"],
  ])('prunes by %j', async (flags, where) => {
    const lake = scratchLake()
    // Each file has low and high values, so that the columns' bounds rule none out.
    for (const file of [0, 1, 2]) {
      await lake.parquet(
        `${file}.parquet`,
        `SELECT CASE WHEN i IN (0, 999) THEN NULL ELSE i END AS n, { name: 'u' || i } AS owner, ['x' || i] AS tags,
          [{ sku: 's' || i, attrs: MAP { 'a': 'v' || i } }, NULL] AS items, [['g' || i], []] AS grid,
          MAP { 'trace': 't' || i } AS attrs, 'a,c' || i AS csv, '{"user":"p' || i || '"}' AS payload
        FROM unnest([0, ${file * 100 + 50}, 999]) AS r(i)`,
      )
    }
    await lake.index(flags)
    const { rows, stats } = await lake.query(`SELECT n FROM lake WHERE ${where}`)
    expect([rows, stats.filesRead]).toEqual([[{ n: 150 }], 1])
    expect((await lake.index(flags)).outcome).toBe('unchanged')
  })

  it('adds an index without touching the others, changes a setting, and removes by any name', async () => {
    const lake = await nestedLake()
    await lake.index({ key: 'id', bloom: 'n:0.1' })
    const before = ['layout', 'stats', 'key:id', 'bloom:n'].map(lake.parts)
    const added = await lake.index({ values: 'upper(kind) AS big', bloom: ['n', 'big'] })
    expect(added.indexesAdded).toEqual(['values:upper(kind)', 'stats:upper(kind)', 'bloom:upper(kind)'])
    expect(['layout', 'stats', 'key:id', 'bloom:n'].map(lake.parts)).toEqual(before)
    await lake.index({ bloom: 'n:0.0001' })
    expect(lake.parts('bloom:n')).not.toEqual(before[3])

    const fewer = await lake.index({ remove: 'values:big' })
    expect([fewer.indexesRemoved, fewer.reads]).toEqual([['values:upper(kind)'], []])
    expect(await lake.column("SELECT count(*) FROM lake WHERE big = 'K1'")).toEqual([60])
    expect(ids(await lake.index({ remove: ['bloom:UPPER(kind)', 'N'] }))).toEqual(['key:id'])
    expect(lake.root().segments[0].sections.map(({ kind }) => kind)).toEqual(['files', 'layout', 'stats', 'key'])
  })

  it('gives latest an index on its key, and does not let it go first', async () => {
    const lake = await nestedLake()
    expect(ids(await lake.index({ latest: 'kind:n' }))).toEqual(['key:kind'])
    expect(await lake.column("SELECT n FROM latest WHERE kind = 'k1'")).toEqual([296])
    await expect(lake.index({ remove: 'kind' })).rejects.toThrow('--remove latest')
    expect(ids(await lake.index({ remove: 'kind', values: 'kind' }))).toEqual(['values:kind'])
    expect(ids(await lake.index({ remove: ['kind', 'latest'] }))).toEqual([])
    expect(lake.root().latest).toBeUndefined()
  })

  it('sets aside what the columns no longer fit, and brings it back', async () => {
    const lake = scratchLake()
    await lake.parquet('a.parquet', numbered(0, 10))
    await lake.parquet('b.parquet', numbered(10, 20, 'i * 2 AS twice'))
    await lake.index({ key: 'id', values: 'twice', store: 'twice', latest: 'id:twice' })
    lake.remove('b.parquet')
    const without = await lake.index()
    expect(ids(without)).toEqual(['key:id'])
    expect(without.warnings.join()).toContain('values:twice, store:twice, latest')
    expect((await lake.index()).outcome).toBe('unchanged')
    await lake.parquet('c.parquet', numbered(20, 30, 'i * 2 AS Twice'))
    expect(ids(await lake.index())).toEqual(['key:id', 'values:Twice'])
    expect(lake.root()).toMatchObject({ stored: ['Twice'], latest: { key: 'id', time: 'Twice' }, sections: [] })
    expect(await lake.column('SELECT n FROM lake WHERE twice = 44')).toEqual([22])
  })
})

describe('bad input', () => {
  let lake: Awaited<ReturnType<typeof nestedLake>>
  beforeAll(async () => {
    lake = await nestedLake()
    await lake.index({ values: 'lower(kind) AS small' })
    await lake.parquet('new.parquet', numbered(300, 310))
  })

  it.each([
    [{ key: 'idd' }, 'unknown_column', '--key idd'],
    [{ key: 'id +' }, 'sql_syntax', '--key id +'],
    [{ key: ' ' }, 'invalid_argument', 'a column or an expression'],
    [{ key: [1] }, 'invalid_argument', 'a list of strings'],
    [{ key: '1 + 1' }, 'invalid_argument', 'constant'],
    [{ key: 'owner' }, 'invalid_argument', 'owner.name'],
    [{ values: 'span' }, 'invalid_argument', 'INTERVAL'],
    [{ bloom: 'id:1' }, 'invalid_argument', 'between 0 and 1'],
    [{ bloom: 'id:' }, 'invalid_argument', 'between 0 and 1'],
    [{ text: 'note:porter' }, 'invalid_argument', '"ngram"'],
    [{ text: 'n' }, 'invalid_argument', 'INTEGER'],
    [{ values: 'n + 1 AS Kind' }, 'invalid_argument', 'a column has that name'],
    [{ values: 'n + 1 AS filename' }, 'invalid_argument', 'a column has that name'],
    [{ values: 'n + 1 AS small' }, 'invalid_argument', 'lower(kind)'],
    [{ values: 'CAST(kind AS INTEGER)' }, 'conversion', 'TRY_CAST'],
    [{ values: ['n + 1 AS a', 'N+1 AS b'] }, 'invalid_argument', 'one name'],
    [{ store: 'n' }, 'invalid_argument', '--key'],
    [{ key: 'id', store: 'n + 1' }, 'invalid_argument', 'whole column'],
    [{ latest: 'id' }, 'invalid_argument', 'KEY:TIME'],
    [{ latest: 'tags[]:n' }, 'invalid_argument', 'elements'],
    [{ remove: 'id' }, 'invalid_argument', 'values:lower(kind)'],
    [{ mode: 'append' }, 'invalid_argument', '"overwrite"'],
    [{ mode: 'error' }, 'index_exists', '--mode'],
    [{ mode: 'overwrite', key: 'idd' }, 'unknown_column', 'idd'],
    [{ tempDir: fileURLToPath(import.meta.url) }, 'store', '--temp-dir'],
    [{ threads: 0 }, 'invalid_argument', '--threads'],
    [{ schema: 'n' }, 'invalid_argument', 'COLUMN:TYPE'],
    [{ schema: 'nn:INT' }, 'invalid_argument', '"nn"'],
    [{ encoding: 'klingon' }, 'invalid_argument', '--encoding'],
    [{ exclude: '*.parquet' }, 'no_data', 'no data files'],
    [{ add: 'absent.parquet' }, 'not_found', 'absent.parquet'],
    [{ add: '../x.parquet' }, 'forbidden_location', 'inside the lake'],
    [{ add: 'lakeseek/index.json' }, 'invalid_argument', 'data files'],
    [{ removeFiles: 'new.parquet' }, 'not_found', 'new.parquet'],
    [{ queue: 'localhost:6379' }, 'invalid_argument', 'redis://'],
  ])('refuses %j and leaves the index as it was', async (options, code, words) => {
    const before = lake.snapshot()
    const error = await buildIndex(lake.folder, { tempDir: lake.tempDir, ...options }).catch((thrown) => thrown)
    expect(error).toMatchObject({ code, message: expect.stringContaining(words) })
    expect(lake.snapshot()).toEqual(before)
  })

  it('leaves no folder behind when a first run fails', async () => {
    const empty = scratchLake()
    await expect(empty.index()).rejects.toMatchObject({ code: 'no_data' })
    empty.write('bad.parquet', 'PAR1 and no more')
    await expect(empty.index()).rejects.toMatchObject({ code: 'no_data', file: 'bad.parquet' })
    expect(existsSync(join(empty.folder, 'lakeseek'))).toBe(false)
  })
})

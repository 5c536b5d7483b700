import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { buildIndex } from '../indexer/index.ts'
import { openLake } from '../indexer/open.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { seeded } from './support/random.ts'
import { tempFolder } from './support/temp.ts'

const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) })

async function lakeOf(selects, options) {
  const folder = tempFolder()
  const db = await openDuckDB()
  for (const [i, select] of selects.entries())
    await db.run(`COPY (${select}) TO ${sqlText(join(folder, `${i}.parquet`))}`)
  db.closeSync()
  await buildIndex(folder, { ...options, threads: 1 })
  return openLake(folder)
}

const ROWS = [
  `SELECT 1 AS id, 'The Café by the lake' AS body, ['big', 'red fox'] AS tags, [{ sku: 'a-1', qty: 1 }, { sku: 'b-2', qty: 9 }] AS items,
     MAP { 'os': 'Linux', 'http.method': 'GET' } AS attrs, 'New York' AS city, 'Err:42 x' AS code, DATE '2020-01-05' AS day`,
  `SELECT 2 AS id, '😀 東京都に行く lake, lake!' AS body, ['big red', 'fox'] AS tags, [{ sku: 'a-2', qty: 5 }] AS items,
     MAP { 'os': 'Mac', 'note': 'linux' } AS attrs, 'York' AS city, 'err:42' AS code, DATE '2021-01-05' AS day`,
  'SELECT 3 AS id',
]

describe.each([
  ['with text indexes', { text: ['body', 'tags', 'items', 'attrs'] }],
  ['without', { values: 'id' }],
])('%s', async (_name, options) => {
  const lake = await lakeOf(ROWS, options)
  const ids = async (where, params, more) =>
    (await lake.query(`SELECT id FROM lake WHERE ${where}`, params, more)).rows.map(({ id }) => id)

  test.each([
    ['body', 'CAFE lake', [1]],
    ['body', '東京', [2]],
    ['body', '京東', []],
    ['body', '-cafe', [2, 3]],
    ['body', '*', [1, 2, 3]],
    ['body', 'tags:*', [1, 2]],
    ['body', '', []],
    ['body', null, []],
    ['body', '& lake', [1, 2]],
    ['body', 'laek~1 -caf*', [2]],
    ['body', 'lake day:[2021-01-01 TO *]', [2]],
    ['body', '-day:2020-01-05', [2, 3]],
    ['body', 'id:>1.5', [2, 3]],
    ['body', 'city:york', [1, 2]],
    ['tags', '"big red"', [2]],
    ['tags', 'big red fox', [1, 2]],
    ['tags[]', '"red fox"', [1]],
    ['items[].sku', 'a-2', [2]],
    ['items', 'sku:b', [1]],
    ['items', 'qty:[2 TO 8]', [2]],
    ['attrs', 'linux', [1, 2]],
    ['attrs', 'os:linux', [1]],
    ['attrs', 'http.method:get', [1]],
    ["attrs['note']", 'linux', [2]],
    ["body || ' ' || city", '"lake new"', [1]],
  ])('search(%s, %j)', async (target, query, expected) => {
    expect(await ids(`search(${target}, ?)`, [query])).toEqual(expected)
    expect(await ids(`NOT search(${target}, ?)`, [query])).toEqual([1, 2, 3].filter((id) => !expected.includes(id)))
  })

  test('= stays exact', async () => {
    expect(await ids("body = 'lake'")).toEqual([])
    expect(await ids("body = 'The Café by the lake'")).toEqual([1])
  })

  test.each([
    ['cafe (lake', 'search_syntax', /column 6:\n {2}cafe \(lake\n {7}\^/, [1]],
    ['cafe: lake', 'unknown_column', /field "cafe"/, [1]],
    ['bodi:lake', 'unknown_column', /Did you mean "body"/, []],
    ['day:lake', 'conversion', /lake/, []],
    ['id:1*', 'search_syntax', /id is INTEGER/, []],
    ['"the lake"~1', 'search_syntax', /one word before/, [1]],
    ['lake AND -', 'search_syntax', /after "-"/, [1, 2]],
  ])('%j is an error, but not in a search box', async (query, code, message, expected) => {
    await expect(ids('search(body, ?)', [query])).rejects.toEqual(failure(code, message))
    expect(await ids('search(body, ?)', [query], { lenientSearch: true })).toEqual(expected)
  })

  test('nothing typed into a search box is an error', async () => {
    const random = seeded(3)
    const pieces = [
      ...'   ()"\\-*~^:[]\'.1é東\0',
      ' OR ',
      ' TO ',
      'lake',
      '1e999',
      'id:',
      'day:',
      'items:',
      'items.qty:',
      'attrs.os:',
      'filename:',
      '[1 TO ',
    ]
    for (let round = 0; round < 150 * Number(process.env.LAKESEEK_FUZZ ?? 1); round++) {
      const query = Array.from({ length: random.int(1, 6) }, () => random.pick(pieces)).join('')
      const ranked = 'search(body, ?) ORDER BY score() DESC LIMIT 3'
      const [all, best] = await Promise.all(
        ['search(body, ?)', ranked].map((where) => ids(where, [query], { lenientSearch: true })),
      )
      expect(best.sort(), query).toEqual(all)
    }
  })

  test('wrong calls say what to do', async () => {
    await expect(ids("search(id, 'x')")).rejects.toEqual(failure('invalid_query', /id is INTEGER/))
    await expect(lake.query('SELECT score() FROM lake')).rejects.toEqual(failure('invalid_query', /Add search/))
    await expect(lake.query("SELECT snippet(id) FROM lake WHERE search(body, 'x')")).rejects.toEqual(
      failure('invalid_query', /holds text/),
    )
  })

  test('snippets give places in UTF-16 units', async () => {
    const marked = async (call, where) =>
      (await lake.query(`SELECT ${call} AS s FROM lake WHERE ${where}`)).rows.map(({ s }) =>
        s?.matches.reduceRight(
          (text, { start, end }) => `${text.slice(0, start)}[${text.slice(start, end)}]${text.slice(end)}`,
          s.text,
        ),
      )
    expect(await marked('snippet(body)', `search(body, 'cafe OR 東京 OR "the lake" OR -by')`)).toEqual([
      'The [Café] by [the lake]',
      '😀 [東京]都に行く lake, lake!',
      undefined,
    ])
    expect(await marked('snippet(tags)', "search(tags, 'fox')")).toEqual(['red [fox]', '[fox]'])
    expect(await marked('snippet()', "search(attrs, 'os:mac OR city:new')")).toEqual(['[New] York', '[Mac]'])
    expect(await marked('snippet(items[].sku)', "search(items, 'b')")).toEqual(['[b]-2'])
    expect(await marked('snippet(city)', "search(body, 'cafe')")).toEqual(['New York'])
    expect(await marked('snippet(body, 12)', "search(body, 'by')")).toEqual(['…Café [by] the…'])
  })

  test('scores can be filtered and aggregated, and searches faceted', async () => {
    const { rows } = await lake.query("SELECT id, score() AS s FROM lake WHERE search(body, 'lake')")
    expect(rows[1].s).toBeGreaterThan(rows[0].s)
    expect(await ids("search(body, 'lake') AND score() > ? ORDER BY score() DESC LIMIT 5", [rows[0].s])).toEqual([2])
    expect((await lake.query("SELECT max(score()) AS s FROM lake WHERE search(body, 'lake')")).rows).toEqual([
      { s: rows[1].s },
    ])
    const { facets } = await lake.facets('city', { where: "search(body, 'cafe')" })
    expect(facets[0].values).toEqual([{ value: 'New York', count: 1 }])
  })
})

test('the index decides the tokenizer', async () => {
  const lake = await lakeOf(ROWS, { text: ['body:ngram', 'city:raw', 'code:whitespace'] })
  const ids = async (where) => (await lake.query(`SELECT id FROM lake WHERE ${where}`)).rows.map(({ id }) => id)
  expect(await ids("search(city, 'York')")).toEqual([2])
  expect(await ids("search(city, 'york')")).toEqual([])
  expect(await ids(`search(city, '"New Y"*')`)).toEqual([1])
  expect(await ids(`search(code, '"Err:42"')`)).toEqual([1])
  expect(await ids("search(body, 'AFE')")).toEqual([1])
  expect(await ids("search(body, 'e!')")).toEqual([2])
  expect(await ids("search(*, 'York OR x')")).toEqual([1, 2])
  const { rows } = await lake.query("SELECT snippet(body).matches AS m FROM lake WHERE search(body, 'af b')")
  expect(rows).toEqual([
    {
      m: [
        { start: 5, end: 7 },
        { start: 9, end: 10 },
      ],
    },
  ])
  for (const [where, expected] of [
    ["body LIKE '%Café b%'", [1]],
    ["body LIKE '%cafe%'", []],
    ["body ILIKE '%CAFÉ%l_ke'", [1]],
    ["contains(body, '京')", [2]],
  ]) {
    const { rows, stats } = await lake.query(`SELECT id FROM lake WHERE ${where}`)
    expect([rows.map(({ id }) => id), stats.filesRead]).toEqual([expected, 1])
  }
})

test('a word may stand for 10,000 of the whole lake, whatever else is ruled out and whatever was removed', async () => {
  const folder = tempFolder()
  const write = (name, first, count) =>
    writeFileSync(
      join(folder, name),
      Array.from({ length: count }, (_, i) => `{"id":${first + i},"body":"w${first + i} w0"}\n`).join(''),
    )
  const count = async (where) => {
    await buildIndex(folder, { text: 'body', key: 'id', threads: 1 })
    return (await (await openLake(folder)).query(`SELECT count(*) AS n FROM lake WHERE ${where}`)).rows[0].n
  }
  write('a.ndjson', 0, 9999)
  write('b.ndjson', 9999, 1)
  expect(await count("search(body, 'w*')")).toBe(10_000)
  write('c.ndjson', 10_000, 1)
  for (const where of ["search(body, 'w*')", "id = 5 AND search(body, 'w*')", "id < 0 AND search(body, 'w*')"]) {
    await expect(count(where), where).rejects.toEqual(failure('limit_exceeded', /10,000 words.*w\*/))
  }
  rmSync(join(folder, 'b.ndjson'))
  expect(await count("search(body, 'w*')")).toBe(10_000)
})

test('a first run finds prose', async () => {
  const lake = await lakeOf(
    ["SELECT i AS id, 'The parcel number ' || i || ' was left at the door' AS note FROM range(3000) AS r(i)"],
    {},
  )
  expect((await lake.query("SELECT id FROM lake WHERE search(*, 'parcel 77')")).rows).toEqual([{ id: 77 }])
})

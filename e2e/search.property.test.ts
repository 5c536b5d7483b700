import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { buildIndex, compactIndex } from '../indexer/index.ts'
import { openLake } from '../indexer/open.ts'
import { openDuckDB, sqlText } from './support/duckdb.ts'
import { seeded } from './support/random.ts'
import { bm25, PATHS, ROW_TYPES, randomQuery, randomRow } from './support/search-model.ts'
import { tempFolder } from './support/temp.ts'

const SEEDS = Array.from({ length: 3 * Number(process.env.LAKESEEK_FUZZ ?? 1) }, (_, seed) => seed)
const INDEXES = [
  ['body', 'tags', 'info', 'doc'],
  ['body', 'info.name'],
  ['doc', 'info.notes', 'tags'],
]

/** A lake that changes, with its rows in lake order. Later files fall between earlier ones, so segments interleave. */
async function livingLake(random, text) {
  const folder = tempFolder()
  const source = join(tempFolder(), 'rows.json')
  const db = await openDuckDB()
  const files = new Map()
  let id = 0
  return {
    folder,
    rows: () => [...files.keys()].sort().flatMap((name) => files.get(name)),
    async change(added, removed) {
      for (let i = 0; i < removed; i++) {
        const name = random.pick([...files.keys()])
        rmSync(join(folder, name))
        files.delete(name)
      }
      for (let i = 0; i < added; i++) {
        const name = `${random.int(10, 40)}.parquet`
        files.set(
          name,
          Array.from({ length: random.pick([1, 20, 60]) }, () => randomRow(random, id++)),
        )
        writeFileSync(source, JSON.stringify(files.get(name)))
        await db.run(
          `COPY (FROM read_json(${sqlText(source)}, columns = ${ROW_TYPES})) TO ${sqlText(join(folder, name))}`,
        )
      }
      return buildIndex(folder, { text, threads: 1 })
    },
  }
}

function randomCondition(random, text) {
  const search = () => {
    const target = random.pick(['*', '*', ...PATHS.filter((path) => !path.startsWith('doc.'))])
    const query = randomQuery(random, target === '*' ? text : [target])
    const sql = random.chance(0.8)
      ? `search(${target}, ${sqlText(query.text)})`
      : `${target === '*' ? '_indexall' : target} INDEXQUERY ${sqlText(query.text)}`
    return { ...query, sql }
  }
  const [a, b] = [search(), search()]
  const both = (negated) => () => [...a.terms(false), ...b.terms(negated)]
  return random.pick([
    a,
    a,
    { ...a, sql: `${a.sql} AND id % 3 = 0`, test: (row) => a.test(row) && row.id % 3 === 0 },
    { ...a, sql: `${a.sql} OR year = 1995`, test: (row) => a.test(row) || row.year === 1995 },
    { sql: `${a.sql} OR ${b.sql}`, test: (row) => a.test(row) || b.test(row), terms: both(false) },
    { sql: `${a.sql} AND NOT (${b.sql})`, test: (row) => a.test(row) && !b.test(row), terms: both(true) },
  ])
}

async function checkSearches(random, folder, rows, text) {
  const lake = await openLake(folder)
  const ask = async (sql) => (await lake.query(sql)).rows
  for (let round = 0; round < 14; round++) {
    const { sql, test: matches, terms } = randomCondition(random, text)
    const expected = rows.filter(matches)
    const from = `FROM lake WHERE ${sql}`
    expect(await ask(`SELECT count(*) AS n ${from}`), sql).toEqual([{ n: expected.length }])
    const years = await ask(`SELECT year, count(*) AS n ${from} GROUP BY year`)
    expect(
      years.map(({ year }) => ({ year, n: expected.filter((row) => row.year === year).length })),
      sql,
    ).toEqual(years)
    expect(
      years.reduce((sum, { n }) => sum + n, 0),
      sql,
    ).toBe(expected.length)

    const lengthPath = (path) =>
      text.find((indexed) => `${path}.`.startsWith(`${indexed}.`)) ?? path.replace(/^doc.*/, 'doc')
    const scoreOf = bm25(rows, terms(false), lengthPath)
    const scored = await ask(`SELECT id, score() AS score ${from}`)
    expect(scored, sql).toEqual(expected.map((row) => ({ id: row.id, score: expect.closeTo(scoreOf(row), 9) })))

    const [limit, offset] = [random.pick([1, 3, 10, 500]), random.pick([0, 0, 2])]
    const window = `LIMIT ${limit} OFFSET ${offset}`
    const best = (tie) => scored.toSorted((a, b) => b.score - a.score || tie(a, b)).slice(offset, offset + limit)
    expect(await ask(`SELECT id, score() AS score ${from} ORDER BY score() DESC ${window}`), sql).toEqual(best(() => 0))
    expect(await ask(`SELECT id, score() AS score ${from} ORDER BY score DESC, id DESC ${window}`), sql).toEqual(
      best((a, b) => b.id - a.id),
    )
  }
}

test.each(SEEDS)('searches and scores are those of a plain scan as a lake changes (seed %i)', async (seed) => {
  const random = seeded(seed)
  const text = INDEXES[seed % INDEXES.length]
  const { folder, rows, change } = await livingLake(random, text)
  await change(8, 0)
  await checkSearches(random, folder, rows(), text)
  await change(3, 1)
  expect((await change(2, 1)).segments).toBeGreaterThan(1)
  await checkSearches(random, folder, rows(), text)
  await compactIndex(folder, { threads: 1 })
  await checkSearches(random, folder, rows(), text)
})

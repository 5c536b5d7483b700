import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { oracleRows, resultRows } from '../support/oracle.ts'
import { seeded } from '../support/random.ts'
import { randomCondition } from './random-conditions.ts'
import { EXPLODED, FLAT, POOLS, randomLake, SUBJECTS } from './random-lake.ts'

const FIRST_SEED = Number(process.env.LAKESEEK_SEED ?? 1)
const seeds = Array.from({ length: 5 * Number(process.env.LAKESEEK_FUZZ ?? 1) }, (_, i) => FIRST_SEED + i)
const COLUMNS = ['rid', ...Object.keys(FLAT), 'tags', 'items', 'usr', 'attrs', 'year', 'region']
const SUMMED = ['tiny', 'n', 'big', 'u', 'price', 'wide', 'x', 'f', 'rid', 'year', 'usr.id']
/** Facets that have no index of their own, though a part of them may. */
const COMPUTED = { "coalesce(s, 'absent')": 'VARCHAR', 'lower(usr.name)': 'VARCHAR', 'coalesce(tiny, 0)': 'TINYINT' }

describe.each(seeds)('a random lake, seed %i, answers as DuckDB does', (seed) => {
  let made: Awaited<ReturnType<typeof randomLake>>
  beforeAll(async () => {
    made = await randomLake(seeded(seed))
  })
  afterAll(() => made?.db.closeSync())

  /** Runs `round` a number of times, each with a condition. Every test has its own generator, so it can run alone. */
  async function rounds(salt: number, count: number, unfiltered: number, round) {
    const random = seeded(seed * 100 + salt)
    for (let i = 0; i < count; i++) {
      await round(
        random,
        random.chance(unfiltered) ? { ours: 'true', theirs: 'true' } : randomCondition(random, made.rows),
      )
    }
  }

  async function check(ours: string, theirs: string, { ordered = true, ...options } = {}) {
    const [actual, expected] = [resultRows(await made.lake.query(ours, [], options)), await oracleRows(made.db, theirs)]
    expect(ordered ? actual : actual.sort(), ours).toEqual(ordered ? expected : expected.sort())
  }

  test('whole rows, through both decoders', async () => {
    for (const decoder of ['pages', 'bulk']) {
      await check(
        `SELECT ${COLUMNS} FROM lake WHERE rid % 7 = 0`,
        `SELECT ${COLUMNS} FROM lake WHERE rid % 7 = 0 ORDER BY filename, rid`,
        { decoder },
      )
    }
  })

  test('conditions, their counts and their files', () =>
    rounds(1, 70, 0, async (_, { ours, theirs }) => {
      const expected = (
        await made.db.runAndReadAll(`SELECT rid, filename FROM lake WHERE ${theirs} ORDER BY filename, rid`)
      ).getRows()
      const { rows } = await made.lake.query(`SELECT rid FROM lake WHERE ${ours}`)
      expect(rows.map(({ rid }) => rid).join(), ours).toBe(expected.map(([rid]) => rid).join())
      expect((await made.lake.query(`SELECT count(*) AS n FROM lake WHERE ${ours}`)).rows, ours).toEqual([
        { n: expected.length },
      ])
      const listed = (await made.lake.files(ours)).files.map(({ path }) => path)
      expect(listed, ours).toEqual(expect.arrayContaining([...new Set(expected.map(([, path]) => path))]))
    }))

  test('LIMIT and OFFSET', () =>
    rounds(2, 15, 0.2, (random, { ours, theirs }) => {
      const columns = random.pick([COLUMNS.join(), 'rid, s, price, tags', 'usr.name, filename', 'rid, unnest(tags)'])
      const window = `LIMIT ${random.pick([0, 1, 5, 60])} OFFSET ${random.pick([0, 0, 3, 2047, 4600])}`
      const inOrder = `SELECT * FROM lake WHERE ${theirs} ORDER BY filename, rid`
      return check(
        `SELECT ${columns} FROM lake WHERE ${ours} ${window}`,
        `SELECT ${columns} FROM (${inOrder}) ${window}`,
      )
    }))

  test('lookups that a key index may answer alone', () =>
    rounds(3, 10, 0.6, (random, { ours, theirs }) => {
      const lookup = `SELECT ${random.pick(['rid, s, price, tags', 's', 'rid, n'])} FROM lake WHERE rid IN (${[1, 2, 3, 4].map(() => random.int(0, made.rows))})`
      return check(`${lookup} AND (${ours})`, `${lookup} AND (${theirs}) ORDER BY filename, rid`)
    }))

  test('the first rows in an order, ties in lake order', () =>
    rounds(4, 30, 0.4, (random, { ours, theirs }) => {
      const key = () =>
        `${random.pick(Object.keys(SUBJECTS))} ${random.pick(['ASC', 'DESC'])} ${random.pick(['', '', 'NULLS FIRST'])}`
      const keys = random.chance(0.7) ? key() : `${key()}, ${key()}`
      const window = random.chance(0.05)
        ? ''
        : `LIMIT ${random.pick([1, 3, 40, 2500])} OFFSET ${random.pick([0, 0, 2])}`
      const select = `SELECT ${random.pick(['rid', 'rid, items, s'])} FROM lake WHERE`
      return check(
        `${select} ${ours} ORDER BY ${keys} ${window}`,
        `${select} ${theirs} ORDER BY ${keys}, filename, rid ${window}`,
      )
    }))

  test('aggregates and groups', () =>
    rounds(5, 60, 0.4, (random, { ours, theirs }) => {
      const subject = () => random.pick(Object.keys(SUBJECTS))
      const keys = Array.from({ length: random.pick([0, 0, 1, 1, 1, 2]) }, () =>
        random.chance(0.75)
          ? subject()
          : random.pick([
              'region',
              'year',
              "date_trunc('year', ts)",
              'ts::DATE',
              'year + 1',
              'usr',
              'rid // 3000',
              'time_bucket(INTERVAL 2 DAY, ts)',
            ]),
      )
      const aggregate = () =>
        random.pick([
          'count(*)',
          'count(*)',
          `count(${subject()})`,
          `count(DISTINCT ${keys[0] ?? subject()})`,
          `min(${subject()})`,
          `max(${subject()})`,
          `sum(${random.pick(SUMMED)})`,
          `sum(DISTINCT ${random.pick(SUMMED)})`,
          `avg(${random.pick(['tiny', 'rid', 'x'])})::FLOAT`,
        ])
      const aggregates = Array.from({ length: random.pick([1, 1, 2, 3]) }, aggregate)
      const distinct = keys.length > 0 && random.chance(0.15)
      const select = distinct ? `SELECT DISTINCT ${keys}` : `SELECT ${[...keys, ...aggregates]}`
      const rest =
        keys.length === 0 || distinct ? '' : `GROUP BY ${keys}${random.chance(0.2) ? ' HAVING count(*) > 100' : ''}`
      return check(`${select} FROM lake WHERE ${ours} ${rest}`, `${select} FROM lake WHERE ${theirs} ${rest}`, {
        ordered: false,
      })
    }))

  const elementsSql = (subject: string, theirs: string) => {
    const [list, field] = subject.split('[]')
    return `(SELECT rid, e${field} AS v FROM (SELECT rid, unnest(${list}) AS e FROM lake WHERE ${theirs}))`
  }

  test('groups of elements', () =>
    rounds(6, 8, 0.6, (random, { ours, theirs }) => {
      const subject = random.pick(Object.keys(EXPLODED))
      const query = `SELECT ${subject}, count(*) FROM lake WHERE ${ours} GROUP BY 1`
      return check(query, `SELECT v, count(*) FROM ${elementsSql(subject, theirs)} GROUP BY 1`, { ordered: false })
    }))

  test('facets and histograms count rows', () =>
    rounds(7, 20, 0.5, async (random, { ours, theirs }) => {
      const [field, type] = random.pick(Object.entries(random.pick([EXPLODED, COMPUTED, SUBJECTS, SUBJECTS])))
      const values = field.includes('[]')
        ? elementsSql(field, theirs)
        : `(SELECT rid, ${field} AS v FROM lake WHERE ${theirs})`
      const kind = type === 'VARCHAR' || type === 'BOOLEAN' || random.chance(0.5) ? 'values' : 'histogram'
      const prefix = type === 'VARCHAR' && random.chance(0.4) ? 'a' : undefined
      const [facet] = (await made.lake.facets([{ field, kind, prefix, limit: 4 }], { where: ours })).toJSON().facets
      if (kind === 'values') {
        const wanted = prefix ? "v LIKE 'a%'" : 'v IS NOT NULL'
        const top = await oracleRows(
          made.db,
          `SELECT v, count(DISTINCT rid) AS c FROM ${values} WHERE ${wanted} GROUP BY v ORDER BY c DESC, v LIMIT 5`,
        )
        expect(
          facet.values.map(({ value, count }) => JSON.stringify([value, count])),
          `${field} WHERE ${ours}`,
        ).toEqual(top.slice(0, 4))
        expect(facet.more).toBe(top.length > 4)
        return
      }
      const wide = { DATE: 'DATE', TIMESTAMP: 'TIMESTAMP', DOUBLE: 'DOUBLE', FLOAT: 'DOUBLE' }[type] ?? 'DECIMAL(38,4)'
      const edge = (value) => `'${String(value).replace('+', '')}'::${wide}`
      const tests = facet.bins.map(({ low, high }) => `v >= ${edge(low)} AND v < ${edge(high)}`)
      const outside = `v IS NOT NULL AND ${wide === 'DOUBLE' ? 'isfinite(v)' : 'true'} AND NOT (${tests.join(' OR ') || 'false'})`
      const counts = await oracleRows(
        made.db,
        `SELECT ${[...tests, outside].map((each) => `count(DISTINCT rid) FILTER (${each})`)} FROM ${values}`,
      )
      expect([JSON.stringify([...facet.bins.map(({ count }) => count), 0])], `${field} WHERE ${ours}`).toEqual(counts)
      expect(facet.bins.length).toBeLessThanOrEqual(6)
    }))

  test('the newest row of each key, chosen before the filter', () =>
    rounds(8, 10, 0.2, (random, condition) => {
      const { key, time } = made.latest
      const type = SUBJECTS[key]
      const keyed = random.chance(0.4) ? `${key} = ${random.pick(POOLS[type])}` : 'true'
      const newest = `SELECT * FROM lake QUALIFY row_number() OVER (PARTITION BY ${key} ORDER BY ${time} DESC NULLS LAST, filename DESC, rid DESC) = 1`
      return check(
        `SELECT rid FROM latest WHERE ${keyed} AND (${condition.ours})`,
        `SELECT rid FROM (${newest}) WHERE ${keyed} AND (${condition.theirs}) ORDER BY filename, rid`,
      )
    }))

  test.each(['inner', 'left', 'right', 'full', 'semi', 'anti'])('%s joins, with NULL and repeated keys', (how) =>
    rounds(how.charCodeAt(0) + how.length, 3, 0.5, async (random, { ours, theirs }) => {
      const on = [random.pick(['n', 's', 'big', 'price', 'day', 'usr.id', 'lower(s)', 'tags[]', 'items[].qty'])]
      if (random.chance(0.3)) on.push(random.pick(['tiny', 'region', 'ok']))
      const types = on.map((subject) => SUBJECTS[subject] ?? EXPLODED[subject])
      const tuples = Array.from(
        { length: random.int(1, 4) },
        (_, i) => `(${i}, ${types.map((type) => `(${random.pick([...POOLS[type], 'NULL'])})::${type}`)})`,
      )
      await made.db.run(
        `CREATE OR REPLACE TABLE other AS FROM (VALUES ${[...tuples, tuples[0]]}) AS t(mark, ${on.map((_, i) => `k${i}`)})`,
      )
      const other = (await oracleRows(made.db, 'FROM other')).map((row) => {
        const [mark, k0, k1 = null] = JSON.parse(row)
        return { mark, k0, k1 }
      })
      const result = await made.lake.join(other, {
        on: Object.fromEntries(on.map((subject, i) => [subject, `k${i}`])),
        how,
        where: ours,
        columns: ['rid'],
      })
      const [list, field] = on[0].split('[]')
      // A row with no elements is kept once, as a row with a NULL key is.
      const first =
        field === undefined ? on[0] : `unnest(CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END)${field}`
      const left = `(SELECT rid, ${first} AS k0, ${on[1] ?? 'NULL'} AS k1 FROM lake WHERE ${theirs}) AS l`
      const equal = on.map((_, i) => `l.k${i} = other.k${i}`).join(' AND ')
      const matched = `SELECT rid FROM ${left} JOIN other ON ${equal}`
      const filtering = how === 'semi' || how === 'anti'
      const expected = filtering
        ? `SELECT rid FROM lake WHERE (${theirs}) AND rid ${how === 'anti' ? 'NOT' : ''} IN (${matched})`
        : `SELECT rid, mark FROM ${left} ${how} JOIN other ON ${equal}`
      const actual = result.rows.map(({ rid, mark }) => JSON.stringify(filtering ? [rid] : [rid, mark]))
      expect(actual.sort(), `${on} WHERE ${ours}`).toEqual((await oracleRows(made.db, expected)).sort())
    }),
  )
})

import type { Random } from '../support/random.ts'
import { EXPLODED, POOLS, SUBJECTS } from './random-lake.ts'

/** The same condition for lakeseek and for DuckDB, which has no comparison on elements. */
export interface Both {
  ours: string
  theirs: string
}

const same = (sql: string): Both => ({ ours: sql, theirs: sql })
const OPERATORS = ['=', '=', '=', '<>', '<', '<=', '>', '>=']
const PATTERNS = [
  "'a%'",
  "'a'",
  "'%b%'",
  "'a_'",
  "'%'",
  "'long%y'",
  "'%ng lo%'",
  "'b$%' ESCAPE '$'",
  "'%😀'",
  "'%ABC%'",
]

/** A value that the subject may hold, one near it, or one of another type. */
export function literalFor(random: Random, subject: string, type: string, rows: number) {
  if (subject === 'rid') return String(random.int(-5, rows + 5))
  if (subject === 'year') return random.pick(['2023', '2024', '2024.5', "'2025'"])
  if (random.chance(0.04)) return 'NULL'
  const value = random.pick(POOLS[type])
  if (type === 'VARCHAR') return random.chance(0.1) ? random.pick(["''", "'aa'", "'long'", "'zz'"]) : value
  if (type === 'DATE' || type === 'TIMESTAMP') {
    const other = random.pick(['DATE', 'TIMESTAMP'])
    return random.chance(0.6) ? value : `${other} ${random.pick(POOLS[other])}`
  }
  return type !== 'BOOLEAN' && random.chance(0.25)
    ? random.pick(['1.5', '5', '0', '-0.5', '1e0', '300', '5.005'])
    : value
}

function testOf(random: Random, subject: string, type: string, rows: number) {
  const literal = () => literalFor(random, subject, type, rows)
  const not = random.chance(0.3) ? 'NOT ' : ''
  const roll = random.next()
  if (roll < 0.45) return `${random.pick(OPERATORS)} ${literal()}`
  if (roll < 0.6) return `${not}IN (${Array.from({ length: random.int(1, 4) }, literal)})`
  if (roll < 0.72) return `${not}BETWEEN ${literal()} AND ${literal()}`
  if (roll < 0.8) return `IS ${not}NULL`
  if (roll < 0.86 || type !== 'VARCHAR') return `IS ${not}DISTINCT FROM ${literal()}`
  return `${not}${random.pick(['LIKE', 'LIKE', 'ILIKE'])} ${random.pick(PATTERNS)}`
}

function leaf(random: Random, rows: number): Both {
  const roll = random.next()
  if (roll < 0.62) {
    const [subject, type] = random.pick(Object.entries(SUBJECTS))
    return same(`(${subject}) ${testOf(random, subject, type, rows)}`)
  }
  if (roll < 0.82) {
    const [subject, type] = random.pick(Object.entries(EXPLODED))
    const [list, field] = subject.split('[]')
    const test = testOf(random, subject, type, rows)
    return {
      ours: `${subject} ${test}`,
      theirs: `coalesce(len(list_filter(${list}, lambda e: e${field} ${test})) > 0, false)`,
    }
  }
  const operator = random.pick(OPERATORS)
  const text = random.pick(POOLS.VARCHAR)
  return same(
    random.pick([
      'ok',
      `list_contains(tags, ${text})`,
      `map_contains(attrs, ${random.pick(["'os'", "'v'", "'o'"])})`,
      `starts_with(s, ${text})`,
      `contains(s, ${random.pick(["'bc'", "'long l'", "''"])})`,
      `ts::DATE ${operator} ${random.pick(POOLS.DATE)}`,
      `year(ts) ${operator} 2024`,
      `date_trunc('month', day) ${operator} '2024-02-01'`,
      `time_bucket(INTERVAL ${random.pick(['6 HOUR', '1 MONTH'])}, ts) ${operator} '2024-02-29 18:00'`,
      `ts ${random.pick(['+', '-'])} INTERVAL 1 ${random.pick(['DAY', 'MONTH'])} ${operator} '2024-03-01'`,
      `${random.pick(['epoch(ts)', 'epoch_ms(ts) // 1000'])} ${operator} 1709251200`,
      `${random.pick(['to_timestamp(n)', 'epoch_ms(n)'])} ${operator} '1970-01-01 00:00:03'`,
      `${random.pick(['rid - 300', '300 - rid', 'rid // 100', 'rid // -100', 'price + 1'])} ${operator} 6`,
      `upper(${random.pick(['s', 'usr.name'])}) ${operator} 'AB'`,
      `coalesce(tiny, 1) % 4 ${operator} 1`,
      `price::INTEGER ${operator} 2`,
      `TRY_CAST(n AS TINYINT) ${operator} 3`,
      `upper(region) ${operator} 'A'`,
      `filename LIKE '%/${random.int(1, 9)}%'`,
      `n ${operator} tiny`,
      `len(tags) ${operator} 1`,
      `${random.pick(['tags', 'usr', 'attrs'])} IS NULL`,
    ]),
  )
}

export function randomCondition(random: Random, rows: number, depth = random.pick([0, 0, 1, 1, 2])): Both {
  if (random.chance(0.15)) {
    const { ours, theirs } = randomCondition(random, rows, depth)
    return { ours: `NOT (${ours})`, theirs: `NOT (${theirs})` }
  }
  if (depth === 0) return leaf(random, rows)
  const parts = Array.from({ length: random.int(2, 3) }, () => randomCondition(random, rows, depth - 1))
  const operator = random.pick([' AND ', ' OR '])
  return {
    ours: parts.map(({ ours }) => `(${ours})`).join(operator),
    theirs: parts.map(({ theirs }) => `(${theirs})`).join(operator),
  }
}

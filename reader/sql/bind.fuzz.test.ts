import { expect, test } from 'vitest'
import { seeded } from '../../e2e/support/random.ts'
import { edgeTable } from '../../e2e/support/sql-oracle.ts'
import { LakeseekError } from '../errors.ts'
import { prepareFullSql } from '../execute/full-sql/run.ts'
import { bindExpression, bindQuery } from './bind.ts'
import { compileExploded } from './evaluate.ts'
import { DUCKDB_FUNCTIONS } from './functions/duckdb-names.ts'
import { tokenize } from './lexer.ts'

const { scope, batch } = await edgeTable()
const ROUNDS = Number(process.env.LAKESEEK_FUZZ ?? 1)

const QUERIES = [
  `SELECT DISTINCT s AS a, count(*) FILTER (WHERE b), sum(de) FROM lake l WHERE n NOT BETWEEN 1 AND :p OR tags[] ILIKE 'a%' ESCAPE '!' GROUP BY 1 HAVING max(ts) > '2020-01-01' ORDER BY 2 DESC NULLS FIRST LIMIT 5 OFFSET 1`,
  `SELECT * EXCLUDE (n), CASE WHEN st.a IN (1, 2.5e3) THEN m['a'] ELSE l[1:2][1] END, CAST(j ->> '$.a' AS DECIMAL(5, 2)), {a: [1, NULL]}, MAP {'k': E'\\n'} FROM lake /* c */ WHERE n = ANY(l);`,
  `SELECT items[].sku, unnest(tags), extract(YEAR FROM ts - INTERVAL 1 DAY), trim(BOTH 'a' FROM s), score() FROM lake WHERE search(s, 'a AND b*') AND some(l[] > 1) GROUP BY ALL`,
  `WITH c AS (SELECT n FROM lake WHERE b) SELECT rank() OVER (ORDER BY n), l.* FROM c LEFT JOIN lake l ON l.n = c.n AND tags[] = 'a' JOIN p USING (n) WHERE l[] IN (SELECT n FROM p) UNION ALL (FROM lake)`,
].map((sql) => tokenize(sql).map(({ at, end }) => sql.slice(at, end)))
const PIECES = [
  ...QUERIES.flat(),
  "'",
  '"',
  '$$',
  '/*',
  '\0',
  '\ud800',
  '`',
  '1e999',
  '9'.repeat(500),
  '?',
  '$0',
  '@',
  '::',
  'PIVOT',
  'VALUES',
]

async function typedOrFine(text: string, work: () => Promise<unknown>) {
  const error = await work().then(
    () => undefined,
    (error) => error,
  )
  expect(
    error === undefined || (error instanceof LakeseekError && error.code !== 'internal'),
    `${text}\n${error?.stack}`,
  ).toBe(true)
}

test('a mangled query binds, or gives a typed error', async () => {
  const context = { scope, platform: { fullSql: () => {} }, tables: { p: [{ n: 1 }] }, maxMemory: 1 }
  for (let seed = 0; seed < 2000 * ROUNDS; seed++) {
    const random = seeded(seed)
    const words = [...random.pick(QUERIES)]
    for (let edits = random.int(1, 3); edits > 0; edits--) {
      words.splice(
        random.int(0, words.length),
        random.pick([0, 1, 1, 3, 99]),
        ...(random.chance(0.6) ? [random.pick(PIECES)] : []),
      )
    }
    const sql = words.join(' ').replace(': p', ':p')
    await typedOrFine(
      sql,
      async () => 'beyond' in (await bindQuery(sql, scope, { p: 2 })) && prepareFullSql(sql, { p: 2 }, context),
    )
  }
})

test('any function of any operands gives values, or a typed error', async () => {
  const names = [...DUCKDB_FUNCTIONS, 'coalesce', 'date', 'if', 'some']
  const operands = [
    ...scope.columns.map(({ name }) => name),
    'NULL',
    "''",
    "'day'",
    "'%Y'",
    "'$.a'",
    '0',
    '-1',
    '[]',
    'l[]',
    "'infinity'::DATE",
    "'-infinity'::TIMESTAMP",
    "'nan'::DOUBLE",
  ]
  for (let seed = 0; seed < 6000 * ROUNDS; seed++) {
    const random = seeded(seed)
    const args = Array.from({ length: random.pick([0, 1, 1, 2, 2, 2, 3]) }, () => random.pick(operands))
    const sql =
      args.length === 2 && random.chance(0.4)
        ? args.join(` ${random.pick('+ - * / // % || -> << = < IN LIKE'.split(' '))} `)
        : `${random.pick(names)}(${args})`
    await typedOrFine(sql, async () => (await compileExploded(await bindExpression(sql, scope)))(batch))
  }
})

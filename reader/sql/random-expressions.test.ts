import { expect, test } from 'vitest'
import { seeded } from '../../e2e/support/random.ts'
import { edgeTable } from '../../e2e/support/sql-oracle.ts'
import { valuesOf } from '../columns/vector.ts'
import { bindExpression } from './bind.ts'
import { compile, compileFilter } from './evaluate.ts'
import { printExpr } from './print.ts'

const { difference, scope, batch } = await edgeTable()

// For each sort of value, its leaves and then its forms, in which a capital stands for an operand of that sort. No
// form can fail: DuckDB reorders conditions, so the rows on which one would are not defined.
const GRAMMAR = {
  B: [
    'b | true | NULL::BOOLEAN',
    `B AND B | B OR B | NOT B | N = N | N < N | N >= N | N <> N | N IN (N, N) | N NOT IN (0, 1.5, 5) | N IN (1, NULL) | N BETWEEN N AND N | N IS NULL
    | N IS DISTINCT FROM N | S = S | S > S | S LIKE S | S ILIKE S | contains(S, S) | S IN ('a', '') | T < T | T = T | B IS TRUE | B = B | list_contains(l, I) | coalesce(B, B)`,
  ],
  I: [
    'n | i8::INTEGER | 0 | 2 | -1 | st.a | l[1] | m[t]',
    'I + I | I - I | I % I | I // I | abs(I) | length(S)::INTEGER | CASE WHEN B THEN I ELSE I END | coalesce(I, I) | nullif(I, I)',
  ],
  N: [
    'i8 | u8 | i32 | u32 | i64 | u64 | f | d | de | dw | 1 | 1.5 | -2.55 | 0.1e0 | 9007199254740993',
    'I | I * 1.5 | I / I | N::DOUBLE | greatest(N, N) | CASE WHEN B THEN N END | coalesce(N, N)',
  ],
  S: [
    "s | t | 'a' | '%' | '' | tags[1] | st.b",
    'S || S | upper(S) | lower(S) | substr(S, I, I) | left(S, I) | trim(S) | replace(S, S, S) | I::VARCHAR | T::VARCHAR | concat(S, I) | CASE WHEN B THEN S WHEN B THEN S ELSE t END | split_part(S, S, I)',
  ],
  T: [
    "dt | ts | DATE '2020-02-29' | TIMESTAMP '1970-01-01 00:00:00.5'",
    "T + INTERVAL (I) DAY | T - INTERVAL 1 MONTH | date_trunc('month', T) | T::DATE | least(T, T) | coalesce(T, T)",
  ],
}

function generate(random, sort: string, depth: number): string {
  const forms = GRAMMAR[sort][depth === 0 || random.chance(0.15) ? 0 : 1].split(/\s+\| /)
  return random.pick(forms).replace(/\b[BINST]\b/g, (inner) => `(${generate(random, inner, depth - 1)})`)
}

test('random expressions agree with DuckDB, print faithfully, and filter as they evaluate', async () => {
  const differences = []
  for (let seed = 0; seed < 500 * Number(process.env.LAKESEEK_FUZZ ?? 1); seed++) {
    const random = seeded(seed)
    const sql = generate(random, random.pick([...'BBBINST']), random.int(1, 4))
    differences.push((await difference(sql)) ?? [])
    const expr = await bindExpression(sql, scope)
    expect(await bindExpression(printExpr(expr), scope), sql).toEqual(expr)
    if (expr.type.kind !== 'boolean') continue
    const kept = valuesOf((await compile(expr))(batch)).flatMap((value, row) => (value ? row : []))
    expect([...(await compileFilter(expr))(batch)], sql).toEqual(kept)
  }
  expect(differences.flat().join('\n')).toBe('')
})

import { caster } from '../../reader/columns/cast.ts'
import { takeBatch } from '../../reader/columns/rearrange.ts'
import { toText } from '../../reader/columns/spelling.ts'
import { TEXT, typeName } from '../../reader/columns/types.ts'
import { valuesOf, vectorOf } from '../../reader/columns/vector.ts'
import { hasCode } from '../../reader/errors.ts'
import { bindExpression } from '../../reader/sql/bind.ts'
import { compile } from '../../reader/sql/evaluate.ts'
import { parsers } from '../../reader/sql/functions/parse-nested.ts'
import { parseType } from '../../reader/sql/parse-type.ts'
import { openDuckDB, sqlText } from './duckdb.ts'
import { seeded } from './random.ts'

/** Each column's type, then its values as text. */
export const EDGES: Record<string, string[]> = {
  b: ['BOOLEAN', 'true', 'false'],
  i8: ['TINYINT', '0', '1', '-1', '2', '5', '127', '-128'],
  u8: ['UTINYINT', '0', '1', '3', '255'],
  n: ['INTEGER', '0', '1', '-1', '2', '3', '-2', '7', '-7'],
  i32: ['INTEGER', '0', '1', '-5', '2', '1000', '16777217', '2147483647', '-2147483647'],
  u32: ['UINTEGER', '0', '5', '2147483648', '4294967295'],
  i64: ['BIGINT', '0', '1', '-1', '4294967296', '9007199254740993', '9007199254740992', '-9223372036854775808'],
  u64: ['UBIGINT', '0', '5', '9223372036854775808', '18446744073709551615'],
  i128: ['HUGEINT', '0', '-3', '18446744073709551617', '-99999999999999999999999999'],
  f: ['FLOAT', '0', '-0.0', '0.1', '1.5', '-2.5', '16777216', 'nan', 'inf'],
  d: ['DOUBLE', '0', '-0.0', '0.1', '1', '2.5', '-3.5', '1234.5678', '1e-7', '1e21', '9007199254740992', 'nan', '-inf'],
  de: ['DECIMAL(12,2)', '0', '1', '0.1', '1.5', '-2.55', '5', '9999999999.99'],
  dw: ['DECIMAL(30,10)', '0', '1.5', '-0.0000000001', '12345678901234567890.0123456789'],
  s: [
    'VARCHAR',
    '',
    'a',
    'A',
    'abc',
    ' a b ',
    'a%b_c',
    'a,b,,c',
    "it's",
    'héllo',
    'İß',
    '＄',
    '😀x',
    '12',
    '1.5',
    'a\nb',
  ],
  t: ['VARCHAR', '', 'a', 'b', ',', 'l', '%', '_b%', 'é', '😀'],
  bl: ['BLOB', '', 'a', '\\x00\\xFF', 'abc'],
  u: ['UUID', '00000000-0000-0000-0000-000000000001', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
  dt: [
    'DATE',
    '1970-01-01',
    '1969-12-31',
    '2020-02-29',
    '2021-01-03',
    '2024-12-31',
    '2000-01-31',
    '9999-12-31',
    '0001-01-01',
  ],
  ts: [
    'TIMESTAMP',
    '1970-01-01',
    '1969-12-31 23:59:59.9995',
    '2020-02-29',
    '2024-03-31 20:04:53.080758',
    '9999-12-31 23:59:59',
  ],
  tz: ['TIMESTAMPTZ', '1970-01-01', '2020-02-29 12:00:00+02', '2024-10-27 00:30:00.5'],
  ns: ['TIMESTAMP_NS', '1970-01-01', '2020-02-29 00:00:00.000000001', '2024-03-31 20:04:53.080758123'],
  tm: ['TIME', '00:00:00', '12:30:15.25', '23:59:59.999999'],
  iv: ['INTERVAL', '0 days', '1 month', '30 days', '-1 day', '1 year 2 months 3 days 04:05:06.7', '36 hours'],
  l: ['INTEGER[]', '[]', '[1]', '[3, 1, 2, 1]', '[NULL]', '[2, NULL, 7]'],
  tags: ['VARCHAR[]', '[]', '[a]', '[a, d]', '[NULL, b]', "['', 'x,y']"],
  st: ['STRUCT(a INTEGER, b VARCHAR)', '{a: 1, b: x}', '{a: NULL, b: a}', '{a: 2, b: NULL}'],
  items: [
    'STRUCT(sku VARCHAR, qty INTEGER, bins INTEGER[])[]',
    '[]',
    '[NULL]',
    '[{sku: a, qty: 1, bins: [1, 2]}, {sku: b, qty: 5, bins: []}]',
    '[{sku: a, qty: 7, bins: [7]}]',
  ],
  m: ['MAP(VARCHAR, INTEGER)', '{}', '{a=1}', '{b=2, a=NULL}'],
  j: [
    'JSON',
    '{}',
    'null',
    '"x"',
    '[1, 2.50, "a"]',
    '{"a": 1, "b": {"c": [true, null, "é"]}, "a.b": 1e2}',
    '{"a": "5", "a": 9007199254740993}',
  ],
}

const ROWS = 60

/** One table of edge values, held by native DuckDB as `lake` and by the reader as a batch. */
export async function edgeTable() {
  const random = seeded(1)
  const columns = Object.entries(EDGES).map(([name, [spelling, ...edges]]) => {
    const texts = Array.from({ length: ROWS }, (_, row) => edges[row] ?? random.pick([...edges, null]))
    return { name, spelling, type: parseType(spelling), texts }
  })
  const duckdb = await openDuckDB()
  // Its optimizer changes two answers: substr() past the ends of text that it knows to be ASCII, and a NULL's
  // date_trunc() compared with a constant that no truncation gives, which it makes false.
  await duckdb.run('PRAGMA disable_optimizer')
  await duckdb.run(`CREATE TABLE lake (${columns.map(({ name, spelling }) => `${name} ${spelling}`)})`)
  const rows = Array.from(
    { length: ROWS },
    (_, row) => `(${columns.map(({ texts }) => (texts[row] === null ? 'NULL' : sqlText(texts[row])))})`,
  )
  await duckdb.run(`INSERT INTO lake VALUES ${rows}`)
  const vectors = columns.map(
    ({ name, type, texts }) => [name, vectorOf(type, texts.map(caster(TEXT, type, false, parsers)))] as const,
  )
  const batch = { length: ROWS, columns: new Map(vectors) }
  const scope = {
    columns: columns.map(({ name, type }) => ({ name, type })),
    hidden: [],
    virtual: [],
    text: [],
    hasLatest: false,
  }

  /** The type, and each row's value as text. A row on which the expression fails is `error`. */
  async function ours(sql: string) {
    const expr = await bindExpression(sql, scope)
    const evaluate = await compile(expr)
    const spell = (rows) => valuesOf(evaluate(rows)).map((value) => (value === null ? null : toText(value, expr.type)))
    const orElse = (rows, fallback) => {
      try {
        return spell(rows)
      } catch (error) {
        if (!hasCode(error, 'conversion', 'invalid_query')) throw error
        return fallback()
      }
    }
    const rowByRow = () => rows.flatMap((_, row) => orElse(takeBatch(batch, Uint32Array.of(row)), () => ['error']))
    return { type: typeName(expr.type), values: orElse(batch, rowByRow) }
  }

  async function theirs(sql: string) {
    const select = (value: string) => duckdb.runAndReadAll(`SELECT typeof(${sql}), ${value} FROM lake`)
    const wrapped = `[(${sql})::VARCHAR]`
    const found = (await select(wrapped).catch(() => select(`TRY(${wrapped})`))).getRowsJson()
    // The sign of a NaN is the processor's choice.
    const values = found.map(([, value]) => (value === null ? 'error' : (value[0]?.replaceAll('-nan', 'nan') ?? null)))
    return { type: String(found[0][0]), values }
  }

  /** The operands of one row, to show beside a difference. */
  const rowOf = (sql: string, row: number) =>
    columns
      .filter(({ name }) => new RegExp(`\\b${name}\\b`).test(sql))
      .map(({ name, texts }) => `${name}=${JSON.stringify(texts[row])}`)

  /** How the two engines differ on an expression, if they do. */
  async function difference(sql: string, reference = sql): Promise<string | undefined> {
    const [mine, native] = await Promise.all([
      ours(sql).catch((error) => error),
      theirs(reference).catch((error) => error),
    ])
    if (mine instanceof Error && mine.name !== 'LakeseekError') return `${sql}: ${mine.stack}`
    const refuses = (answer) =>
      answer instanceof Error || answer.values.every((value) => value === 'error' || value === null)
    if (mine instanceof Error || native instanceof Error) {
      return refuses(mine) && refuses(native)
        ? undefined
        : `${sql}: only ${mine instanceof Error ? `we refuse: ${mine}` : `DuckDB refuses: ${native}`}`.split('\n')[0]
    }
    if (mine.type !== native.type && native.type !== '"NULL"' && !native.type.includes('"'))
      return `${sql}: ${mine.type}, not ${native.type}`
    // The two zeros are equal, so either is the greatest.
    for (const answer of /greatest|least/.test(sql) ? [mine, native] : []) {
      answer.values = answer.values.map((value) => (value === '-0.0' ? '0.0' : value))
    }
    const slack = mine.type === 'DOUBLE' && /^(?!round)\w+\(|\^|\*\*/.test(sql) ? 1e-14 : 0
    const row = mine.values.findIndex((value, row) => !agree(value, native.values[row], mine.type, slack))
    return row < 0
      ? undefined
      : `${sql} with ${rowOf(sql, row)}: ${JSON.stringify(mine.values[row])}, not ${JSON.stringify(native.values[row])}`
  }

  return { duckdb, batch, scope, ours, difference }
}

/** Two libraries' logarithms and powers may differ in the last digit, and a FLOAT has several shortest spellings. */
function agree(a: string | null, b: string | null, type: string, slack: number) {
  if (a === b || a === null || b === null) return a === b
  if (type === 'FLOAT') return Number(a) !== 0 && Math.fround(Number(a)) === Math.fround(Number(b))
  return slack > 0 && Math.abs(Number(a) - Number(b)) <= Math.abs(Number(b)) * slack
}

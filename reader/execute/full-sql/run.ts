import type { TableInput } from '../../api.ts'
import { concat } from '../../columns/rearrange.ts'
import { type Field, foldName } from '../../columns/types.ts'
import type { Vector } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import type { Platform } from '../../platform.ts'
import type { BoundQuery, Params, Scope } from '../../sql/expr.ts'
import { MAX_IN_LIST } from '../../sql/limits.ts'
import { startsQuery } from '../../sql/parse-expr.ts'
import { readRows } from '../table-input.ts'
import { needsTimeZones, outOfMemory, translate } from './failure.ts'
import type { ColumnOf } from './lake-use.ts'
import { withEngine } from './pool.ts'
import type { Tables } from './pushdown.ts'
import { rewrite, type Scan, scanName } from './rewrite.ts'
import { quoted, Statement } from './statement.ts'

export interface FullSqlContext {
  scope: Scope
  platform: Platform
  tables?: Readonly<Record<string, TableInput>>
  signal?: AbortSignal
  maxMemory: number
  /** No more rows than this are wanted. */
  limit?: number
  lenientSearch?: boolean
  scan(query: BoundQuery): AsyncIterable<Vector[]>
}

export interface FullSql {
  /** What is read from the lake, one for each mention of it. */
  scans: Scan[]
  run(): Promise<{ fields: Field[]; batches: AsyncIterable<Vector[]> }>
}

const RESULT = '"#result"'

/** Plans a query for DuckDB-Wasm, which is not started until `run`. */
export async function prepareFullSql(sql: string, params: Params = [], context: FullSqlContext): Promise<FullSql> {
  const { scope, platform, signal, maxMemory, lenientSearch, limit } = context
  const statement = new Statement(sql)
  if (statement.key(0) !== '(' && !startsQuery(statement.key(0)))
    throw statement.fault('Expected a query that starts with SELECT (a lake is read-only).', 0)
  const tables = await readTables(context.tables ?? {}, statement)
  const { sql: query, scans } = await rewrite({ statement, scope, params, lenientSearch, tables })
  const start = platform.fullSql
  if (!start) {
    throw new LakeseekError(
      'unsupported',
      'This query needs DuckDB (for a CTE, a window, a subquery, a join or a rarer function), which cannot run in a Worker. Run it in a browser or in Node, or make it one SELECT from lake.',
    )
  }
  const select = `SELECT * FROM (${query})${limit === undefined ? '' : ` LIMIT ${limit}`}`

  async function run(): ReturnType<FullSql['run']> {
    const { openSession } = await import('./session.ts')
    const { fields, batches } = await withEngine(start as NonNullable<typeof start>, signal, async (engine) => {
      const session = await openSession(engine, maxMemory)
      const attempt = (text: string) =>
        session.run(text).catch(async (error) => {
          if (!needsTimeZones(error) || !(await session.dropZones())) throw error
          return session.run(text)
        })
      for (const [name, table] of tables) await session.create(name, table.fields)
      for (const [
        i,
        {
          query: { outputs },
        },
      ] of scans.entries()) {
        await session.create(
          scanName(i),
          outputs.map(({ name, expr }) => ({ name, type: expr.type })),
        )
      }
      // A faulty query is found before anything is fetched. A PIVOT has no columns until it has rows.
      if (!statement.has('PIVOT')) await attempt(`DESCRIBE ${select}`)
      for (const [name, table] of tables) await session.load(name, [table.vectors])
      const { columnOf, rowsOf } = keeping(context.scan)
      const queries: BoundQuery[] = []
      for (const scan of scans) queries.push((await scan.narrowed?.(columnOf)) ?? scan.query)
      for (const [i, scanned] of queries.entries()) await session.load(scanName(i), rowsOf(scanned))
      await attempt(`CREATE TABLE ${RESULT} AS ${select}`)
      // The whole result is taken at once, so that a slow reader does not keep others from the engine.
      return session.fetch(RESULT, (bytes) => {
        if (bytes > maxMemory) throw outOfMemory(maxMemory)
      })
    }).catch((error) => {
      throw translate(error, statement, scope, maxMemory)
    })
    async function* drain(): AsyncIterable<Vector[]> {
      for (let next = batches.shift(); next; next = batches.shift()) yield next
    }
    return { fields: withWrittenNames(fields, scans), batches: drain() }
  }
  return { scans, run }
}

/** DuckDB names an output with no alias after its text, which for a subquery is the rewritten one. */
function withWrittenNames(fields: readonly Field[], scans: readonly Scan[]): Field[] {
  const taken = new Set(fields.map(({ name }) => name))
  return fields.map((field) => {
    const item = scans.find((_, i) => field.name.includes(quoted(scanName(i))))?.item
    if (item === undefined) return field
    let name = item
    for (let n = 1; taken.has(name); n++) name = `${item}_${n}`
    taken.add(name)
    return { ...field, name }
  })
}

/** Scans that keep a subquery's column once a condition has needed it, so that it is read once. */
function keeping(scan: FullSqlContext['scan']): {
  columnOf: ColumnOf
  rowsOf(query: BoundQuery): AsyncIterable<Vector[]> | Vector[][]
} {
  const kept = new Map<BoundQuery, Vector>()
  return {
    async columnOf(query) {
      if (kept.has(query)) return kept.get(query)
      const parts: Vector[] = []
      let length = 0
      for await (const [part] of scan(query)) {
        length += part.length
        if (length > MAX_IN_LIST) return undefined
        parts.push(concat(part.type, [part]))
      }
      return kept.set(query, concat(query.outputs[0].expr.type, parts)).get(query)
    },
    rowsOf: (query) => (kept.has(query) ? [[kept.get(query) as Vector]] : scan(query)),
  }
}

/** Those of the caller's tables that the statement names. */
async function readTables(given: Readonly<Record<string, TableInput>>, statement: Statement): Promise<Tables> {
  const mentioned = new Set(statement.tokens.map((_, i) => statement.name(i)))
  const seen = new Set(['lake', 'latest'])
  const tables = new Map()
  for (const [name, input] of Object.entries(given)) {
    if (seen.has(foldName(name)))
      throw new LakeseekError('invalid_argument', `The table name "${name}" is taken. Give yours another.`)
    seen.add(foldName(name))
    if (!mentioned.has(foldName(name))) continue
    const table = await readRows(input)
    if (table.fields.length === 0) {
      throw new LakeseekError(
        'invalid_argument',
        `The table "${name}" has no rows, so its columns are unknown. Pass an empty Arrow table instead.`,
      )
    }
    tables.set(foldName(name), table)
  }
  return tables
}

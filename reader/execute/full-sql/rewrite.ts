import { foldName } from '../../columns/types.ts'
import { hasCode } from '../../errors.ts'
import { binderFor } from '../../sql/bind.ts'
import { findColumn } from '../../sql/bind-name.ts'
import { junction } from '../../sql/coerce.ts'
import type { BoundQuery, Expr, Output } from '../../sql/expr.ts'
import { boolean, constantOf } from '../../sql/literal.ts'
import { errorAt } from '../../sql/sql-error.ts'
import { suggestion } from '../../sql/suggest.ts'
import { isExploded } from '../../sql/walk.ts'
import type { Subqueries } from './awaited.ts'
import { type Block, findBlocks, holdsQuery, itemAround } from './blocks.ts'
import { firstRows } from './first-rows.ts'
import { type ColumnOf, type LakeUse, lakeUses, type Setting } from './lake-use.ts'
import { paramTexts } from './params.ts'
import { pushDown, type Tables } from './pushdown.ts'
import { quoted } from './statement.ts'
import { supplyExpressions } from './supplied.ts'
import { bindWhole, findViews, readsLake, scopeOver, through, viewOf } from './views.ts'

/** What is read for one mention of the lake. */
export interface Scan {
  query: BoundQuery
  /** The query with the conditions that wait for subqueries, if it has any. */
  narrowed?(columnOf: ColumnOf): Promise<BoundQuery>
  /** The item of a SELECT list that the mention stands in, as it was written. */
  item?: string
}

export function scanName(index: number): string {
  return `#scan${index + 1}`
}

/** The statement as DuckDB runs it: each mention of the lake is the table of a scan, and each parameter its value. */
export async function rewrite(setting: Setting & { tables: Tables }): Promise<{ sql: string; scans: Scan[] }> {
  const { statement, scope } = setting
  const params = paramTexts(statement, setting.params)
  const scans: Scan[] = []
  const blocks = findBlocks(statement)
  const views = await findViews(blocks, setting)
  // Bound once, so that a condition that waits for a subquery gets the very rows that DuckDB does.
  const wholes = new Map<Block, BoundQuery | undefined>()
  for (const block of blocks) wholes.set(block, await bindWhole(block, views, setting))
  const subqueryAt: Subqueries = (bracket) => {
    const query = [...wholes].find(([{ range }]) => String(range) === String(statement.inside(bracket)))?.[1]
    return query?.outputs.length === 1 ? query : undefined
  }
  for (const block of blocks) {
    if (views.has(block)) {
      // Its mentions are scans of their own. Under another name, no query can read the empty body by mistake.
      if (block.name !== undefined)
        statement.replace([block.name, block.range[1] + 1], `"#view${block.name}" AS (SELECT 1)`)
      continue
    }
    for (const { table, range } of block.sources) if (table !== undefined) checkTable(table, range[0], setting)
    const uses = lakeUses(block, (source) => {
      const view = viewOf(source, views)
      return view || readsLake(source, scope) ? { view, table: scopeOver(view, scope) } : undefined
    })
    if (uses.length === 0) continue
    const whole = wholes.get(block)
    if (whole) {
      scans.push({ query: whole, item: itemAround(statement, blocks, block) })
      statement.replace(block.range, `SELECT * FROM ${quoted(scanName(scans.length - 1))}`)
      continue
    }
    for (const use of uses) await pushDown(block, use, setting, blocks, subqueryAt)
    const first = await firstRows(block, uses[0], setting)
    await supplyExpressions(block, uses, setting)
    const inView = (i: number) => uses.some(({ source: { range } }) => range[0] < i && i < range[1])
    const places = statement.remaining(block.range).filter((i) => !inView(i))
    for (const use of uses) {
      const scan = scanOf(use, await outputsOf(use, block, places, setting), first)
      scans.push({ ...scan, item: itemAround(statement, blocks, block) })
      const name = quoted(scanName(scans.length - 1))
      const { range, hasAlias } = use.source
      const bare = hasAlias || /^(DESCRIBE|SUMMARIZE|TABLE)$/.test(statement.key(range[0] - 1))
      statement.replace(range, bare ? name : `${name} AS ${quoted(use.alias)}`)
    }
    hideExtras(block, uses, setting)
  }
  for (const [range, text] of params) statement.replace(range, text)
  const typesOnly = statement.key(0) === 'DESCRIBE' && !statement.has('PIVOT')
  return {
    sql: statement.render(),
    scans: typesOnly ? scans.map(({ query }) => ({ query: { ...query, limit: 0 } })) : scans,
  }
}

function scanOf(use: LakeUse, outputs: Output[], first: Partial<BoundQuery> | undefined): Scan {
  const { source, view, unnest, conditions, awaited } = use
  const table = source.table as 'lake'
  const window = unnest.length === 0 ? first : undefined
  const queryWith = (more: readonly Expr[]): BoundQuery => {
    const test = junction('and', [...conditions, ...more])
    const where = constantOf(test) === true ? undefined : test
    return through(view, { table, where, unnest, outputs, orderBy: [], distinct: false, offset: 0, ...window })
  }
  async function narrowed(columnOf: ColumnOf): Promise<BoundQuery> {
    const known: Expr[] = []
    for (const condition of awaited) {
      const test = await condition(columnOf).catch((error) => {
        if (!hasCode(error, 'conversion', 'invalid_query')) throw error
      })
      if (test) known.push(test)
    }
    return queryWith(known)
  }
  return { query: queryWith([]), narrowed: awaited.length > 0 ? narrowed : undefined }
}

function checkTable(name: string, token: number, { statement, scope, tables }: Setting & { tables: Tables }): void {
  const known = ['lake', ...(scope.hasLatest ? ['latest'] : []), ...tables.keys()]
  if (known.includes(name)) return
  const advice =
    name === 'latest'
      ? 'Index the lake with --latest KEY:TIME to get it.'
      : known.length === 1
        ? 'The lake is called lake, and the option `tables` adds others.'
        : suggestion(name, known)
  throw errorAt(
    'invalid_query',
    `There is no table "${statement.tokens[token].text}". ${advice}`,
    statement.sql,
    statement.tokens[token].at,
  )
}

/** The stars that stand for this use's columns: `*` in the block's own SELECT list, and `alias.*` anywhere in it. */
function starsOf({ alias, visible }: LakeUse, block: Block, { statement }: Setting): number[] {
  const items = block.clauses.get('SELECT')
  const follows = (i: number) =>
    i + 1 === items?.[1] || /^(,|EXCLUDE|REPLACE|RENAME|NOT|I?LIKE|SIMILAR|GLOB)$/.test(statement.key(i + 1))
  const own = visible && items ? statement.outer(items).filter((i) => statement.key(i - 1) !== '.' && follows(i)) : []
  const qualified = statement
    .remaining(block.range)
    .filter((i) => statement.key(i - 1) === '.' && statement.name(i - 2) === alias)
  return [...own, ...qualified].filter((i) => statement.key(i) === '*')
}

/** Every column that the block could mean. One too many costs only time. */
async function outputsOf(use: LakeUse, block: Block, places: readonly number[], setting: Setting): Promise<Output[]> {
  const { statement } = setting
  const scope = use.table
  const aliases = new Set(block.sources.map(({ alias }) => alias))
  const mentions = places.filter((i) => {
    const owner = statement.key(i - 1) === '.' ? statement.name(i - 2) : undefined
    return statement.key(i - 1) !== 'AS' && !(owner !== undefined && owner !== use.alias && aliases.has(owner))
  })
  const names = new Set(mentions.map((i) => statement.name(i)))
  const from = block.clauses.get('FROM') ?? [0, 0]
  const declares = (i: number) =>
    i >= from[0] &&
    i < from[1] &&
    !block.sources.some(({ on }) => on && i >= on[0] && i < on[1]) &&
    statement.outer(from).includes(i)
  // A subquery's own FROM declares the name afresh.
  const asRow = (i: number) =>
    statement.name(i) === use.alias &&
    statement.key(i + 1) !== '.' &&
    !declares(i) &&
    !/^(FROM|JOIN|\.)$/.test(statement.key(i - 1))
  const unlisted =
    use.source.opaque ||
    block.sources.some(({ join }) => join.includes('NATURAL')) ||
    mentions.some(
      (i) => asRow(i) || statement.key(i) === '#' || (statement.key(i) === 'COLUMNS' && statement.key(i + 1) === '('),
    )
  const all = unlisted || !block.clauses.has('SELECT') || starsOf(use, block, setting).length > 0

  const binder = binderFor(statement.sql, scope, [], {})
  for (const { name } of [...scope.hidden, ...scope.virtual]) {
    const mentioned = mentions.some(
      (i) => statement.name(i) === foldName(name) && statement.key(i + 1) !== '(' && !holdsQuery(statement, i + 2),
    )
    const expr =
      mentioned &&
      !scope.columns.some((column) => foldName(column.name) === foldName(name)) &&
      (await findColumn(name, binder))
    if (expr && !isExploded(expr)) use.extras.push({ name, expr })
  }
  if (unlisted && use.extras.some(({ name }) => name[0] === '#') && !use.source.opaque) {
    const message =
      'COLUMNS, NATURAL and whole rows cannot stand beside elements, search or JSON in a query that DuckDB runs. Move one of them to a subquery.'
    throw errorAt('unsupported', message, statement.sql, statement.tokens[block.range[0]].at)
  }
  const columns = scope.columns.filter(({ name }) => all || names.has(foldName(name)))
  const outputs = [
    ...columns.map(({ name, type }): Output => ({ name, expr: { kind: 'column', name, type, args: [] } })),
    ...use.extras,
  ]
  return outputs.length > 0 ? outputs : [{ name: '#row', expr: boolean(true) }]
}

function hideExtras(block: Block, uses: readonly LakeUse[], setting: Setting): void {
  const { statement } = setting
  const hidden = new Map<number, string[]>()
  for (const use of uses) {
    const names = use.extras.map(({ name }) => `${quoted(use.alias)}.${quoted(name)}`)
    const stars = block.clauses.has('SELECT')
      ? starsOf(use, block, setting)
      : use.visible && block.clauses.has('FROM')
        ? [block.range[0]]
        : []
    for (const star of names.length > 0 ? stars : []) hidden.set(star, [...(hidden.get(star) ?? []), ...names])
  }
  for (const [star, names] of hidden) {
    if (statement.key(star) === 'FROM') statement.replace([star, star + 1], `SELECT * EXCLUDE (${names}) FROM`)
    else if (statement.key(star + 1) !== 'EXCLUDE') statement.replace([star, star + 1], `* EXCLUDE (${names})`)
    else if (statement.key(star + 2) === '(') statement.replace([star + 2, star + 3], `(${names},`)
    else statement.wrap([star + 2, star + (statement.key(star + 3) === '.' ? 5 : 3)], `(${names}, `, ')')
  }
}

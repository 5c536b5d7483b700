import { Cursor } from '../../sql/cursor.ts'
import type { Expr } from '../../sql/expr.ts'
import { outputName } from '../../sql/output-name.ts'
import { levelOf, parseExpr } from '../../sql/parse-expr.ts'
import { printExpr } from '../../sql/print.ts'
import { Beyond, errorAt } from '../../sql/sql-error.ts'
import type { Node } from '../../sql/syntax.ts'
import { elementsOf, isExploded, substitute, walk } from '../../sql/walk.ts'
import { type Block, holdsQuery, operandsOf } from './blocks.ts'
import { binderOf, isForDuckDB, type LakeUse, type Setting, supply, tryBind, valueOnNulls } from './lake-use.ts'
import { quoted, type Range } from './statement.ts'

// DuckDB knows nothing of elements and search, and its WebAssembly build has no JSON or time zone functions. So the
// scan works such expressions out, and DuckDB sees them as columns.

interface Span {
  node: Node
  range: Range
}

const STARTS_EXPRESSION = /^([([{,:]|:=|=>|SELECT|DISTINCT|ALL|WHERE|ON|BY|HAVING|QUALIFY|CASE|WHEN|THEN|ELSE)$/
const TAKES_LAMBDA = /^((LIST|ARRAY)_)?(TRANSFORM|APPLY|FILTER|REDUCE)$|^COLUMNS$/
const OURS = /^(search|score|snippet|some)$/

/** Every subexpression of the block that our parser can read, the outermost and longest first. */
function spansOf({ range: [from, to], sources }: Block, { statement }: Setting): Span[] {
  const spans: Span[] = []
  // A lambda's parameters hide columns, and a subquery is a block of its own.
  const closed = new Set<number>(sources.map(({ range }) => range[0]))
  for (let i = from; i < to; i++) {
    const lambda =
      statement.key(i) === '(' && TAKES_LAMBDA.test(statement.key(i - 1)) && statement.key(i + 1) !== 'WHERE'
    if (!lambda && !holdsQuery(statement, i)) continue
    const end = statement.skip(i) - 1
    const start =
      lambda && statement.key(i - 2) !== '.'
        ? (statement.outer([i + 1, end]).find((at) => statement.key(at) === ',') ?? i)
        : i
    for (let at = start + 1; at < end; at++) closed.add(at)
  }
  let reached = from
  for (let i = from + 1; i < to; i++) {
    const level = levelOf(statement.keyword(i - 1))
    if (i < reached || closed.has(i) || (level === undefined && !STARTS_EXPRESSION.test(statement.keyword(i - 1))))
      continue
    const cursor = new Cursor(statement.sql, statement.tokens)
    cursor.index = i
    // What was whole before the parser met something that it lacks is still a true subexpression.
    cursor.onNode = (node, start) => {
      if (!closed.has(start)) spans.push({ node, range: [start, cursor.index] })
      reached = cursor.index
    }
    try {
      parseExpr(cursor, level === undefined ? 0 : level + 1)
    } catch (error) {
      if (!isForDuckDB(error)) throw error
    }
  }
  return spans.sort((a, b) => a.range[0] - b.range[0] || b.range[1] - a.range[1])
}

function isSearch(node: Node): boolean {
  return node.kind === 'call' && OURS.test(node.name)
}

/** Whether DuckDB would lack the expression's outermost step. */
function lacks(expr: Expr): boolean {
  if (OURS.test(expr.kind) || (expr.kind === 'call' && /json|^timezone$/.test(expr.name))) return true
  // A CASE may guard its branches, so they cannot be worked out without it.
  if (expr.kind === 'case') return [...walk(expr)].some((node) => node.kind !== 'case' && lacks(node))
  return expr.args.some(
    ({ kind, type }) =>
      kind !== 'literal' && (type.kind === 'json' || ('zoned' in type && type.zoned && /call|cast/.test(expr.kind))),
  )
}

/** Replaces what DuckDB lacks with columns of the scans. */
export async function supplyExpressions(block: Block, uses: readonly LakeUse[], setting: Setting): Promise<void> {
  const { statement } = setting
  const open = new Set(statement.remaining(block.range))
  const paths: (Span & { use: LakeUse; expr: Expr })[] = []
  let done = 0
  for (const { node, range } of spansOf(block, setting)) {
    if (range[0] < done || !open.has(range[0]) || /^(constant|param|star)$/.test(node.kind)) continue
    const join = block.sources.find(({ on }) => on && on[0] <= range[0] && range[0] < on[1])
    const owners = []
    for (const use of uses) {
      const expr = use.visible || use.source === join ? await tryBind(node, setting, use) : undefined
      if (expr) owners.push({ use, expr })
    }
    // With no owner or with two, DuckDB reports the fault; but it has never heard of these.
    if (owners.length !== 1 && isSearch(node)) {
      const binder = binderOf(setting, uses[0])
      await binder.bind(node, binder).catch((error) => {
        if (!(error instanceof Beyond)) throw error
      })
      const message =
        'This may use only the columns of one mention of the lake, and only functions that the reader has. Qualify its column, or move it to a subquery.'
      throw errorAt('invalid_query', message, statement.sql, node.at)
    }
    if (owners.length !== 1) continue
    const [{ use, expr }] = owners
    if (isExploded(expr)) {
      if (!/^(name|field|elements|index)$/.test(node.kind)) continue
      paths.push({ node, range, use, expr })
    } else {
      if (
        node.kind === 'name' ||
        !(lacks(expr) || isSearch(node) || (node.kind === 'test' && node.args.some(hasElements)))
      )
        continue
      const onNulls = use.nullable ? await valueOnNulls(expr) : null
      if (onNulls !== null && !(typeof onNulls === 'boolean' && (expr.kind === 'some' || isSearch(node)))) continue
      const column = supply(use, expr)
      statement.replace(
        range,
        named(onNulls === null ? column : `coalesce(${column}, ${onNulls})`, { node, range }, block, setting),
      )
    }
    done = range[1]
  }
  replacePaths(paths, block, setting)
}

function hasElements(node: Node): boolean {
  return node.kind === 'elements' || node.args.some(hasElements)
}

function within([from, to]: Range, outer: Range | undefined): boolean {
  return outer !== undefined && outer[0] <= from && to <= outer[1]
}

function isItem(range: Range, block: Block, { statement }: Setting): boolean {
  const items = block.clauses.get('SELECT')
  return (
    within(range, items) &&
    /^(SELECT|DISTINCT|,)$/.test(statement.key(range[0] - 1)) &&
    statement.outer(items as Range).includes(range[0])
  )
}

/** An output with no alias keeps the name that its own text would give it. */
function named(text: string, { node, range }: Span, block: Block, setting: Setting): string {
  const ends = setting.statement.key(range[1]) === ',' || range[1] === block.clauses.get('SELECT')?.[1]
  if (!ends || !isItem(range, block, setting)) return text
  return `${text} AS ${quoted(node.kind === 'name' || (node.kind === 'field' && !hasElements(node)) ? node.name : outputName(node))}`
}

/** Elements that are compared with something outside the lake's row, selected, grouped or joined on. */
function replacePaths(paths: (Span & { use: LakeUse; expr: Expr })[], block: Block, setting: Setting): void {
  const { statement } = setting
  const where = block.clauses.get('WHERE')
  for (const atom of where && paths.length > 0 ? operandsOf(statement, where, true) : []) {
    const lists = new Map<string, string>()
    for (const { range, use, expr } of paths.filter((path) => within(path.range, atom))) {
      const spell = (path: Expr): string =>
        printExpr(
          substitute(path, (node) => {
            const item = node.kind === 'elements' && lists.has(use.alias + printExpr(node))
            return item
              ? { kind: 'column', name: `#${use.alias}${printExpr(node)}`, type: node.type, args: [] }
              : undefined
          }),
        )
      for (const source of elementsOf(expr)) {
        const [list] = source.args
        const text = isExploded(list) ? spell(list) : supply(use, list)
        const name = quoted(`#${use.alias}${printExpr(source)}`)
        lists.set(
          use.alias + printExpr(source),
          `unnest(${list.type.kind === 'map' ? `map_entries(${text})` : text}) AS "#list${lists.size}"(${name})`,
        )
      }
      statement.replace(range, `(${spell(expr)})`)
    }
    if (lists.size > 0) statement.wrap(atom, `EXISTS (SELECT 1 FROM ${[...lists.values()].join(', ')} WHERE `, ')')
  }

  const rest = paths.filter(({ range }) => !within(range, where))
  const spreads = ({ range }: Span) =>
    within(range, block.clauses.get('GROUP')) ||
    block.sources.some(({ on }) => within(range, on)) ||
    (isItem(range, block, setting) && /^(,|AS|FROM)$/.test(statement.key(range[1])))
  for (const path of rest) {
    const { node, range, use, expr } = path
    const lists = (of: Expr) => String(elementsOf(of).map(printExpr))
    // A row an element is right only where no join has to keep, or count once, the lake's row itself.
    const keepsRows =
      block.sources.some((source) => source !== use.source && /LEFT|SEMI|ANTI/.test(source.join)) ||
      /RIGHT/.test(use.source.join) ||
      block.sources.some(({ join }) => /FULL/.test(join))
    if (
      keepsRows ||
      use.fragile ||
      !rest.some((other) => spreads(other) && other.use === use && lists(other.expr) === lists(expr))
    ) {
      const message = `In a query that DuckDB runs, elements may be compared, selected, grouped by, or joined on in an inner join. Here, use unnest() in a subquery.`
      throw errorAt('unsupported', message, statement.sql, node.at)
    }
    const name = `#${printExpr(expr)}`
    if (!use.unnest.some((each) => each.name === name)) {
      use.unnest.push({ name, expr })
      use.extras.push({ name, expr: { kind: 'column', name, type: expr.type, args: [] } })
    }
    statement.replace(range, named(`${quoted(use.alias)}.${quoted(name)}`, path, block, setting))
  }
}

import { RESERVED } from '../../sql/lexer.ts'
import { startsQuery } from '../../sql/parse-expr.ts'
import type { Range, Statement } from './statement.ts'

/** One item of a FROM clause. */
export interface Source {
  /** Its name, or the brackets of a subquery. */
  range: Range
  /** Set if it is a table and not a CTE, a subquery or a function. */
  table?: string
  /** Set if it is a CTE or a subquery of a single SELECT. */
  body?: Block
  alias?: string
  hasAlias: boolean
  /** The words that join it to what stands before, such as `LEFT OUTER`; `,` for the first. */
  join: string
  on?: Range
  using: string[]
  /** Its rows reach the clauses changed: sampled, pivoted, renamed, or through a join in brackets. */
  opaque: boolean
  /** More than an alias follows it, such as a list of column names or a sample. */
  renamed: boolean
}

/** One SELECT, without what UNION and its kin join to it; or a PIVOT or DESCRIBE of a table. */
export interface Block {
  range: Range
  /** By their first keyword. */
  clauses: Map<string, Range>
  sources: Source[]
  /** Whether it means the same when it stands alone: an arm of a UNION does not own the last ORDER BY. */
  whole: boolean
  /** The token of its name, if it is the body of a CTE. */
  name?: number
}

/** The CTEs in force, each with its body if that is a single SELECT that stands for the name as it is. */
type Ctes = ReadonlyMap<string, Block | undefined>

const CLAUSE = /^(SELECT|FROM|WHERE|GROUP|HAVING|WINDOW|QUALIFY|ORDER|LIMIT|OFFSET|FETCH)$/
const JOIN_WORD = /^(INNER|LEFT|RIGHT|FULL|OUTER|CROSS|NATURAL|SEMI|ANTI|ASOF|POSITIONAL)$/

export function holdsQuery(statement: Statement, bracket: number): boolean {
  return (
    statement.key(bracket) === '(' && startsQuery(statement.key(bracket + 1)) && statement.key(bracket - 1) !== 'TRIM'
  )
}

/** Every block of the statement, outer ones before those within them. */
export function findBlocks(statement: Statement): Block[] {
  const blocks: Block[] = []
  const blockIn = (bracket: number): Block | undefined =>
    blocks.find(({ range }) => String(range) === String(statement.inside(bracket)))

  function readBrackets(range: Range, ctes: Ctes): void {
    for (const i of statement.outer(range)) {
      if (holdsQuery(statement, i) || statement.key(i + 1) === '(') readAny(i, ctes)
      else if (statement.skip(i) > i + 1) readBrackets(statement.inside(i), ctes)
    }
  }

  /** A bracket that starts with another may hold a UNION of queries in brackets. */
  function readAny(i: number, ctes: Ctes): void {
    if (statement.skip(i) > i + 1) readQuery(statement.inside(i), ctes)
  }

  function readQuery([start, to]: Range, outerCtes: Ctes): void {
    const ctes = new Map(outerCtes)
    let from = start
    while (/^(DESCRIBE|SUMMARIZE)$/.test(statement.key(from)) && startsQuery(statement.key(from + 1))) from++
    if (statement.key(from) === 'WITH') {
      const recursive = statement.key(from + 1) === 'RECURSIVE'
      if (recursive) from++
      do {
        const name = statement.name(++from) ?? ''
        const nameAt = from
        while (from < to && !(statement.key(from) === '(' && /^(AS|MATERIALIZED)$/.test(statement.key(from - 1))))
          from = statement.skip(from)
        if (recursive) ctes.set(name, undefined)
        if (from < to) readQuery(statement.inside(from), ctes)
        const body = from === nameAt + 2 ? blockIn(from) : undefined
        if (body) body.name = nameAt
        ctes.set(name, body)
        from = statement.skip(from)
      } while (statement.key(from) === ',')
      if (from < to && statement.key(from) !== '(' && !startsQuery(statement.key(from))) {
        throw statement.fault('Expected SELECT after the WITH clause (a lake is read-only).', from)
      }
    }
    const cuts = statement.outer([from, to]).filter((i) => /^(UNION|INTERSECT|EXCEPT)$/.test(statement.keyword(i)))
    for (const [arm, cut] of [from - 1, ...cuts].entries()) {
      let first = cut + 1
      while (arm > 0 && /^(ALL|DISTINCT|BY|NAME)$/.test(statement.key(first))) first++
      const range: Range = [first, cuts[arm] ?? to]
      if (first < range[1] && startsQuery(statement.key(first))) blocks.push(readBlock(range, ctes, cuts.length > 0))
      readBrackets(range, ctes)
    }
  }

  function readBlock([from, end]: Range, ctes: Ctes, isArm: boolean): Block {
    const starts = statement.outer([from, end]).filter((i) => {
      const before = `${statement.key(i - 2)} ${statement.key(i - 1)} ${statement.key(i)}`
      return CLAUSE.test(statement.keyword(i)) && !/(IS|NOT) DISTINCT FROM$|WITHIN GROUP$/.test(before)
    })
    const to = (isArm && starts.find((i) => /^(ORDER|LIMIT|OFFSET|FETCH)$/.test(statement.key(i)))) || end
    const own = starts.filter((i) => i < to)
    const clauses = new Map(own.map((i, n): [string, Range] => [statement.key(i), [i + 1, own[n + 1] ?? to]]))
    const plain = /^(SELECT|FROM)$/.test(statement.key(from))
    const tables: Range | undefined = plain
      ? clauses.get('FROM')
      : statement.key(from) === 'VALUES'
        ? undefined
        : [from + 1, from + 2]
    const sampled = statement
      .outer([from, to])
      .some((i) => statement.key(i) === 'USING' && statement.key(i + 1) === 'SAMPLE')
    const sources = tables ? readSources(statement, tables, ctes, !plain || sampled) : []
    return { range: [from, to], clauses, sources, whole: to === end }
  }

  readQuery([0, statement.length], new Map())
  for (const source of blocks.flatMap(({ sources }) => sources))
    if (holdsQuery(statement, source.range[0])) source.body = blockIn(source.range[0])
  return blocks
}

function readSources(statement: Statement, range: Range, ctes: Ctes, hidden: boolean): Source[] {
  const places = statement.outer(range)
  const opaque = hidden || places.some((i) => /^(UN)?PIVOT$/.test(statement.keyword(i)))
  const cuts = places.filter((i) => /^(,|JOIN)$/.test(statement.keyword(i)))
  const wordsBefore = (cut: number): number => (JOIN_WORD.test(statement.keyword(cut - 1)) ? wordsBefore(cut - 1) : cut)
  return [range[0] - 1, ...cuts].flatMap((cut, n) => {
    const first = cut + 1
    const end = n < cuts.length ? wordsBefore(cuts[n]) : range[1]
    const words = statement.tokens.slice(wordsBefore(cut), cut).map((token) => token.key)
    const join = n === 0 || statement.key(cut) === ',' ? ',' : words.join(' ') || 'INNER'
    const own = statement.outer([first, end])
    const conditions = own.filter((i) => /^(ON|USING)$/.test(statement.keyword(i)))
    const [condition = end] = conditions
    const name = /^[.(]$/.test(statement.key(first + 1)) ? undefined : statement.name(first)
    const table = name !== undefined && !ctes.has(name) && !RESERVED.has(statement.key(first)) ? name : undefined
    const aliasAt = own.find(
      (i, place) =>
        place > 0 &&
        i < condition &&
        statement.name(i) !== undefined &&
        statement.key(i - 1) !== '.' &&
        !RESERVED.has(statement.keyword(i)) &&
        statement.key(i) !== 'TABLESAMPLE',
    )
    const hasAlias =
      aliasAt !== undefined && (aliasAt === first + 1 || statement.key(aliasAt - 1) === 'AS' || name === undefined)
    const listed = statement.key(condition) === 'USING' && statement.key(condition + 1) === '('
    const after = statement.skip(first)
    const renamed = condition > after + (hasAlias ? 1 + Number(statement.key(after) === 'AS') : 0)
    const source: Source = {
      range: [first, after],
      table,
      body: name === undefined ? undefined : ctes.get(name),
      alias: hasAlias ? statement.name(aliasAt) : name,
      hasAlias,
      join,
      on: statement.key(condition) === 'ON' && condition < end ? [condition + 1, end] : undefined,
      using: listed ? statement.outer(statement.inside(condition + 1)).flatMap((i) => statement.name(i) ?? []) : [],
      // In `a JOIN b JOIN c ON … ON …` the joins do not nest from the left.
      opaque: opaque || (table !== undefined && renamed) || conditions.length > 1,
      renamed,
    }
    const bracketedJoin = statement.key(first) === '(' && !holdsQuery(statement, first)
    const inner = bracketedJoin ? readSources(statement, statement.inside(first), ctes, true) : []
    return [source, ...inner.map((each) => ({ ...each, join: `${each.join} NESTED` }))]
  })
}

/** The text of the outermost item of a SELECT list that holds the block, if there is one. */
export function itemAround(statement: Statement, blocks: readonly Block[], { range: [at] }: Block): string | undefined {
  const list = blocks
    .map(({ clauses }) => clauses.get('SELECT'))
    .find((items) => items && items[0] <= at && at < items[1])
  if (!list) return undefined
  const cuts = statement
    .outer(list)
    .filter((i) => statement.key(i) === ',' || (i === list[0] && statement.key(i) === 'DISTINCT'))
  const first = (cuts.findLast((i) => i < at) ?? list[0] - 1) + 1
  const end = cuts.find((i) => i > at) ?? list[1]
  return statement.sql.slice(statement.tokens[first].at, statement.tokens[end - 1].end)
}

/** A condition's operands: those of its ANDs or, with `atoms`, of its ORs and NOTs too. */
export function operandsOf(statement: Statement, [from, to]: Range, atoms = false): Range[] {
  if (statement.key(from) === '(' && statement.skip(from) === to && !holdsQuery(statement, from)) {
    return operandsOf(statement, statement.inside(from), atoms)
  }
  const cuts: number[] = []
  let [cases, betweens] = [0, 0]
  for (const i of statement.outer([from, to])) {
    const key = statement.keyword(i)
    if (key === 'CASE' || key === 'END') cases += key === 'CASE' ? 1 : -1
    else if (cases > 0) continue
    else if (key === 'OR' && !atoms) return [[from, to]]
    else if (key === 'BETWEEN') betweens++
    else if (key === 'AND' && betweens > 0) betweens--
    else if (key === 'AND' || key === 'OR') cuts.push(i)
  }
  if (cuts.length > 0)
    return [from - 1, ...cuts].flatMap((cut, n) => operandsOf(statement, [cut + 1, cuts[n] ?? to], atoms))
  let first = from
  while (atoms && statement.key(first) === 'NOT') first++
  return first > from ? operandsOf(statement, [first, to], atoms) : from < to ? [[from, to]] : []
}

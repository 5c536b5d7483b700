import { foldName } from '../../columns/types.ts'
import { binderFor } from '../../sql/bind.ts'
import { bindSelect } from '../../sql/bind-select.ts'
import { Cursor } from '../../sql/cursor.ts'
import type { BoundQuery } from '../../sql/expr.ts'
import { parseSelect } from '../../sql/parse-select.ts'
import type { Block } from './blocks.ts'
import { isForDuckDB, type LakeUse, type Setting } from './lake-use.ts'

/** DuckDB's aggregates, and its other functions that give more or fewer rows than they take. */
export const CHANGES_ROWS = new RegExp(
  `^(${`any_value approx_.* arbitrary arg_?(max|min).* array_agg avg bit_(and|or|xor) bitstring_agg bool_(and|or) corr
  count.* covar_.* entropy favg first fsum generate_subscripts geomean geometric_mean group_concat histogram.*
  json_group_.* kahan_sum kurtosis.* last list listagg mad (max|min)(_by)? mean median mode product quantile.*
  percentile_.* regexp_split_to_table regr_.* reservoir_quantile sem skewness stddev.* string_agg sum.* unlist unnest
  var_.* variance wavg weighted_avg`.replace(/\s+/g, '|')})$`,
)

/**
 * The order and the number of the rows that a block needs, if it has a LIMIT and makes one row of each that the scan
 * gives it. Call it once the conditions have been pushed down.
 */
export async function firstRows(
  block: Block,
  use: LakeUse,
  setting: Setting,
): Promise<Pick<BoundQuery, 'orderBy' | 'limit'> | undefined> {
  const { statement, params, lenientSearch } = setting
  const { clauses, range } = block
  const mixesRows = (i: number): boolean =>
    /^(GROUP|HAVING|QUALIFY|OVER|DISTINCT|COLUMNS)$/.test(statement.key(i)) ||
    (statement.key(i + 1) === '(' && CHANGES_ROWS.test(statement.name(i) ?? ''))
  const filters = statement
    .remaining(clauses.get('WHERE') ?? [0, 0])
    .some((i) => !/^(AND|[()])$/.test(statement.key(i)))
  const tail = Math.min(...['ORDER', 'LIMIT', 'OFFSET', 'FETCH'].map((key) => clauses.get(key)?.[0] ?? Infinity)) - 1
  if (tail > range[1] || block.sources.length > 1 || use.fragile || filters) return undefined
  if (statement.remaining(range).some(mixesRows)) return undefined
  const start = { ...statement.tokens[tail], kind: 'word', key: 'FROM' } as const
  const tokens = [start, ...['lake', use.alias].map((text) => ({ ...start, kind: 'quoted', key: '', text }) as const)]
  try {
    const select = parseSelect(new Cursor(statement.sql, [...tokens, ...statement.slice([tail, range[1]])]))
    const meansOutput = select.orderBy.some(
      ({ node }) =>
        !node ||
        /^(constant|param)$/.test(node.kind) ||
        (node.kind === 'name' && mayBeAlias(node.name, block, use, setting)),
    )
    if (meansOutput) return undefined
    const binder = binderFor(statement.sql, use.scope, params, { lenientSearch })
    const { unnest, orderBy, offset, limit } = await bindSelect(select, binder)
    return limit === undefined || unnest.length > 0 ? undefined : { orderBy, limit: offset + limit }
  } catch (error) {
    if (!isForDuckDB(error)) throw error
    return undefined
  }
}

/** In ORDER BY, an output's name comes before a column's. */
function mayBeAlias(name: string, block: Block, use: LakeUse, { statement }: Setting): boolean {
  const [from, to] = block.clauses.get('SELECT') ?? [0, 0]
  return statement.tokens.slice(from, to).some(({ key, text }, n) => {
    const [i, named] = [from + n, foldName(text) === foldName(name)]
    if (statement.key(i - 1) === '.') return (named || key === '*') && statement.name(i - 2) !== use.alias
    return named && (statement.key(i + 1) === ':' || !/^(SELECT|[-+/%<=>|,([]+)$/.test(statement.key(i - 1)))
  })
}

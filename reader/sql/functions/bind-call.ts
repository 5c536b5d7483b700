import {
  BOOLEAN,
  DATE,
  DOUBLE,
  foldName,
  INTEGER,
  itemType,
  sameType,
  TEXT,
  typeName,
  type Value,
} from '../../columns/types.ts'
import { LakeseekError } from '../../errors.ts'
import { unnested } from '../bind-group.ts'
import type { Binder } from '../binder.ts'
import { castAll, castTo, comparison, elements, fold, gather, junction, membership, negation } from '../coerce.ts'
import type { Comparison, Expr } from '../expr.ts'
import { boolean, constantOf, isLoose, literal, looseLiteral } from '../literal.ts'
import { printExpr } from '../print.ts'
import { SNIPPET } from '../search/query.ts'
import { Beyond, invalid } from '../sql-error.ts'
import type { NodeOf } from '../syntax.ts'
import { unify } from '../unify.ts'
import { isExploded, walk } from '../walk.ts'
import { AGGREGATES, bindAggregate } from './bind-aggregate.ts'
import { findPart } from './date-parts.ts'
import { canonicalName } from './names.ts'
import { overloadsOf, resolve } from './resolve.ts'

/** Calls that bind to something other than a call, each with the least and the most arguments that it takes. */
const SPECIAL = new Map<string, [number, number]>([
  ['coalesce', [1, Infinity]],
  ['if', [3, 3]],
  ['typeof', [1, 1]],
  ['date', [1, 1]],
  ['date_part', [2, 2]],
  ['struct_extract', [2, 2]],
  ['<@', [2, 2]],
  ['unnest', [1, 1]],
  ['some', [1, 1]],
  ['search', [2, 2]],
  ['score', [0, 0]],
  ['snippet', [0, 2]],
])

/** Functions of which DuckDB has forms that the reader lacks. Arguments that match none of ours go there. */
const WIDER_IN_DUCKDB =
  /^(length|list_slice|repeat|range|generate_series|time_bucket|timezone|make_date|map|decode|list_(sum|avg)|(try_)?strptime)$/

export async function bindCall(node: NodeOf<'call'>, binder: Binder): Promise<Expr> {
  const name = canonicalName(node.name)
  if (AGGREGATES.has(name)) return bindAggregate(node, binder)
  const [least, most] = SPECIAL.get(name) ?? [0, Infinity]
  if (!SPECIAL.has(name) && (await overloadsOf(name)).length === 0) throw await unknownFunction(node.name)
  if (node.distinct || node.filter)
    throw invalid(`DISTINCT and FILTER belong to aggregates, and ${node.name}() is not one.`)
  const count = node.args.length
  if (count < least || count > most)
    throw invalid(
      `${node.name}() takes ${count < least ? `at least ${least}` : `at most ${most}`} arguments, but has ${count}.`,
    )
  if (name === 'search') return bindSearch(node, binder)
  if (name === 'if') return binder.bind({ ...node, kind: 'case' }, binder)
  if (name === 'struct_extract') return binder.bind({ ...node, kind: 'index' }, binder)
  if (name === 'some')
    return gather(await castTo(await binder.bind(node.args[0], { ...binder, sameElement: true }), BOOLEAN))

  const args: Expr[] = []
  for (const arg of node.args) args.push(await binder.bind(arg, binder))
  if (name === 'unnest') return bindUnnest(args[0], binder)
  if (name === 'score') return { kind: name, type: DOUBLE, args }
  if (name === 'snippet') {
    if (args[1] && typeof constantOf(args[1]) !== 'number')
      throw invalid("Expected a whole number as the snippet's length.")
    return { kind: name, type: SNIPPET, args: args[1] ? [args[0], await castTo(args[1], INTEGER)] : args }
  }
  if (name === 'struct_pack') return packStruct(node, args)
  const call = await callFunction(name, args, node.name)
  return call.type.kind === 'boolean' && !/^(coalesce|nullif)$/.test(name) && !binder.sameElement ? gather(call) : call
}

/** The named function of bound arguments. */
export async function callFunction(spelling: string, args: Expr[], written = spelling): Promise<Expr> {
  const name = canonicalName(spelling)
  const [first, second] = args
  const rewritten = await rewrite(name, args)
  if (rewritten) return rewritten
  const signature = resolve(await overloadsOf(name), args)
  if (!signature) {
    const types = args.map((arg) => typeName(arg.type)).join(', ')
    const plain = args.length <= 2 && !args.some((arg) => /^(time|date|interval|blob|list|struct)/.test(arg.type.kind))
    if (WIDER_IN_DUCKDB.test(name) && !plain) throw new Beyond(`${written}(${types})`)
    const advice =
      first?.type.kind === 'list'
        ? `For a list's elements write ${printExpr(first)}[].`
        : 'Check their number, or CAST one.'
    throw invalid(
      `${/^\w/.test(written) ? `${written}()` : `The operator ${written}`} does not take the arguments (${types}). ${advice}`,
    )
  }
  const { type, params, takesNull } = signature
  const cast = await Promise.all((signature.args ?? args).map((arg, i) => castTo(arg, params[i])))
  if (name === 'list_contains' && cast[0].kind === 'literal' && cast[0].value && second.kind !== 'literal') {
    const items = (cast[0].value as Value[]).filter((item) => item !== null)
    return membership(
      second,
      items.map((item) => literal(item, params[1])),
      params[1],
    )
  }
  if (name === 'map_extract_value' && sameType(first.type, params[0])) return fold({ kind: 'entry', type, args: cast })
  if (!takesNull && cast.some((arg) => constantOf(arg) === null) && !cast.some(isExploded)) return literal(null, type)
  return fold({ kind: 'call', name, type, args: cast })
}

async function rewrite(name: string, args: Expr[]): Promise<Expr | undefined> {
  const [first, second] = args
  const kind = first?.type.kind
  if (name === 'contains' && (kind === 'list' || kind === 'map')) return callFunction(`${kind}_contains`, args, name)
  if (name === '<@') return callFunction('list_has_all', [second, first], name)
  if (name === 'typeof') return literal(kind === 'null' ? '"NULL"' : typeName(first.type), TEXT)
  if (name === 'date') return castTo(first, DATE)
  if (name === 'date_part') {
    const spelling = constantOf(first)
    const part = typeof spelling === 'string' ? findPart(spelling) : undefined
    if (part) return callFunction(part, [second])
    if (typeof spelling !== 'string' || /^(era|julian|timezone)/i.test(spelling))
      throw new Beyond(`date_part(${printExpr(first)}, …)`)
    throw invalid(`Expected a part such as 'year', 'month', 'day', 'dow', 'hour' or 'epoch', but found '${spelling}'.`)
  }
  if (name !== 'coalesce') return undefined
  const type = unify(args, false)
  const present = (await castAll(args, type)).filter((arg) => constantOf(arg) !== null)
  if (present.length === 0) return literal(null, type)
  return present.length === 1 || present[0].kind === 'literal'
    ? present[0]
    : { kind: 'call', name, type, args: present }
}

/** `subject op ANY(list)` and `subject op ALL(list)`. */
export async function quantified(op: Comparison, each: 'ANY' | 'ALL', subject: Expr, list: Expr): Promise<Expr> {
  if (list.type.kind !== 'list' && list.type.kind !== 'null')
    throw invalid(`Expected a list after ${each}, but found ${typeName(list.type)}.`)
  if (op === '<>' && each === 'ALL') return negation(await quantified('=', 'ANY', subject, list))
  const equals = op === '=' && each === 'ANY'
  if (list.kind !== 'literal') {
    if (!equals) throw new Beyond(`${op} ${each} over a list`)
    return callFunction('list_has_equal', [list, subject], '= ANY')
  }
  const items = ((list.value ?? []) as Value[]).map((item) =>
    (isLoose(list) ? looseLiteral : literal)(item, itemType(list.type)),
  )
  if (equals) return items.length === 0 ? boolean(false) : membership(subject, items)
  return junction(each === 'ANY' ? 'or' : 'and', await Promise.all(items.map((item) => comparison(op, subject, item))))
}

async function packStruct(node: NodeOf<'call'>, args: Expr[]): Promise<Expr> {
  const names = node.names?.length ? node.names : node.args.flatMap((arg) => (arg.kind === 'name' ? arg.name : []))
  if (args.length === 0 || new Set(names.map(foldName)).size !== args.length)
    throw invalid("Expected one or more fields, each with a name of its own, as in {'a': 1}.")
  return fold({
    kind: 'call',
    name: 'struct_pack',
    type: { kind: 'struct', fields: args.map(({ type }, i) => ({ name: names[i], type })) },
    args,
  })
}

function bindUnnest(list: Expr, binder: Binder): Expr {
  const late = (node: Expr) =>
    node.kind === 'aggregate' || (node.kind === 'column' && binder.found.unnest.some(({ name }) => name === node.name))
  if (list.type.kind === 'struct' || list.type.kind === 'null' || [...walk(list)].some(late))
    throw new Beyond('unnest() of more than a plain list')
  return unnested(elements(list), binder)
}

async function bindSearch({ args: [subject, query] }: NodeOf<'call'>, binder: Binder): Promise<Expr> {
  const all = subject.kind === 'star' || (subject.kind === 'name' && foldName(subject.name) === '_indexall')
  const target = all ? '*' : await binder.bind(subject, binder)
  const text = constantOf(await castTo(await binder.bind(query, binder), TEXT))
  if (text === undefined)
    throw invalid("Expected the search text as a constant or a parameter, as in search(title, 'red fox').")
  const search = await import('../search/bind.ts')
  return search.bindSearch(target, text as string | null, {
    scope: binder.scope,
    lenient: binder.lenientSearch,
    bind: (sql, scope = binder.scope) => binder.bindText(sql, { ...binder, scope }),
  })
}

async function unknownFunction(name: string): Promise<Error> {
  const { DUCKDB_FUNCTIONS } = await import('./duckdb-names.ts')
  if (DUCKDB_FUNCTIONS.includes(name)) return new Beyond(`the function ${name}`)
  const nearest = (await import('../suggest.ts')).nearestName(name, [
    ...SPECIAL.keys(),
    ...AGGREGATES.keys(),
    ...DUCKDB_FUNCTIONS,
  ])
  return new LakeseekError(
    'unknown_function',
    `There is no function "${name}". ${nearest ? `Did you mean "${nearest}"?` : "The names are DuckDB's."}`,
  )
}

import { isNumeric } from '../../columns/exact.ts'
import { BIGINT, BOOLEAN, type DataType, DOUBLE, INTEGER, typeName } from '../../columns/types.ts'
import type { Binder } from '../binder.ts'
import { castTo, condition } from '../coerce.ts'
import type { AggregateName, Expr } from '../expr.ts'
import { boolean, literal } from '../literal.ts'
import { printExpr } from '../print.ts'
import { Beyond, invalid } from '../sql-error.ts'
import type { NodeOf } from '../syntax.ts'
import { walk } from '../walk.ts'
import { sumType } from './lists.ts'

/** The engine's five, and those that are one of the five over a BOOLEAN. */
export const AGGREGATES = new Map<string, [AggregateName, overBoolean?: true]>([
  ['count', ['count']],
  ['count_star', ['count']],
  ['min', ['min']],
  ['max', ['max']],
  ['sum', ['sum']],
  ['avg', ['avg']],
  ['mean', ['avg']],
  ['count_if', ['sum', true]],
  ['countif', ['sum', true]],
  ['bool_and', ['min', true]],
  ['bool_or', ['max', true]],
])

export async function bindAggregate(node: NodeOf<'call'>, outer: Binder): Promise<Expr> {
  const [name, overBoolean] = AGGREGATES.get(node.name) as [AggregateName, true?]
  const binder = { ...outer, groupKeys: undefined, sameElement: false }
  const [first, second] = node.args
  if (second && (name === 'min' || name === 'max')) throw new Beyond(`${name}() with a count`)
  const everyRow = name === 'count' && !node.distinct && (!first || first.kind === 'star')
  if (second || (!first && !everyRow)) throw invalid(`${node.name}() takes one argument, but has ${node.args.length}.`)
  let arg = everyRow ? boolean(true) : await binder.bind(first, binder)
  if (overBoolean) arg = await condition(arg)
  if (name === 'sum' || name === 'avg') arg = await castTo(arg, summedType(name, arg))
  if (node.filter) {
    const test = await condition(await binder.bind(node.filter, binder))
    arg = { kind: 'case', type: arg.type, args: [test, arg, literal(null, arg.type)] }
  }
  if ([...walk(arg)].some((inner) => inner.kind === 'aggregate'))
    throw invalid('One aggregate cannot stand inside another. Use a subquery.')
  outer.found.aggregate = true
  const distinct = Boolean(node.distinct) && name !== 'min' && name !== 'max'
  const counted = name === 'count' && !distinct && arg.kind === 'literal' && arg.value !== null
  const type = name === 'count' ? BIGINT : name === 'avg' ? DOUBLE : name === 'sum' ? sumType(arg.type) : arg.type
  return { kind: 'aggregate', name, distinct, type, args: counted ? [] : [arg] }
}

function summedType(name: string, arg: Expr): DataType {
  const { type } = arg
  if (type.kind === 'null' || (type.kind === BOOLEAN.kind && name === 'sum')) return INTEGER
  if (isNumeric(type)) return type.kind === 'int' && sumType(type) === DOUBLE ? DOUBLE : type
  if (name === 'avg' && /^(date|time|interval)/.test(type.kind)) throw new Beyond(`avg() of a ${typeName(type)}`)
  const advice = type.kind === 'list' ? `For its elements write ${printExpr(arg)}[].` : 'CAST it to a number.'
  throw invalid(`${name}() takes numbers, but ${printExpr(arg)} is ${typeName(type)}. ${advice}`)
}

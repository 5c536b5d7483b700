import type { Facet, FacetOptions, FacetRequest, FacetsResult } from '../../api.ts'
import { toCell, toJson } from '../../columns/spelling.ts'
import { BOOLEAN, type DataType, TEXT, typeName, type Value } from '../../columns/types.ts'
import { toUtf8 } from '../../columns/utf8.ts'
import { LakeseekError } from '../../errors.ts'
import type { Json } from '../../format/root.ts'
import type { QueryContext } from '../../plan/context.ts'
import { EVERY_KEY, startingWith } from '../../plan/key-ranges.ts'
import { columnOf } from '../../plan/paths.ts'
import { bindCondition, bindExpression } from '../../sql/bind.ts'
import { elements, negation, nullTest } from '../../sql/coerce.ts'
import type { Expr } from '../../sql/expr.ts'
import { literal } from '../../sql/literal.ts'
import { andThen, filtered } from '../rows.ts'
import { sortedRows } from '../sort.ts'
import { COUNT, countsBy, gather, VALUE } from './counts.ts'
import { histogramOf } from './histogram.ts'

const DEFAULT_LIMITS = { values: 10, histogram: 20 }
const MAX_LIMITS = { values: 100_000, histogram: 1000 }

/** A facet, given how to spell its values. */
type Spelled = <T>(spell: (value: Value, type: DataType) => T) => object

export async function countFacets(
  fields: string | FacetRequest | readonly (string | FacetRequest)[],
  options: FacetOptions,
  context: QueryContext,
): Promise<FacetsResult> {
  const where = options.where
    ? await bindCondition(options.where, context.scope, options.params, context.options)
    : undefined
  const requests = [fields].flat().map((field) => (typeof field === 'string' ? { field } : field))
  const facets = await Promise.all(requests.map((request) => countFacet({ ...request }, options, where, context)))
  const report = context.report()
  const result = {
    facets: facets.map((facet) => facet((value, type) => toCell(value, type, context.options.integers)) as Facet),
    ...report,
  }
  const toJSON = (): Json => ({ facets: facets.map((facet) => facet(toJson)), ...report }) as unknown as Json
  return Object.defineProperty(result, 'toJSON', { value: toJSON }) as FacetsResult
}

async function countFacet(
  request: FacetRequest,
  options: FacetOptions,
  where: Expr | undefined,
  context: QueryContext,
): Promise<Spelled> {
  const { field, kind = options.kind ?? 'values', prefix = options.prefix } = request
  const refuse = (message: string): never => {
    throw new LakeseekError('invalid_argument', message)
  }
  if (typeof field !== 'string')
    refuse("A facet needs a field, as in facets(['country', { field: 'amount', kind: 'histogram' }]).")
  if ('where' in request) refuse('A condition holds for all the facets of a call. Write facets(fields, { where }).')
  if (!Object.hasOwn(DEFAULT_LIMITS, kind)) refuse(`A facet's kind must be values or histogram, not ${kind}.`)
  const { limit = options.limit ?? DEFAULT_LIMITS[kind] } = request
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_LIMITS[kind])
    refuse(`A facet's limit must be from 1 to ${MAX_LIMITS[kind]}, not ${limit}.`)
  const named = await bindExpression(field, context.scope)
  const expr = named.type.kind === 'list' || named.type.kind === 'map' ? elements(named) : named
  const { type } = expr
  const head = { field, type: typeName(type), kind }
  if (kind === 'histogram') {
    const bins = await histogramOf(expr, where, limit, context)
    return (spell) => ({
      ...head,
      bins: bins.map(({ low, high, count }) => ({ low: spell(low, type), high: spell(high, type), count })),
    })
  }
  if (prefix && type.kind !== 'text') refuse(`Only text can be completed from a prefix, and ${field} is ${head.type}.`)
  const value = columnOf({ name: VALUE, type })
  const wanted: Expr = prefix
    ? {
        kind: 'call',
        name: 'starts_with',
        type: BOOLEAN,
        args: [value, literal(String(prefix), TEXT)],
      }
    : negation(await nullTest(value))
  const counted = await countsBy(expr, where, context, {
    ranges: prefix ? startingWith(toUtf8(String(prefix))) : EVERY_KEY,
  })
  const commonestFirst = [columnOf(COUNT), value].map((key, i) => ({
    expr: key,
    descending: i === 0,
    nullsFirst: false,
  }))
  const top = sortedRows(
    andThen(counted, undefined, (input) => filtered(input, wanted)),
    commonestFirst,
    limit + 1,
    context,
  )
  const [values, counts] = await gather(top, [VALUE, COUNT.name])
  return (spell) => ({
    ...head,
    values: values.slice(0, limit).map((each, i) => ({ value: spell(each, type), count: Number(counts[i]) })),
    more: values.length > limit,
  })
}

import { entryPrefix, hasKeys, toKey } from '../columns/keys.ts'
import { hasCode } from '../errors.ts'
import type { IndexDefinition, IndexKind } from '../format/root.ts'
import type { Section } from '../format/section.ts'
import type { Probe } from '../indexes/index-kind.ts'
import { bindExpression } from '../sql/bind.ts'
import type { Expr } from '../sql/expr.ts'
import { printExpr } from '../sql/print.ts'
import { isExploded } from '../sql/walk.ts'
import type { Leaf } from './conditions.ts'
import type { QueryContext, SegmentView } from './context.ts'
import { pointsOf, prefixed } from './key-ranges.ts'
import { isFlatPath, isPath } from './paths.ts'

/** An index that knows an expression's values. */
export interface Access {
  /** For `explain`. */
  name: string
  kind: IndexKind
  /** The indexed expression. */
  expression: string
  exploded: boolean
  /** Set when the index is on the map that the expression is an entry of: its keys are behind this. */
  prefix?: Uint8Array
  tokenizer?: string
  sectionIn(view: SegmentView): Section | undefined
}

/** One way to answer a leaf. */
export interface Route {
  access: Access
  probe: Probe
}

export async function indexesOn(subject: Expr, context: QueryContext): Promise<Access[]> {
  const expression = printExpr(subject)
  const exploded = subject.type.kind === 'map' || isExploded(subject)
  const found: Access[] = []
  if (isFlatPath(subject))
    found.push({ name: `stats:${expression}`, kind: 'stats', expression, exploded, sectionIn: (view) => view.stats })
  for (const definition of context.root.indexes) {
    if (
      definition.expression !== expression &&
      (isPath(subject) || (await spelling(definition, context)) !== expression)
    )
      continue
    const { id, kind, tokenizer } = definition
    found.push({
      name: id,
      kind,
      expression: definition.expression,
      exploded,
      tokenizer,
      sectionIn: (view) => view.section(id),
    })
  }
  const [map, key] = subject.args
  if (subject.kind === 'entry' && key.kind === 'literal' && key.value !== null && hasKeys(key.type)) {
    const prefix = entryPrefix(toKey(key.value, key.type))
    const ofMap = (await indexesOn(map, context)).filter(({ kind }) => kind !== 'text' && kind !== 'stats')
    found.push(...ofMap.map((access) => ({ ...access, prefix })))
  }
  return found
}

/** The stats of an expression with one value a row, if it has any with bounds. */
export async function statsOn(subject: Expr, context: QueryContext): Promise<Access | undefined> {
  return hasKeys(subject.type)
    ? (await indexesOn(subject, context)).find(({ kind, exploded }) => kind === 'stats' && !exploded)
    : undefined
}

const spellings = new WeakMap<IndexDefinition, string>()

/** A computed expression as it prints today, when its columns may have widened since it was defined. */
async function spelling(definition: IndexDefinition, context: QueryContext): Promise<string> {
  let text = spellings.get(definition)
  try {
    // A stored definition names no alias, and a root that nests them could make binding take very long.
    text ??= printExpr(await bindExpression(definition.expression, { ...context.scope, virtual: [] }))
  } catch (error) {
    // Its column is gone, or it uses a function of a later release. Either way no query can name it.
    if (
      !hasCode(error, 'sql_syntax', 'unknown_column', 'unknown_function', 'invalid_query', 'unsupported', 'conversion')
    )
      throw error
    text = definition.expression
  }
  spellings.set(definition, text)
  return text
}

/** The kinds that serve each probe, in the order to try them. */
const SERVED_BY: Record<Probe['op'], readonly IndexKind[]> = {
  in: ['key', 'values', 'bloom', 'stats'],
  ranges: ['stats', 'values'],
  null: ['stats'],
  contains: ['text'],
}

export async function routesOf(
  { subject, probe }: Pick<Leaf, 'subject' | 'probe'>,
  context: QueryContext,
): Promise<Route[]> {
  const routes: Route[] = []
  for (const access of await indexesOn(subject, context)) {
    if (access.kind === 'text' && (access.tokenizer !== 'ngram' || subject.type.kind !== 'text')) continue
    if (probe.op !== 'ranges') routes.push({ access, probe })
    else {
      const ranges = access.prefix ? prefixed(access.prefix, probe.ranges) : probe.ranges
      const keys = pointsOf(ranges)
      routes.push({ access, probe: keys ? { op: 'in', keys } : { op: 'ranges', ranges } })
    }
  }
  if (probe.op === 'ranges' && (subject.kind === 'cast' || subject.kind === 'call')) {
    const inner = await (await import('./monotonic.ts')).invert(subject, probe.ranges)
    if (inner)
      routes.push(
        ...(await routesOf({ subject: inner.subject, probe: { op: 'ranges', ranges: inner.ranges } }, context)),
      )
  }
  const rank = ({ access, probe }: Route): number => SERVED_BY[probe.op].indexOf(access.kind)
  return routes.filter((route) => rank(route) >= 0).sort((a, b) => rank(a) - rank(b))
}

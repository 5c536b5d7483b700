import { fromKey, hasKeys } from '../columns/keys.ts'
import { vectorOf } from '../columns/vector.ts'
import { hasCode } from '../errors.ts'
import { fewKeys } from '../indexes/values/scan.ts'
import { compileFilter } from '../sql/evaluate.ts'
import type { Expr } from '../sql/expr.ts'
import { printExpr } from '../sql/print.ts'
import { gathersElements, isExploded, substitute, walk } from '../sql/walk.ts'
import type { QueryContext, SegmentView } from './context.ts'
import { columnOf } from './paths.ts'
import { indexesOn, type Route } from './routes.ts'

/** The largest dictionary that is read whole to try a test on its values. */
const DICTIONARY_BYTES = 64 << 10

/**
 * A test that no index serves, such as `lower(city) = 'oslo'` or `city LIKE '%holm'`, as a probe for the values that
 * pass it. It must depend on one expression alone, which has a values index.
 */
export async function routesByValues(test: Expr, view: SegmentView, context: QueryContext): Promise<Route[]> {
  const nodes = [...walk(test)]
  if (nodes.some(gathersElements)) return []
  for (const subject of nodes) {
    const { type } = subject
    // Keys have lost the sign of a zero, which some functions can tell.
    if (subject.kind === 'literal' || !hasKeys(type) || type.kind === 'float') continue
    const access = (await indexesOn(subject, context)).find(({ kind, prefix }) => kind === 'values' && !prefix)
    const section = access?.sectionIn(view)
    if (!access || !section) continue
    const [text, value] = [printExpr(subject), columnOf({ name: 'value', type })]
    const ofValue = substitute(test, (node) => (printExpr(node) === text ? value : undefined))
    if (isExploded(ofValue) || [...walk(ofValue)].some((node) => node.kind === 'column' && node !== value)) continue
    const keys = await fewKeys(section, DICTIONARY_BYTES)
    if (!keys) continue
    const values = vectorOf(type, [...keys.map((key) => fromKey(key, type)), null])
    try {
      const passed = (await compileFilter(ofValue))({ length: values.length, columns: new Map([['value', values]]) })
      // NULL has no key to probe for, and a test that most values pass rules out little.
      if (passed.at(-1) === keys.length || 2 * passed.length > keys.length) return []
      return [{ access, probe: { op: 'in', keys: Array.from(passed, (i) => keys[i]) } }]
    } catch (error) {
      // The value at fault may be in no row that the query looks at.
      if (!hasCode(error, 'conversion', 'invalid_query', 'limit_exceeded')) throw error
    }
  }
  return []
}

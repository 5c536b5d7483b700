import { ALL, MAYBE, NONE, type Verdicts } from '../indexes/index-kind.ts'
import { INDEX_READERS } from '../indexes/kinds.ts'
import type { Expr } from '../sql/expr.ts'
import { printExpr } from '../sql/print.ts'
import { type Condition, conditionOf, type Leaf } from './conditions.ts'
import type { QueryContext, SegmentView } from './context.ts'
import type { ProbeStep } from './plan.ts'
import { type Route, routesOf } from './routes.ts'
import { candidates, combine, refine, restrict, type Selection, undecided, uniform } from './selection.ts'

export interface Pruned {
  /** One for each segment. Removed zones are NONE. */
  selections: Selection[]
  probes(): ProbeStep[]
}

/** Past a hash probe, the stats are worth two more round trips only if it left this many zones for each key. */
const ZONES_A_KEY = 8

/**
 * Asks the indexes which zones can hold rows for which `where` is true. Unless it is `thorough`, it stops asking once
 * so little is left that reading it is the quicker way.
 */
export async function prune(where: Expr | undefined, context: QueryContext, thorough = false): Promise<Pruned> {
  const condition: Condition = where ? conditionOf(where, context.root) : { op: 'and', of: [] }
  const routes = new Map<Leaf, Route[]>()
  const tests = testsOf(condition)
  for (const test of tests) if (test.op === 'leaf') routes.set(test, await routesOf(test, context))
  const asked = new Map<object, { index: string; source: Expr; zones: number }>()

  function note(question: object, index: string, source: Expr, answer: Selection, within: Verdicts): Selection {
    const zones = answer.verdicts.reduce(
      (sum, verdict, zone) => sum + Number(verdict !== NONE && within[zone] !== NONE),
      0,
    )
    asked.set(question, { index, source, zones: zones + (asked.get(question)?.zones ?? 0) })
    return answer
  }

  function isLookup(member: Condition): boolean {
    if (member.op === 'or') return member.of.every(isLookup)
    const [route] = member.op === 'leaf' ? (routes.get(member) ?? []) : []
    return route?.probe.op === 'in' && (route.access.kind === 'key' || route.access.kind === 'bloom')
  }

  async function probeLeaf(leaf: Leaf, view: SegmentView, within: Verdicts): Promise<Selection> {
    let known: Selection = { verdicts: within.map((verdict) => (verdict === NONE ? NONE : MAYBE)) }
    let enough = 0
    let ways = routes.get(leaf) as Route[]
    if (
      ways.length === 0 &&
      undecided(known.verdicts) > ZONES_A_KEY &&
      context.root.indexes.some(({ kind }) => kind === 'values')
    )
      ways = await (await import('./passing-values.ts')).routesByValues(leaf.source, view, context)
    for (const route of ways) {
      const { access, probe } = route
      const section = access.sectionIn(view)
      if (undecided(known.verdicts) <= enough) break
      if (!section) continue
      const open = known.verdicts.map((verdict) => (verdict === MAYBE ? MAYBE : NONE))
      const target = {
        section,
        expression: access.expression,
        exploded: access.exploded,
        within: open,
        zoneRows: view.layout.zoneRows,
      }
      const match = await (await INDEX_READERS[access.kind]()).probe(target, probe)
      const sharp = probe.op === 'in' && (access.kind === 'key' || access.kind === 'values')
      known = refine(known, note(route, access.name, leaf.source, { ...match, sharp }, open))
      if (sharp && access.kind === 'values') break
      if (probe.op === 'in' && access.kind !== 'stats' && !thorough) enough = ZONES_A_KEY * probe.keys.length
    }
    return known
  }

  async function select(member: Condition, view: SegmentView, within: Verdicts): Promise<Selection> {
    const { zones } = view.segment
    switch (member.op) {
      case 'unknown':
        return uniform(zones, MAYBE)
      case 'leaf':
        return probeLeaf(member, view, within)
      case 'paths':
        return (await import('./file-conditions.ts')).selectFiles(member.expr, view, context)
      case 'search': {
        const match = await (await import('../execute/search/match.ts')).matchSearch(member.expr, view, within, context)
        return note(member, 'text', member.expr, { ...match, sharp: match.rows !== undefined }, within)
      }
      case 'not': {
        const { verdicts, counts } = await select(member.of, view, within)
        const rows = counts?.some((count) => count > 0) ? await view.layout.zoneRows() : undefined
        return {
          verdicts: verdicts.map((verdict) => ALL - verdict),
          counts: rows && counts?.map((count, zone) => (count < 0 ? -1 : rows[zone] - count)),
        }
      }
      default: {
        if (member.of.length === 0) return uniform(zones, member.op === 'and' ? ALL : NONE)
        const selectAll = (members: Condition[], open: Verdicts): Promise<Selection[]> =>
          Promise.all(members.map((each) => select(each, view, open)))
        const lookups = member.op === 'and' ? member.of.filter(isLookup) : []
        if (lookups.length === 0) return combine(member.op, await selectAll(member.of, within))
        const found = combine('and', await selectAll(lookups, within))
        const others = member.of.filter((each) => !lookups.includes(each))
        const open = restrict(found, (zone) => within[zone]).verdicts
        if (others.length > 0 && candidates(open).length <= (thorough ? 0 : 1))
          return combine('and', [found, uniform(zones, MAYBE)])
        return combine('and', [found, ...(await selectAll(others, open))])
      }
    }
  }

  async function selectLive(view: SegmentView): Promise<Selection> {
    const selection = await select(condition, view, view.live)
    const { verdicts, counts } = selection
    return restrict(selection, (zone) => view.live[zone] && (verdicts[zone] === ALL || counts?.[zone] !== 0))
  }

  // A word that expands too far is an error even where another test leaves it nothing to search.
  const checks = tests.map(async (test) => {
    if (test.op === 'search')
      await (await import('../execute/search/terms.ts')).checkExpansion(test.expr.query, context)
  })
  const [selections] = await Promise.all([Promise.all(context.segments.map(selectLive)), Promise.all(checks)])
  return {
    selections,
    probes: () =>
      Array.from(asked.values(), ({ index, source, zones }) => ({ index, condition: brief(source), zones })),
  }
}

function testsOf(condition: Condition): Condition[] {
  return 'of' in condition ? [condition.of].flat().flatMap(testsOf) : [condition]
}

/** SQL for a plan, in which a list of 10,000 keys would be of no use. */
export function brief(expr: Expr): string {
  const text = printExpr(expr)
  return text.length > 200 ? `${text.slice(0, 199)}…` : text
}

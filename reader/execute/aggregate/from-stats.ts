import { compareBytes } from '../../columns/utf8.ts'
import type { Vector } from '../../columns/vector.ts'
import { ALL, NONE } from '../../indexes/index-kind.ts'
import { type Summary, totalSummary } from '../../indexes/stats/summary.ts'
import type { QueryContext, SegmentView } from '../../plan/context.ts'
import { type Access, statsOn } from '../../plan/routes.ts'
import { maskOf, type Selection, without, zonesWith } from '../../plan/selection.ts'
import type { AggregateName } from '../../sql/expr.ts'
import type { GroupedQuery, GroupHints, Shortcut } from './group-table.ts'
import { planZoneKeys, summariesOf } from './zone-keys.ts'

interface Measure {
  name: AggregateName
  /** Absent for `count(*)`. */
  access?: Access
}

/** What the stats say of one segment. */
interface Answer {
  /** The zones answered for. */
  zones: number[]
  /** The keys' values, a row for each member of `parts`. */
  keys: Vector[]
  /** A summary for each measure; nothing for a zone that is left to the scan. */
  parts: (Summary[] | undefined)[]
}

/** Answers for the zones that match entirely and lie within one group. */
export async function fromStats(
  { unnest, group }: GroupedQuery,
  selections: readonly Selection[],
  context: QueryContext,
  hints: GroupHints,
): Promise<Shortcut | undefined> {
  if (unnest.length > 0) return undefined
  const measures: Measure[] = []
  for (const { expr } of group.aggregates) {
    const access = expr.args[0] && (await statsOn(expr.args[0], context))
    if (expr.args[0] && (!access || (expr.distinct && !isExtreme(expr.name)))) return undefined
    measures.push({ name: expr.name, access })
  }
  const zoneKeys = await planZoneKeys(
    group.keys.map(({ expr }) => expr),
    context,
    hints.rising,
  )
  if (!zoneKeys) return undefined
  const onlyCounts = measures.every(({ access }) => !access)

  const answers = await Promise.all(
    context.segments.map(async (view, i): Promise<Answer> => {
      const { verdicts, counts } = selections[i]
      const offered = zonesWith(
        verdicts,
        (verdict, zone) => verdict === ALL || (verdict !== NONE && onlyCounts && (counts?.[zone] ?? -1) > 0),
      )
      const { zones, keys } = await zoneKeys(view, offered)
      if (zones.length === 0) return { zones, keys, parts: [] }
      const everything =
        keys.length === 0 && zones.length === verdicts.length && !verdicts.some((verdict) => verdict !== ALL)
      const needsRows = measures.some(({ access }) => !access) && zones.some((zone) => verdicts[zone] === ALL)
      const zoneRows = async (): Promise<(zone: number) => number> => {
        const rows = needsRows ? await view.layout.zoneRows() : []
        return (zone) => (verdicts[zone] === ALL ? (rows[zone] ?? 0) : (counts?.[zone] ?? 0))
      }
      if (keys.length === 0) {
        const rows = async (): Promise<number> =>
          everything ? view.segment.rows : zones.map(await zoneRows()).reduce((a, b) => a + b)
        const totals = await Promise.all(
          measures.map(async ({ access }) => (access ? totalOf(access, view, zones) : counted(await rows()))),
        )
        if (totals.every((total, m) => settles(measures[m].name, total)))
          return { zones, keys, parts: [totals as Summary[]] }
      }
      const [rowsIn, ...summaries] = await Promise.all([
        zoneRows(),
        ...measures.map(({ access }) => access && summariesOf(access, view, zones)),
      ])
      const bests = measures.map(({ name }, m) =>
        keys.length === 0
          ? bestExact(
              name,
              zones.map((zone) => summaries[m]?.[zone]),
            )
          : undefined,
      )
      const parts = zones.map((zone) => {
        const part = summaries.map((each) => (each ? each[zone] : counted(rowsIn(zone))))
        return part.every((summary, m) => settles(measures[m].name, summary, bests[m]))
          ? (part as Summary[])
          : undefined
      })
      return { zones: zones.filter((_, z) => parts[z]), keys, parts }
    }),
  )
  return {
    selections: selections.map((selection, i) => without(selection, answers[i].zones)),
    source: onlyCounts ? 'their row counts' : 'their stats',
    async fill(table) {
      for (const { keys, parts } of answers) {
        const groups = parts.length > 0 ? table.groupsOf(keys, parts.length) : []
        for (const [row, part] of parts.entries())
          for (const [m, summary] of part?.entries() ?? []) table.accumulators[m].addSummary(groups[row], summary)
      }
    },
  }
}

const isExtreme = (name: AggregateName): name is 'min' | 'max' => name === 'min' || name === 'max'
const counted = (rows: number): Summary => ({ values: rows, nulls: 0, minExact: false, maxExact: false })
const beats = (name: 'min' | 'max', a: Uint8Array, b: Uint8Array): boolean =>
  compareBytes(a, b) * (name === 'min' ? 1 : -1) < 0

async function totalOf(access: Access, view: SegmentView, zones: readonly number[]): Promise<Summary | undefined> {
  const section = access.sectionIn(view)
  return section && totalSummary(section, access.expression, maskOf(zones, view.segment.zones))
}

/** Whether a summary tells all that the aggregate needs. A shortened bound does only if a known value beats it. */
function settles(name: AggregateName, summary: Summary | undefined, best?: Uint8Array): boolean {
  if (!summary || summary.values === 0 || name === 'count') return summary !== undefined
  if (!isExtreme(name)) return summary.sum !== undefined
  const bound = summary[name]
  return bound !== undefined && (summary[`${name}Exact`] || (best !== undefined && !beats(name, bound, best)))
}

function bestExact(name: AggregateName, summaries: readonly (Summary | undefined)[]): Uint8Array | undefined {
  if (!isExtreme(name)) return undefined
  let best: Uint8Array | undefined
  for (const summary of summaries) {
    const bound = summary && summary.values > 0 && summary[`${name}Exact`] && summary[name]
    if (bound && (!best || beats(name, bound, best))) best = bound
  }
  return best
}

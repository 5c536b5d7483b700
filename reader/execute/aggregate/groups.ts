import type { QueryContext } from '../../plan/context.ts'
import { columnsNeeded } from '../../plan/paths.ts'
import { brief, prune } from '../../plan/prune.ts'
import { allFields } from '../../plan/scan-request.ts'
import { countZones } from '../../plan/selection.ts'
import type { Rows } from '../rows.ts'
import { scanRows } from '../scan.ts'
import { fromKeyIndex, tableRows } from '../table.ts'
import { unnested } from '../unnest.ts'
import { fromStats } from './from-stats.ts'
import { fromValues } from './from-values.ts'
import { type GroupedQuery, type GroupHints, openGroupTable, type Shortcut } from './group-table.ts'

/** A row for each group. Zones that the index can answer for are not read. `given` stands in for the table's rows. */
export async function groupedRows(
  query: GroupedQuery,
  given: Rows | undefined,
  context: QueryContext,
  hints: GroupHints = {},
): Promise<Rows> {
  const { table, where, unnest, group } = query
  const columns = columnsNeeded(
    [...unnest, ...group.keys, ...group.aggregates].map(({ expr }) => expr),
    allFields(context),
  )
  const shortcuts: Shortcut[] = []
  let zonesFromIndex = 0
  let source =
    given ?? (table === 'lake' ? await fromKeyIndex(where, columns, context) : await tableRows(query, columns, context))
  if (!source) {
    const pruned = await prune(where, context)
    let { selections } = pruned
    for (const attempt of [fromStats, fromValues]) {
      const shortcut = countZones(selections) > 0 ? await attempt(query, selections, context, hints) : undefined
      if (!shortcut || countZones(shortcut.selections) === countZones(selections)) continue
      shortcuts.push(shortcut)
      selections = shortcut.selections
    }
    zonesFromIndex = countZones(pruned.selections) - countZones(selections)
    source = scanRows({ ...pruned, selections, where, columns }, context)
  }
  const rows = unnest.length > 0 ? unnested(source, unnest, hints.once) : source
  const listed = (outputs: GroupedQuery['unnest']): string => outputs.map(({ expr }) => brief(expr)).join(', ')
  return {
    steps: [
      ...rows.steps,
      ...shortcuts.map(({ source: index }) => `answer whole zones from ${index}`),
      ...(group.keys.length > 0 ? [`group by ${listed(group.keys)}`] : []),
      ...(group.aggregates.length > 0 ? [`compute ${listed(group.aggregates)}`] : []),
    ],
    describe: async () => (await rows.describe()).map((plan) => ({ ...plan, zonesFromIndex })),
    async *batches() {
      const groups = openGroupTable(group, context)
      for (const shortcut of shortcuts) await shortcut.fill(groups)
      const add = await groups.adder()
      for await (const batch of rows.batches()) add(batch)
      yield groups.finish()
    },
  }
}

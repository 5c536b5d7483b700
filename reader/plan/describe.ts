import { type DataType, type Field, quoteName, sameType } from '../columns/types.ts'
import { isPathColumn, pieceName, planRead, remoteFile } from '../execute/read-zones.ts'
import type { Piece } from '../files/file-format.ts'
import { loadFormat } from '../files/formats.ts'
import type { LayoutFile } from '../format/layout.ts'
import type { QueryContext } from './context.ts'
import { type Pick, picksInOrder, sameGroup } from './picks.ts'
import type { ScanPlan } from './plan.ts'
import { brief } from './prune.ts'
import { type ScanRequest, strategyOf } from './scan-request.ts'

const LISTED_READS = 20

/** What `scan` would fetch if every zone that may match did. */
export async function describeScan(request: ScanRequest, context: QueryContext): Promise<ScanPlan> {
  const { root, platform, fetcher } = context
  const { tested, rest, together, bulk } = strategyOf(request, context)
  const files = new Map<string, { file: LayoutFile; zones: number; rounds: Map<string, Piece>[] }>()
  const columns = new Set<string>()
  for await (const picks of groupsToRead(request, context)) {
    const { file } = picks[0].zone.group
    const format = await loadFormat(file.format)
    const entry = files.get(file.path) ?? { file, zones: 0, rounds: [new Map(), new Map()] }
    const rounds = picks.every((pick) => pick.whole)
      ? [request.columns]
      : together
        ? [[...tested, ...rest]]
        : [tested, rest]
    for (const [round, fields] of rounds.entries()) {
      for (const piece of planRead(
        format,
        { zones: picks.map((pick) => pick.zone), columns: fields, bulk, platform },
        root,
      ).pieces) {
        if (!entry.rounds.some((pieces) => pieces.has(pieceName(piece))))
          entry.rounds[round].set(pieceName(piece), piece)
      }
      for (const field of fields)
        if (!isPathColumn(field.name, root)) for (const name of namesOf(field, root.columns)) columns.add(name)
    }
    entry.zones += picks.length
    if (entry.rounds.some((pieces) => pieces.size > 0)) files.set(file.path, entry)
  }
  const reads = Array.from(files.values(), ({ file, zones, rounds }) => {
    const costs = rounds.map((pieces) => fetcher.estimate(remoteFile(file), [...pieces.values()]))
    return { path: file.path, zones, bytes: total(costs, 'bytes'), requests: total(costs, 'requests') }
  })
  return {
    table: 'lake',
    condition: request.where && brief(request.where),
    columns: [...columns],
    probes: request.probes?.() ?? [],
    files: reads.length,
    zones: total(reads, 'zones'),
    zonesFromIndex: 0,
    bytes: total(reads, 'bytes'),
    requests: total(reads, 'requests'),
    decoder: bulk ? 'bulk' : 'pages',
    reads: reads.slice(0, LISTED_READS),
  }
}

export function total<Name extends string>(items: readonly Record<Name, number>[], name: Name): number {
  return items.reduce((sum, item) => sum + item[name], 0)
}

/** The selected zones by group, up to where the limit is sure to have been met. */
async function* groupsToRead(
  { selections, limit, skip = 0 }: ScanRequest,
  context: QueryContext,
): AsyncGenerator<Pick[]> {
  let group: Pick[] = []
  let [sure, skipping] = [0, true]
  for await (const pick of picksInOrder(selections, context, limit === undefined ? undefined : 16)) {
    if (limit !== undefined && sure >= skip + limit) break
    sure += Math.max(0, pick.count)
    skipping &&= pick.count >= 0 && sure <= skip
    if (skipping) continue
    if (group.length > 0 && !sameGroup(group[0].zone, pick.zone)) {
      yield group
      group = []
    }
    group.push(pick)
  }
  if (group.length > 0) yield group
}

/** The column's name, or those of its parts where only some are read. */
function namesOf({ name, type }: Field, whole: readonly Field[]): string[] {
  const parts = (narrow: DataType, full: DataType | undefined): string[] => {
    if (narrow.kind === 'list' && full?.kind === 'list' && !sameType(narrow, full))
      return parts(narrow.item, full.item).map((part) => `[]${part}`)
    if (narrow.kind !== 'struct' || full?.kind !== 'struct' || sameType(narrow, full)) return ['']
    return narrow.fields.flatMap((field) => namesOf(field, full.fields)).map((part) => `.${part}`)
  }
  return parts(type, whole.find((field) => field.name === name)?.type).map((part) => quoteName(name) + part)
}

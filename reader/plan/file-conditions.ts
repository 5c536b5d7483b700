import { vectorOf } from '../columns/vector.ts'
import { partitionValue } from '../files/partitions.ts'
import { type CatalogFile, readCatalog } from '../format/catalog.ts'
import { ALL } from '../indexes/index-kind.ts'
import { compileFilter } from '../sql/evaluate.ts'
import type { Expr } from '../sql/expr.ts'
import type { QueryContext, SegmentView } from './context.ts'
import { columnsNeeded } from './paths.ts'
import type { Selection } from './selection.ts'

/** A segment's files that still count. */
export async function liveFiles(view: SegmentView): Promise<(CatalogFile & { firstZone: number })[]> {
  const removed = new Set(view.segment.removed.map(([file]) => file))
  let end = 0
  return (await readCatalog(view.files)).flatMap((file, i) => {
    end += file.zones
    return removed.has(i) ? [] : [{ ...file, firstZone: end - file.zones }]
  })
}

/** Decides a test of partition columns and `filename` for each file, from the list of files. */
export async function selectFiles(test: Expr, view: SegmentView, { root, scope }: QueryContext): Promise<Selection> {
  const files = (await liveFiles(view)).filter((file) => file.zones > 0)
  const columns = columnsNeeded([test], [...scope.columns, ...scope.hidden]).map((field) => {
    const values = files.map(({ path }) => (root.partitions.includes(field.name) ? partitionValue(path, field) : path))
    return [field.name, vectorOf(field.type, values)] as const
  })
  const verdicts = new Uint8Array(view.segment.zones)
  for (const i of (await compileFilter(test))({ length: files.length, columns: new Map(columns) })) {
    verdicts.fill(ALL, files[i].firstZone, files[i].firstZone + files[i].zones)
  }
  return { verdicts }
}

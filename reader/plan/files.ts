import type { FilesRequest, FilesResult } from '../api.ts'
import { fromCells } from '../columns/spelling.ts'
import { compareText } from '../columns/utf8.ts'
import { vectorOf } from '../columns/vector.ts'
import { LakeseekError } from '../errors.ts'
import { joinKey } from '../execute/join/keys.ts'
import { NONE } from '../indexes/index-kind.ts'
import type { Connection } from '../io/connection.ts'
import { bindCondition, bindExpression } from '../sql/bind.ts'
import type { QueryContext } from './context.ts'
import { liveFiles } from './file-conditions.ts'
import { allOf } from './paths.ts'
import { prune } from './prune.ts'

/** The files that can hold a row for which the condition is true and whose keys are among those listed. */
export async function matchingFiles(
  { where, params, keys = {} }: FilesRequest,
  connection: Connection,
  context: QueryContext,
): Promise<FilesResult> {
  const conjuncts = where ? [await bindCondition(where, context.scope, params, context.options)] : []
  for (const [text, cells] of Object.entries(keys)) {
    if (!Array.isArray(cells)) throw new LakeseekError('invalid_argument', `The keys for ${text} must be an array.`)
    const { type, values } = fromCells(cells)
    conjuncts.push(joinKey(await bindExpression(text, context.scope), vectorOf(type, values)).listed())
  }
  const { selections } = await prune(allOf(conjuncts), context, true)
  const lists = await Promise.all(
    context.segments.map(async (view, i) => {
      const selected = (first = 0, zones = view.segment.zones): boolean =>
        conjuncts.length === 0 ||
        selections[i].verdicts.subarray(first, first + zones).some((verdict) => verdict !== NONE)
      return selected() ? (await liveFiles(view)).filter((file) => selected(file.firstZone, file.zones)) : []
    }),
  )
  const files = lists.flat().map(({ path, size, rows }) => ({ path, address: connection.addressOf(path), size, rows }))
  return { files: files.sort((a, b) => compareText(a.path, b.path)), ...context.report() }
}

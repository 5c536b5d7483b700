import { requireRoot } from '../commit/versions.ts'
import { checkOptions } from '../option-names.ts'
import { openPlace } from '../stores/place.ts'
import type { BuildSummary, RunOptions } from './api.ts'
import { parseRequest } from './options/request.ts'
import { updateIndex } from './update.ts'

/** Merges the index's segments into one that has no removed files. The lake is neither listed nor read. */
export async function compactIndex(lake: string, options: RunOptions = {}): Promise<BuildSummary> {
  checkOptions('compactIndex', options)
  const { threads, tempDir, dryRun, signal, onProgress } = options
  const request = parseRequest({ threads, tempDir, dryRun, signal, onProgress, add: [] })
  const place = await openPlace(lake, options)
  await requireRoot(place.index)
  return updateIndex(place, { ...request, compact: true })
}

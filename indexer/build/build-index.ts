import { checkOptions } from '../option-names.ts'
import { openPlace } from '../stores/place.ts'
import type { BuildOptions, BuildSummary } from './api.ts'
import { parseRequest } from './options/request.ts'
import { updateIndex } from './update.ts'

/** Indexes a lake, or brings its index up to date. Bad input leaves an existing index as it was. */
export async function buildIndex(lake: string, options: BuildOptions = {}): Promise<BuildSummary> {
  checkOptions('buildIndex', options)
  const request = parseRequest(options)
  return updateIndex(await openPlace(lake, options), request)
}

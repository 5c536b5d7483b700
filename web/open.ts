import type { Lake } from '../reader/api.ts'
import { browserCache } from '../reader/io/cache-api.ts'
import { connectTo, type LakeAddress, OPEN_OPTIONS, type OpenOptions } from '../reader/io/open.ts'
import { lakeOver } from '../reader/lake.ts'
import { platform } from './platform.ts'

export * from '../reader/public.ts'
export type { OpenOptions }

/** Opens the lake at an address, which may be relative to the page, or in a Source. */
export async function openLake(lake: LakeAddress, options: OpenOptions = {}): Promise<Lake> {
  // The check and its suggestions are not worth a place in the first download.
  if (!options || Object.keys(options).some((name) => !(name in OPEN_OPTIONS)))
    (await import('../reader/option-names.ts')).checkOptionNames('openLake', options, OPEN_OPTIONS)
  const connection = await connectTo(lake, options, {
    parallel: 24,
    base: globalThis.document?.baseURI ?? globalThis.location?.href,
    // Chromium's own cache queues the ranges of one address, and has cut bodies short.
    init: { cache: 'no-store' },
    persistent: browserCache,
  })
  return lakeOver(connection, platform, options)
}

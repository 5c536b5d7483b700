import type { Lake } from '../reader/api.ts'
import { browserCache } from '../reader/io/cache-api.ts'
import { connectTo, type LakeAddress, type OpenOptions } from '../reader/io/open.ts'
import { lakeOver } from '../reader/lake.ts'
import { platform } from './platform.ts'

export * from '../reader/public.ts'
export type { OpenOptions }

/** Opens the lake at an address, which may be relative to the page, or in a Source. */
export async function openLake(lake: LakeAddress, options: OpenOptions = {}): Promise<Lake> {
  const connection = await connectTo(lake, options, {
    parallel: 24,
    base: globalThis.document?.baseURI ?? globalThis.location?.href,
    // Chromium's own cache queues the ranges of one address, and has cut bodies short.
    init: { cache: 'no-store' },
    persistent: browserCache,
  })
  return lakeOver(connection, platform, options)
}

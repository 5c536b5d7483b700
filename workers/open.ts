import type { Lake } from '../reader/api.ts'
import { type OpenOptions as CommonOptions, connectTo, type LakeAddress, OPEN_OPTIONS } from '../reader/io/open.ts'
import { lakeOver } from '../reader/lake.ts'
import { checkOptionNames } from '../reader/option-names.ts'
import { edgeRangeCache, workerRuntime } from './edge.ts'
import { platform } from './platform.ts'

export * from '../reader/public.ts'

export interface OpenOptions extends CommonOptions {
  /** Turns on the data centre's cache, whose writes would otherwise be cancelled when a response has been sent. */
  waitUntil?(work: Promise<unknown>): void
}

/** Opens the lake at an address or in a Source. For an R2 binding, `r2Source` in `lakeseek/worker` makes one. */
export async function openLake(lake: LakeAddress, options: OpenOptions = {}): Promise<Lake> {
  checkOptionNames('openLake', options, { ...OPEN_OPTIONS, waitUntil: 1 })
  const { waitUntil } = options
  const connection = await connectTo(lake, options, {
    ...workerRuntime,
    persistent: waitUntil && ((address) => edgeRangeCache(address, waitUntil)),
  })
  return lakeOver(connection, platform, options)
}

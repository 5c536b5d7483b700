import type { Lake } from '../reader/api.ts'
import { connectTo, type LakeAddress, type OpenOptions } from '../reader/io/open.ts'
import { lakeOver } from '../reader/lake.ts'
import { edgeRangeCache, workerRuntime } from './edge.ts'
import { platform } from './platform.ts'

export * from '../reader/public.ts'
export type { OpenOptions }

/** Opens the lake at an address or in a Source. For an R2 binding, `r2Source` in `lakeseek/worker` makes one. */
export async function openLake(lake: LakeAddress, options: OpenOptions = {}): Promise<Lake> {
  const connection = await connectTo(lake, options, {
    ...workerRuntime,
    persistent: (address) => edgeRangeCache(address),
  })
  return lakeOver(connection, platform, options)
}

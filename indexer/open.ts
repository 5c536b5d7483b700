import type { Lake } from '../reader/api.ts'
import type { LakeAddress } from '../reader/io/open.ts'
import { lakeOver } from '../reader/lake.ts'
import { connectInNode, type NodeOpenOptions } from './connect.ts'
import { platform } from './platform.ts'

export * from '../reader/public.ts'
export type { NodeOpenOptions as OpenOptions }

/** Opens a lake by its path, its `http(s)://`, `s3://` or `file:` address, or in a Source. */
export async function openLake(lake: LakeAddress, options: NodeOpenOptions = {}): Promise<Lake> {
  const { connection } = await connectInNode(lake, options)
  return lakeOver(connection, platform, options)
}

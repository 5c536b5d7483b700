import { LakeseekError } from '../reader/errors.ts'
import { indexFolders } from '../reader/io/address.ts'
import type { MeteredConnection } from '../reader/io/connect.ts'
import { sourceLocations } from '../reader/io/custom.ts'
import { withData } from '../reader/io/data-apart.ts'
import { connectAt, connectTo, isSource } from '../reader/io/open.ts'
import type { Platform } from '../reader/platform.ts'
import { workerRuntime } from './edge.ts'
import type { HandlerOptions, Limits } from './options.ts'
import { type Bucket, r2Source } from './r2.ts'

/** The one lake that a handler reads. */
export interface Upstream {
  connection: MeteredConnection
  /** Its ranges are worth keeping in the data centre's cache. A bucket is as near as that cache. */
  far?: boolean
  /** What must be said with every answer, beyond what the root says. */
  warnings?(root: Uint8Array): Promise<string[]>
}

/** What differs between the handler in a Worker and in Node. */
export interface Setting {
  platform: Platform
  limits: Limits
  connect(options: HandlerOptions, env: Record<string, unknown>): Promise<Upstream>
}

export async function connectUpstream(options: HandlerOptions, env: Record<string, unknown>): Promise<Upstream> {
  const { lake, bucket, prefix = '', data } = options
  if (lake !== undefined) return { connection: await connectTo(lake, options, workerRuntime), far: !isSource(lake) }
  const binding = (typeof bucket === 'string' ? env[bucket] : bucket) as Bucket | undefined
  if (typeof binding?.get !== 'function') {
    throw new LakeseekError(
      'internal',
      `Expected an R2 binding named ${bucket}, but there is none. Add it to r2_buckets in the wrangler configuration.`,
    )
  }
  const folder = prefix.replace(/^\/+/, '')
  const inBucket = sourceLocations(r2Source(binding), indexFolders(folder, data !== undefined))
  const locations = data === undefined ? inBucket : withData(inBucket, undefined, options, {})
  const address = `r2:${typeof bucket === 'string' ? bucket : ''}/${folder}`
  return { connection: connectAt(locations, address, options, workerRuntime) }
}

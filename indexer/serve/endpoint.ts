import { checkOptionNames, type OptionNames } from '../../reader/option-names.ts'
import { type Handler, handlerIn } from '../../workers/handler.ts'
import {
  HANDLER_OPTIONS,
  type Limits,
  WORKER_LIMITS,
  type HandlerOptions as WorkerOptions,
} from '../../workers/options.ts'
import { connectUpstream, type Upstream } from '../../workers/upstream.ts'
import { connectInNode, type NodeOpenOptions } from '../connect.ts'
import { driftWatch } from '../drift-watch.ts'
import { platform } from '../platform.ts'

export { type Bucket, r2Source } from '../../workers/r2.ts'
export { toNodeListener } from './listener.ts'
export type { Handler }

export interface HandlerOptions
  extends WorkerOptions,
    Pick<NodeOpenOptions, 'indexDir' | 'endpoint' | 'region' | 'credentials'> {}

/** A server has no limit on subrequests, and more room than a Worker. */
const NODE_LIMITS: Limits = { ...WORKER_LIMITS, maxBytes: 1 << 30, maxRequests: 100_000, maxMemory: 256 << 20 }

const NODE_OPTIONS: OptionNames<HandlerOptions> = {
  ...HANDLER_OPTIONS,
  indexDir: 1,
  endpoint: 1,
  region: 1,
  credentials: 1,
}

/** The query endpoint over one lake. In Node, `lake` may also be a path or an `s3://` address. */
export function createHandler(options: HandlerOptions): Handler {
  checkOptionNames('createHandler', options, NODE_OPTIONS)
  async function connect(_: WorkerOptions, env: Record<string, unknown>): Promise<Upstream> {
    if (options.lake === undefined) return connectUpstream(options, env)
    const { connection, place } = await connectInNode(options.lake, {
      ...options,
      cache: options.cache === false ? false : 'memory',
    })
    return { connection, warnings: place?.data.folder ? driftWatch(place, options.cache) : undefined }
  }
  const handler = handlerIn({ platform, limits: NODE_LIMITS, connect }, options)
  // In Node, secrets are environment variables.
  return { fetch: (request, env, context) => handler.fetch(request, { ...process.env, ...env }, context) }
}

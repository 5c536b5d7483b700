import { checkOptionNames } from '../reader/option-names.ts'
import { type Handler, handlerIn } from './handler.ts'
import { HANDLER_OPTIONS, type HandlerOptions, WORKER_LIMITS } from './options.ts'
import { platform } from './platform.ts'
import { connectUpstream } from './upstream.ts'

export { type Bucket, r2Source } from './r2.ts'
export type { Handler, HandlerOptions }

/** The query endpoint over one lake, in an R2 bucket or at an address. */
export function createHandler(options: HandlerOptions): Handler {
  checkOptionNames('createHandler', options, HANDLER_OPTIONS)
  return handlerIn({ platform, limits: WORKER_LIMITS, connect: connectUpstream }, options)
}

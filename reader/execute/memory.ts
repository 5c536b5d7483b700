import { byteSize } from '../columns/rearrange.ts'
import type { Batch } from '../columns/vector.ts'
import { LakeseekError } from '../errors.ts'
import type { QueryContext } from '../plan/context.ts'

/** What a sort, a grouping or a join may hold unless `maxMemory` says otherwise. A Worker has 128 MB in all. */
const DEFAULT_MEMORY = { node: 1 << 30, browser: 512 << 20, worker: 32 << 20 }

export function memoryLimit({ options, platform }: QueryContext): number {
  return options.maxMemory ?? DEFAULT_MEMORY[platform.name]
}

export function checkMemory(what: string, bytes: number, context: QueryContext): void {
  const limit = memoryLimit(context)
  if (bytes <= limit) return
  throw new LakeseekError(
    'max_memory',
    `${what} needs more than the ${limit.toLocaleString('en-US')} bytes of memory that it may use. Narrow the query, or raise the option maxMemory (--max-memory).`,
  )
}

export function batchSize(batch: Batch): number {
  return [...batch.columns.values()].reduce((sum, vector) => sum + byteSize(vector), 0)
}

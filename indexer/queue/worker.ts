import { once } from 'node:events'
import { hasCode, LakeseekError, messageOf } from '../../reader/errors.ts'
import type { WorkerOptions } from '../build/api.ts'
import { threadsOf } from '../build/options/request.ts'
import { taskIo } from '../build/running/task-io.ts'
import { threadPool } from '../build/running/threads.ts'
import { toFailure } from '../build/tasks/failure.ts'
import type { Executor } from '../build/tasks/task.ts'
import { liveLease } from '../commit/lease-records.ts'
import { isId } from '../commit/records.ts'
import { checkOptions } from '../option-names.ts'
import { reopenPlace } from '../stores/place.ts'
import { checkQueueAddress } from './address.ts'
import type { JobData, JobResult } from './redis.ts'

/** A worker that has been silent for this long has lost its job to another. */
export const JOB_LOCK_MS = 10_000
const STALL_CHECK_MS = 1000
/** A job that has outlived this many workers may be what kills them. */
const MAX_DEAD_WORKERS = 5

/** Does the jobs of `index --queue` until `signal` aborts. It runs whatever the queue asks, so Redis must be trusted. */
export async function runWorker(options: WorkerOptions): Promise<void> {
  checkOptions('runWorker', options)
  const { queue: address, signal = new AbortController().signal, onEvent } = options
  checkQueueAddress(address)
  const concurrency = threadsOf(options.threads)
  const [{ Worker }, { connect, QUEUE_NAME, queueError }] = await Promise.all([import('bullmq'), import('./redis.ts')])
  const redis = await connect(address, null)
  // Even one job at a time runs in a thread, which leaves this one free to renew the job's lock.
  const threads = threadPool(concurrency)
  const work = async ({ data }: { data: JobData }): Promise<JobResult> => {
    const job = describe(data)
    const started = performance.now()
    onEvent?.({ type: 'started', job })
    try {
      const result = await runJob(data, threads, options)
      onEvent?.({ type: 'finished', job, ms: Math.round(performance.now() - started) })
      return result
    } catch (error) {
      onEvent?.({ type: 'failed', job, message: messageOf(error) })
      if (hasCode(error, 'store', 'host', 'timeout', 'unauthorized', 'max_memory')) throw error
      return { failure: toFailure(error) }
    }
  }
  const worker = new Worker<JobData, JobResult>(QUEUE_NAME, work, {
    connection: redis,
    concurrency,
    lockDuration: JOB_LOCK_MS,
    lockRenewTime: JOB_LOCK_MS / 4,
    stalledInterval: STALL_CHECK_MS,
    maxStalledCount: MAX_DEAD_WORKERS,
  }).on('error', () => {})
  try {
    await worker.waitUntilReady().catch((error) => Promise.reject(queueError(address, error)))
    onEvent?.({ type: 'ready' })
    if (!signal.aborted) await once(signal, 'abort')
  } finally {
    // Without Redis no result can be handed in, so there is nothing to wait for.
    await worker.close(redis.status !== 'ready').catch(() => {})
    redis.disconnect()
    await threads.close()
  }
}

async function runJob({ place: description, lease, task }: JobData, threads: Executor, options: WorkerOptions) {
  const place = await reopenPlace(description, options)
  // To a worker that cannot see the lake every file would seem to be gone, so it first looks for the run's lease.
  if (!isId(lease) || !(await liveLease(place.index, lease, true))) {
    const message = `Expected to find a running build in ${place.index.address}. Either it has ended, or this machine does not reach the index at that address.`
    throw new LakeseekError('store', message)
  }
  let advanced = 0
  const io = taskIo({ place, lease: async () => lease }, (count) => {
    advanced += count
  })
  const value = await threads.run(task, io)
  return { value, advanced }
}

function describe({ place, task }: JobData): string {
  if (!('files' in task)) return `${task.kind} part of ${place.data}`
  const files = task.files.length === 1 ? task.files[0].path : `${task.files.length} files`
  return `${task.kind === 'shard' ? 'index' : task.kind} ${files} of ${place.data}`
}

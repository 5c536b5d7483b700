import { setTimeout as sleep } from 'node:timers/promises'
import { Queue } from 'bullmq'
import { LakeseekError, throwIfAborted } from '../../reader/errors.ts'
import type { IoSetting } from '../build/running/task-io.ts'
import { fromFailure } from '../build/tasks/failure.ts'
import type { Executor, Task } from '../build/tasks/task.ts'
import { newId } from '../commit/records.ts'
import { withoutSecrets } from '../stores/access.ts'
import { connect, type JobData, type JobResult, QUEUE_NAME, queueError } from './redis.ts'

/** The most jobs of one run that are in Redis at a time, and so the most threads that can work on it. */
export const MAX_OPEN_JOBS = 256
/** A job whose worker cannot reach the lake goes back, for another worker or a better moment. */
const JOB_ATTEMPTS = 4
const RETRY_MS = 500
/** Jobs are polled, which unlike events misses nothing when the connection drops. */
const POLL_MS = 150
/** About a minute without Redis ends the run. */
const REDIS_RETRIES = 60
/** When no job of any run has been taken up for this long, the caller is told that there seems to be no worker. */
const IDLE_MS = 3000
/** A run removes its own jobs; this is for those of a run that was killed. */
const KEEP_SECONDS = 24 * 3600

/** Runs tasks on whatever workers listen to the queue. It waits for as long as there are none, and calls `onIdle` once each time. */
export async function queueExecutor(
  address: string,
  { place, lease, signal }: IoSetting,
  onIdle: () => void,
): Promise<Executor> {
  const redis = await connect(address, REDIS_RETRIES)
  const queue = new Queue<JobData, JobResult>(QUEUE_NAME, {
    connection: redis,
    // Every event holds its job's result, and nobody reads them.
    streams: { events: { maxLen: 100 } },
    defaultJobOptions: {
      attempts: JOB_ATTEMPTS,
      backoff: { type: 'exponential', delay: RETRY_MS },
      removeOnComplete: { age: KEEP_SECONDS },
      removeOnFail: { age: KEEP_SECONDS },
    },
  }).on('error', () => {})
  const ask = <T>(request: Promise<T>): Promise<T> =>
    request.catch((error) => Promise.reject(queueError(address, error)))
  const { endpoint } = place.description
  const description = { ...place.description, endpoint: endpoint && withoutSecrets(endpoint) }
  let failure: unknown
  let lookedAt = Date.now()
  let isIdle = false

  /** Counts jobs and not workers, since hosted services often refuse to list their clients. */
  const watchWorkers = async (state: string): Promise<void> => {
    if (state !== 'waiting') {
      lookedAt = Date.now()
      isIdle &&= state === 'unknown'
    } else if (!isIdle && Date.now() - lookedAt > IDLE_MS) {
      lookedAt = Date.now()
      isIdle = (await ask(queue.getActiveCount())) === 0
      if (isIdle) onIdle()
    }
  }

  const outcomeOf = async (task: Task, jobId: string): Promise<JobResult> => {
    const data: JobData = { place: description, lease: await lease(), task }
    // Redis knows no such job at first, and again if it has restarted without its data.
    for (let state = 'unknown'; ; state = await ask(queue.getJobState(jobId))) {
      throwIfAborted(signal)
      if (failure !== undefined) throw failure
      await watchWorkers(state)
      if (state === 'unknown') await ask(queue.add(task.kind, data, { jobId }))
      const job = state === 'completed' || state === 'failed' ? await ask(queue.getJob(jobId)) : undefined
      if (job && state === 'completed') return job.returnvalue
      if (job) throw new LakeseekError('store', `No worker could finish a job. The last one said: ${job.failedReason}`)
      await sleep(POLL_MS)
    }
  }

  return {
    width: MAX_OPEN_JOBS,
    async run(task, io) {
      const jobId = `job-${newId()}`
      try {
        const result = await outcomeOf(task, jobId)
        if ('failure' in result) throw fromFailure(result.failure)
        io.advance(result.advanced)
        return result.value
      } catch (error) {
        failure ??= error
        throw error
      } finally {
        // One that a worker holds cannot be removed, and ages out.
        if (redis.status === 'ready') await queue.remove(jobId).catch(() => {})
      }
    },
    async close() {
      await queue.close().catch(() => {})
      redis.disconnect()
    },
  }
}

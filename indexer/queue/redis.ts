import { Redis } from 'ioredis'
import { LakeseekError, messageOf } from '../../reader/errors.ts'
import type { Failure } from '../build/tasks/failure.ts'
import type { Task } from '../build/tasks/task.ts'
import type { PlaceDescription } from '../stores/place.ts'
import { queueName } from './address.ts'

/** The number changes with the form of a job, so that a worker takes only those which it understands. */
export const QUEUE_NAME = 'lakeseek-1'

/** Nothing in a job is secret. */
export interface JobData {
  place: PlaceDescription
  /** The id of the coordinator's lease, which keeps the parts that the worker saves. */
  lease: string
  task: Task
}

/** A failure that another try would only repeat is a result, and not a failed job. */
export type JobResult = { value: unknown; advanced: number } | { failure: Failure }

const RECONNECT_MS = 1000

export function queueError(address: string, cause: unknown): LakeseekError {
  // The cause stays behind: an error of ioredis lists its command's arguments, which for AUTH are the password.
  const why = messageOf(cause) || (cause as NodeJS.ErrnoException).code
  return new LakeseekError(
    'store',
    `Expected Redis to answer at ${queueName(address)}, but it failed: ${why}. Check that it runs, and the address and password in --queue.`,
  )
}

/**
 * The first connection must succeed. Later ones are tried for ever, and meanwhile a command fails after `retries`
 * of them, or with `null` waits.
 */
export async function connect(address: string, retries: number | null): Promise<Redis> {
  let hasConnected = false
  let lastError: unknown
  const redis = new Redis(address, {
    lazyConnect: true,
    maxRetriesPerRequest: retries,
    retryStrategy: () => (hasConnected ? RECONNECT_MS : null),
  })
  redis.on('error', (error) => {
    lastError = error
  })
  try {
    await redis.connect()
    await redis.ping()
  } catch (error) {
    redis.disconnect()
    throw queueError(address, lastError ?? error)
  }
  hasConnected = true
  return redis
}

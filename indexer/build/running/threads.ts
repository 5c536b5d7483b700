import { on } from 'node:events'
import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Worker } from 'node:worker_threads'
import { LakeseekError } from '../../../reader/errors.ts'
import { hasErrno } from '../../stores/folder-errors.ts'
import { fromFailure, toFailure } from '../tasks/failure.ts'
import type { Executor, Task, TaskIo } from '../tasks/task.ts'
import { type FromThread, mailbox, type Outcome, type ToThread } from './thread-messages.ts'

export const inProcess: Executor = {
  width: 1,
  run: async (task, io) => (await import('../tasks/run-task.ts')).runTask(task, io),
  close: async () => {},
}

/**
 * The package has the threads' entry beside this file. There is none where the indexer runs from its TypeScript source
 * or was bundled into another program, and then all work is done in the calling thread.
 */
function threadFile(): string | undefined {
  if (!import.meta.url.startsWith('file:')) return undefined
  const file = join(dirname(fileURLToPath(import.meta.url)), 'thread.js')
  return existsSync(file) ? file : undefined
}

/** Up to `width` threads, each started when it is first needed. */
export function threadPool(width: number): Executor {
  const file = threadFile()
  if (file === undefined) return inProcess
  const idle: Worker[] = []
  return {
    width,
    async run(task, io) {
      // The flags of the main program, such as --eval or a loader, are not meant for a thread.
      const worker = idle.pop() ?? new Worker(file, { execArgv: [] }).on('error', () => {})
      try {
        const outcome = await runIn(worker, task, io)
        if ('failure' in outcome) throw fromFailure(outcome.failure)
        idle.push(worker)
        return outcome.value
      } catch (error) {
        await worker.terminate()
        throw error
      }
    },
    async close() {
      await Promise.all(idle.splice(0).map((worker) => worker.terminate()))
    },
  }
}

async function runIn(worker: Worker, task: Task, io: TaskIo): Promise<Outcome> {
  const post = mailbox<ToThread>(worker)
  // No write may outlive its task, or it could land after the run has cleaned up.
  const underWay = new Set<Promise<void>>()
  const answer = async ({ call, method, args }: Extract<FromThread, { call: number }>): Promise<void> => {
    try {
      const value = await (io[method] as (...args: unknown[]) => Promise<unknown>)(...args)
      post({ reply: call, value }, { moving: value instanceof Uint8Array ? (value.buffer as ArrayBuffer) : undefined })
    } catch (error) {
      post({ reply: call, failure: toFailure(error) })
    }
  }
  try {
    post({ task }, { now: true })
    // A thread that crashes ends this loop with its error.
    for await (const [messages] of on(worker, 'message', { close: ['exit'] })) {
      for (const message of messages as FromThread[]) {
        if ('done' in message) return message.done
        if ('advance' in message) io.advance(message.advance)
        else {
          const answered: Promise<void> = answer(message).then(() => void underWay.delete(answered))
          underWay.add(answered)
        }
      }
    }
    throw new LakeseekError('internal', 'A thread stopped before its work was done.')
  } catch (cause) {
    if (!hasErrno(cause, 'ERR_WORKER_OUT_OF_MEMORY')) throw cause
    throw new LakeseekError('max_memory', 'A thread ran out of memory. Run again with fewer --threads.', { cause })
  } finally {
    await Promise.all(underWay)
  }
}

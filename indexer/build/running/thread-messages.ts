import type { MessagePort, Worker } from 'node:worker_threads'
import type { Failure } from '../tasks/failure.ts'
import type { Task, TaskIo } from '../tasks/task.ts'

// A thread only computes. It asks the main thread for every read and write, so stores and credentials stay there.

export type Outcome = { value: unknown } | { failure: Failure }
export type IoMethod = Exclude<keyof TaskIo, 'advance'>

export type ToThread = { task: Task } | ({ reply: number } & Outcome)
export type FromThread = { call: number; method: IoMethod; args: unknown[] } | { advance: number } | { done: Outcome }

/**
 * Posts messages in lists, each when the sender next has to wait, or at once with `now`. To wake the other side costs
 * more than to index a tiny file.
 */
export function mailbox<Message>(port: MessagePort | Worker) {
  let messages: Message[] = []
  let buffers: ArrayBuffer[] = []
  const flush = (): void => {
    if (messages.length > 0) port.postMessage(messages, buffers)
    messages = []
    buffers = []
  }
  return (message: Message, { now, moving }: { now?: boolean; moving?: ArrayBuffer } = {}): void => {
    if (moving) buffers.push(moving)
    if (messages.push(message) === 1 && !now) setImmediate(flush)
    if (now) flush()
  }
}

import type { Failure } from './tasks/failure.ts'
import type { Task, TaskIo } from './tasks/task.ts'

// A thread only computes. It asks the main thread for every read and write, so stores and credentials stay there.

export type Outcome = { value: unknown } | { failure: Failure }
export type IoMethod = Exclude<keyof TaskIo, 'advance'>

export type ToThread = { task: Task } | ({ reply: number } & Outcome)
export type FromThread = { call: number; method: IoMethod; args: unknown[] } | { advance: number } | { done: Outcome }

import type { Stats } from '../../../reader/api.ts'
import type { Operations } from './operations.ts'
import { type LakeRef, NOT_LOADED, type Reply, type Request } from './protocol.ts'

/** A worker that has not answered a cancellation by then is stuck in a computation, and is replaced. */
const CANCEL_MS = 3000

interface Pending {
  request: Request
  signal: AbortSignal
  settle(reply: Reply): void
}

const pending = new Map<number, Pending>()
let lastId = 0
// At once, so that its code loads while the page draws itself.
let worker: Worker | undefined = startWorker()

function startWorker(): Worker {
  const started = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' })
  started.addEventListener('message', ({ data }: MessageEvent<Reply>) => pending.get(data.id)?.settle(data))
  started.addEventListener('error', ({ message }) => {
    // An error with a message was thrown in a worker that still runs; one without means that it never loaded.
    if (message) return
    worker = undefined
    for (const [id, { settle }] of pending) settle({ id, failure: NOT_LOADED })
  })
  return started
}

function send(request: Request): void {
  worker ??= startWorker()
  worker.postMessage(request)
}

function replaceWorker(): void {
  worker?.terminate()
  worker = undefined
  for (const [id, { request, signal }] of pending) {
    if (signal.aborted) pending.delete(id)
    else send(request)
  }
}

/** Runs an operation in the worker. It rejects with a `Failure`, and once `signal` is aborted it never settles. */
export function inWorker<Name extends keyof Operations>(
  lake: LakeRef,
  operation: Name,
  input: Parameters<Operations[Name]>[1],
  signal: AbortSignal,
  onProgress?: (stats: Stats) => void,
): Promise<Awaited<ReturnType<Operations[Name]>>> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) return
    const id = ++lastId
    const request = { id, lake, operation, input }
    const cancel = (): void => {
      send({ id, cancel: true })
      setTimeout(() => pending.has(id) && replaceWorker(), CANCEL_MS)
    }
    function settle(reply: Reply): void {
      if (!('progress' in reply)) {
        pending.delete(id)
        signal.removeEventListener('abort', cancel)
      }
      if (signal.aborted) return
      if ('progress' in reply) onProgress?.(reply.progress)
      else if ('failure' in reply) reject(reply.failure)
      else resolve(reply.output as Awaited<ReturnType<Operations[Name]>>)
    }
    pending.set(id, { request, signal, settle })
    signal.addEventListener('abort', cancel)
    send(request)
  })
}

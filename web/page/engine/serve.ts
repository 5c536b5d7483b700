import type { Lake, Stats } from '../../../reader/api.ts'
import { onNewest } from '../../browse/newest.ts'
import { openLake } from '../../open.ts'
import { failureOf } from './failure.ts'
import { type Operations, operations } from './operations.ts'
import type { LakeRef, Reply, Request } from './protocol.ts'

const PROGRESS_MS = 100

const running = new Map<number, AbortController>()
let held: { key: string; lake: Lake } | undefined

const reply = (message: Reply): void => postMessage(message)

async function lakeAt({ url, data }: LakeRef, again: boolean, signal: AbortSignal): Promise<Lake> {
  const key = JSON.stringify([url, data])
  if (again || held?.key !== key) held = { key, lake: await openLake(url, { data, signal }) }
  return held.lake
}

/** Runs the operation that the page names, on the lake that it names. */
export async function serve(request: Request): Promise<void> {
  const { id } = request
  if ('cancel' in request) return running.get(id)?.abort()
  const controller = new AbortController()
  const { signal } = controller
  running.set(id, controller)
  let told = 0
  const onProgress = (progress: Stats): void => {
    if (performance.now() - told < PROGRESS_MS) return
    told = performance.now()
    reply({ id, progress })
  }
  try {
    const lake = await lakeAt(request.lake, request.operation === 'describe', signal)
    const operation = operations[request.operation as keyof Operations]
    const call = { lake, options: { signal, onProgress } }
    reply({ id, output: await onNewest<unknown>(lake, signal, () => operation(call, request.input as never)) })
  } catch (error) {
    reply({ id, failure: await failureOf(error, signal) })
  } finally {
    running.delete(id)
  }
}

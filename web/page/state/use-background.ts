import { useComputed } from '@preact/signals'
import { useEffect, useRef, useState } from 'preact/hooks'
import { inWorker } from '../engine/client.ts'
import type { Operations } from '../engine/operations.ts'
import type { Failure } from '../engine/protocol.ts'
import { lake } from './lake.ts'
import { activity } from './run.ts'

export interface Background<T> {
  /** The last output, which is of an earlier input while `pending`. */
  output?: T
  failure?: Failure
  pending: boolean
}

let queue: Promise<unknown> = Promise.resolve()

/**
 * What an operation gives for an input; with none, nothing is done. Such work is done one piece at a time, and gives
 * way whenever a query runs, so that rows always come first.
 */
export function useBackground<Name extends keyof Operations>(
  operation: Name,
  input: Parameters<Operations[Name]>[1] | undefined,
): Background<Awaited<ReturnType<Operations[Name]>>> {
  type State = Omit<Background<Awaited<ReturnType<Operations[Name]>>>, 'pending'> & { key?: string }
  const open = lake.value
  const busy = useComputed(() => activity.value?.phase === 'running').value
  const key = input === undefined ? undefined : JSON.stringify([open?.ref, input])
  const [state, setState] = useState<State>({})
  const latest = useRef(input)
  latest.current = input
  const pending = key !== undefined && state.key !== key

  useEffect(() => {
    const wanted = latest.current
    if (!open || busy || !pending || wanted === undefined) return
    const controller = new AbortController()
    const { signal } = controller
    const stopped = new Promise((resolve) => signal.addEventListener('abort', resolve))
    const work = (): Promise<void> =>
      inWorker(open.ref, operation, wanted, signal).then(
        (output) => setState({ key, output }),
        (failure) => setState({ key, failure }),
      )
    queue = queue.then(() => Promise.race([work(), stopped]))
    return () => controller.abort()
  }, [open, operation, key, busy, pending])

  return key === undefined
    ? { pending }
    : { output: state.output, failure: pending ? undefined : state.failure, pending }
}

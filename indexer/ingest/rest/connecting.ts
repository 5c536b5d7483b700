import { AsyncLocalStorage } from 'node:async_hooks'
import { subscribe } from 'node:diagnostics_channel'

// `fetch` does not tell when its connection stands, but Node publishes it. Where nothing is published, the wait for a
// connection lasts until the response begins.

const caller = new AsyncLocalStorage<() => void>()
const listeners = new WeakMap<object, () => void>()
const requestIn = (message: unknown): object => (message as { request: object }).request

subscribe('undici:request:create', (message) => {
  const listener = caller.getStore()
  if (listener) listeners.set(requestIn(message), listener)
})
subscribe('undici:client:sendHeaders', (message) => listeners.get(requestIn(message))?.())

/** `fetch`, with a call to `onConnected` when the request is sent. */
export function fetchTelling(url: URL, init: RequestInit, onConnected: () => void): Promise<Response> {
  return caller.run(onConnected, () => fetch(url, init))
}

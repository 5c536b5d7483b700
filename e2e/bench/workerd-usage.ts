import { readdirSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { fetch, type Miniflare } from 'miniflare'

const SAMPLE_MS = 50
/** Linux counts CPU time in hundredths of a second. */
const TICK_MS = 10

function statusOf(pid: string): string[] {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')
  } catch {
    return []
  }
}

/** Gives the CPU time, in ms, of the workerd that this process has started. Only Linux tells it. */
export function workerdClock(): (() => number) | undefined {
  if (process.platform !== 'linux') return undefined
  const pid = readdirSync('/proc').find((name) => {
    const [, command, state, parent] = statusOf(name)
    return command === '(workerd)' && state !== 'Z' && Number(parent) === process.pid
  })
  return () => {
    const status = statusOf(pid)
    return (Number(status[13]) + Number(status[14])) * TICK_MS
  }
}

/** The most that the Worker's isolate held while `work` ran, in its heap and its buffers, garbage included. */
export async function peakIsolateBytes(miniflare: Miniflare, work: () => Promise<unknown>): Promise<number> {
  const inspector = await miniflare.getInspectorURL()
  inspector.protocol = 'http:'
  const { webSocket } = await fetch(new URL('/core:user:', inspector), { headers: { upgrade: 'websocket' } })
  webSocket.accept()
  let peak = 0
  webSocket.addEventListener('message', ({ data }) => {
    const { usedSize = 0, backingStorageSize = 0, embedderHeapUsedSize = 0 } = JSON.parse(String(data)).result ?? {}
    peak = Math.max(peak, usedSize + backingStorageSize + embedderHeapUsedSize)
  })
  let id = 0
  const timer = setInterval(
    () => webSocket.send(JSON.stringify({ id: ++id, method: 'Runtime.getHeapUsage' })),
    SAMPLE_MS,
  )
  try {
    await work()
    await sleep(2 * SAMPLE_MS)
  } finally {
    clearInterval(timer)
    webSocket.close()
  }
  if (peak === 0) throw new Error("workerd's inspector did not tell the isolate's memory.")
  return peak
}

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpus } from 'node:os'
import type { Readable, Writable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { chromium } from '@playwright/test'
import { launchOptions } from '../support/browser.ts'

const FLAGS = [
  '--headless',
  '--no-sandbox',
  '--no-first-run',
  '--no-startup-window',
  '--remote-debugging-pipe',
  '--disable-gpu',
  '--disable-dev-shm-usage',
  '--disable-extensions',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-background-timer-throttling',
  '--disable-renderer-backgrounding',
  // Each new window would otherwise spend a second of CPU on parts of its own interface.
  '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,WebUIReloadButton,PreloadTopChromeWebUI',
]

const IDLE_STEP_MS = 100
const MOST_IDLE_STEPS = 15

/** A new page leaves the browser busy for a while, which would be charged to whatever is timed next. */
export async function untilIdle(): Promise<void> {
  const idleMs = () => cpus().reduce((sum, { times }) => sum + times.idle, 0)
  for (let step = 0; step < MOST_IDLE_STEPS; step++) {
    const before = idleMs()
    await sleep(IDLE_STEP_MS)
    if (idleMs() - before >= (cpus().length - 0.3) * IDLE_STEP_MS) return
  }
}

/**
 * Chromium with nothing watching it. Playwright records every request and keeps its body, which slows readers in
 * proportion to what they fetch.
 */
export async function launchBare(profile: string) {
  const args = [...FLAGS, ...launchOptions.args, `--user-data-dir=${profile}`]
  const child = spawn(launchOptions.executablePath ?? chromium.executablePath(), args, {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  })
  const ended = once(child, 'exit')
  const waiting = new Map<number, (message) => void>()
  let [last, unread] = [0, '']
  ;(child.stdio[4] as Readable).setEncoding('utf8').on('data', (chunk) => {
    const messages = (unread + chunk).split('\0')
    unread = messages.pop()
    for (const message of messages.map((text) => JSON.parse(text))) waiting.get(message.id)?.(message)
  })

  async function send(method: string, params = {}, sessionId?: string) {
    const id = ++last
    const answer = new Promise<{ result?; error?: { message: string } }>((resolve) => waiting.set(id, resolve))
    ;(child.stdio[3] as Writable).write(`${JSON.stringify({ id, method, params, sessionId })}\0`)
    const { result, error } = await Promise.race([answer, ended.then(() => ({ error: { message: 'it has ended' } }))])
    waiting.delete(id)
    if (error) throw new Error(`Chromium failed at ${method}: ${error.message}.`)
    return result
  }

  return {
    version: (await send('Browser.getVersion')).product.split('/')[1] as string,
    /** A page in a context of its own, which shares no cache, process or connection with another. */
    async open(url: string) {
      const { browserContextId } = await send('Target.createBrowserContext')
      const { targetId } = await send('Target.createTarget', { url: 'about:blank', browserContextId })
      const { sessionId } = await send('Target.attachToTarget', { targetId, flatten: true })
      await send('Page.navigate', { url }, sessionId)
      return {
        async evaluate<Value>(expression: string): Promise<Value> {
          const how = { expression, awaitPromise: true, returnByValue: true }
          const { result, exceptionDetails } = await send('Runtime.evaluate', how, sessionId)
          if (exceptionDetails) throw new Error(exceptionDetails.exception?.description ?? exceptionDetails.text)
          return result.value
        },
        close: () => send('Target.disposeBrowserContext', { browserContextId }),
      }
    },
    async close() {
      await send('Browser.close').catch(() => {})
      await ended
    },
  }
}

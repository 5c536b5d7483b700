import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { build } from 'vite'
import { SITE } from '../support/browser.ts'
import { type HostOptions, type Logged, startHost } from '../support/host.ts'
import { launchBare, untilIdle } from './bare-browser.ts'
import type { Folder } from './lakes.ts'
import { medianRun } from './measure.ts'
import { LINK } from './scale.ts'

const READERS = ['lakeseek', 'hyparquet', 'duckdb', 'pagefind', 'replay'] as const
const DUCKDB = fileURLToPath(new URL('../../node_modules/duckdb-wasm-peer/dist', import.meta.url))

/** No further run of a cell starts once its runs have taken this long. */
const CELL_MS = 4000

export interface Timing {
  ms: number
  /** It was stopped at `ms`, and the traffic is what it had caused by then. */
  stopped: boolean
  requests: number
  bytes: number
  runs: number
}

export interface Trial {
  reader: (typeof READERS)[number]
  lake: Folder
  /** Goes to the function that the reader's `start` gave. */
  query: object
  runs: number
  /** Seconds. */
  limit?: number
  link?: HostOptions
  /** Called with every finished run's rows. */
  check?(rows: unknown[]): void
}

/** Starts Chromium, and a host without delay for the readers' code, which is bundled into `folder`. */
export async function startChromium(folder: string) {
  const entry = Object.fromEntries(
    READERS.map((name) => [name, fileURLToPath(new URL(`readers/${name}.js`, import.meta.url))]),
  )
  const lib = { entry, formats: ['es' as const] }
  await build({ configFile: false, publicDir: false, logLevel: 'error', build: { outDir: join(folder, 'out'), lib } })
  const site = await startHost({
    '/': SITE,
    '/readers/': join(folder, 'out'),
    '/duckdb/': DUCKDB,
    '/blank.html': '<!doctype html><html lang="en"><title>blank</title><link rel="icon" href="data:,">',
  })
  const browser = await launchBare(join(folder, 'profile'))

  /** One query in a new browser context, against a new host: nothing is cached, compiled or connected. */
  async function once({ reader, lake, query, limit, link = LINK, check }: Trial) {
    const host = await startHost(lake.folder, link)
    site.reset()
    const page = await browser.open(`${site.url}blank.html`)
    const timer = new AbortController()
    try {
      const setting = JSON.stringify({ site: site.url, lake: host.url, files: lake.files })
      await page.evaluate(`import('/readers/${reader}.js').then(async ({ start }) => {
        globalThis.ask = await start(${setting})
      })`)
      await untilIdle()
      host.reset()
      const asking = page.evaluate<{ ms: number; rows: unknown[] }>(`(async (query) => {
        const start = performance.now()
        const rows = await ask(query)
        const ms = performance.now() - start
        const plain = (_, value) => (typeof value === 'bigint' ? Number(value) : value)
        return { ms, rows: JSON.parse(JSON.stringify(rows, plain)) }
      })(${JSON.stringify(query)})`)
      const stopping = limit ? [sleep(limit * 1000, undefined, { signal: timer.signal })] : []
      const answer = await Promise.race([asking, ...stopping])
      const { requests, bytes } = host.traffic()
      if (answer) check?.(answer.rows)
      return { ms: answer?.ms ?? limit * 1000, stopped: !answer, requests, bytes, log: host.log, code: [...site.log] }
    } finally {
      timer.abort()
      await page.close()
      await host.close()
    }
  }

  return {
    version: browser.version,
    /** The median run, with what it asked of the lake's host and of the code's. */
    async time(trial: Trial): Promise<{ timing: Timing; log: Logged[]; code: Logged[] }> {
      const start = performance.now()
      const runs = [await once(trial)]
      while (runs.length < trial.runs && performance.now() - start < CELL_MS) runs.push(await once(trial))
      const { log, code, ...timing } = medianRun(runs)
      return { timing: { ...timing, runs: runs.length }, log, code }
    },
    close: () => Promise.all([browser.close(), site.close()]),
  }
}

export type Chromium = Awaited<ReturnType<typeof startChromium>>

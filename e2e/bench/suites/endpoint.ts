import { eventId } from '../../support/events-lake.ts'
import { startHost } from '../../support/host.ts'
import { seeded } from '../../support/random.ts'
import { bundleWorker, startWorker } from '../../support/workerd.ts'
import { assertAgree, expectedRows } from '../agree.ts'
import { FILE_ROWS, type Folder, lookupSql } from '../lakes.ts'
import type { Suite } from '../suite.ts'
import { count, digits, prose, size, table, time } from '../wording.ts'
import { peakIsolateBytes, workerdClock } from '../workerd-usage.ts'
import { eventTime, moment } from '../workloads.ts'

const AT_ONCE = 32

const WORKER = `import { createHandler } from 'lakeseek/worker'
let handler
export default {
  fetch(request, env, context) {
    handler ??= createHandler(env.ADDRESS ? { lake: env.ADDRESS, cache: false } : { bucket: 'LAKE' })
    return handler.fetch(request, env, context)
  },
}`

interface Ask {
  path: string
  expected: unknown[]
}

interface Figures {
  requests: number
  ms: number
  peakBytes: number
  lookups: number
  /** Where the system tells it. */
  lookupCpuMs?: number
}

/** Every row that the requests name is fetched from the oracle at once, since a scan for each would take minutes. */
async function requestsFor(lake: Folder, length: number): Promise<{ mixed: Ask[]; lookups: Ask[] }> {
  const random = seeded(7)
  const total = lake.files.length * FILE_ROWS
  const picks = Array.from({ length }, () => random.int(0, total - 4))
  const ids = picks.flatMap((row) => [0, 1, 2, 3].map((step) => `('${eventId(row + step)}')`))
  const [rows, countries, words] = await expectedRows(lake.folder, [
    `SELECT * FROM lake WHERE event_id IN (VALUES ${ids})`,
    'SELECT country, count(*) FROM lake GROUP BY 1',
    "SELECT word, count(*) FROM (SELECT unnest(list_distinct(string_split(message, ' '))) AS word FROM lake) WHERE len(word) = 4 GROUP BY 1 ORDER BY 1",
  ])
  const byId = new Map(rows.map((row) => [row[0], row]))
  const query = (sql: string, expected: unknown[]): Ask => ({ path: `query?${new URLSearchParams({ sql })}`, expected })
  const lookup = (row: number) => query(lookupSql(eventId(row)), [byId.get(eventId(row))])
  const range = (row: number) => {
    const from = eventTime(lake, (row + 0.5) / total)
    const expected = [0, 1, 2, 3].map((step) => byId.get(eventId(row + step)))
    return query(`SELECT * FROM lake WHERE ts >= ${moment(from)} AND ts < ${moment(from + 1000)}`, expected)
  }
  const absent = (row: number) => query(lookupSql(eventId(-1 - row)), [])
  const search = () => {
    const [word, matches] = random.pick(words)
    return query(`SELECT count(*) FROM lake WHERE search(message, '${word}')`, [[matches]])
  }
  const facet = (): Ask => ({ path: 'facets?field=country&limit=100', expected: countries })
  const kinds = [lookup, lookup, lookup, lookup, lookup, absent, range, range, search, facet]
  return { mixed: picks.map((row) => random.pick(kinds)(row)), lookups: picks.slice(0, length / 4).map(lookup) }
}

async function send(url: string, asks: Ask[], atOnce: number): Promise<void> {
  const waiting = asks.values()
  const work = async () => {
    for (const { path, expected } of waiting) {
      const { rows, facets, error } = await (await fetch(url + path)).json()
      if (error) throw new Error(`The endpoint refused ${path}: ${error.message}`)
      assertAgree(`The endpoint, asked for ${path},`, rows ?? facets[0].values, expected)
    }
  }
  await Promise.all(Array.from({ length: atOnce }, work))
}

export const endpoint: Suite<Figures> = {
  name: 'endpoint',
  title: 'The endpoint in workerd',

  async run({ lakes, scale }) {
    const lake = await lakes.indexedEvents(scale.small)
    const { mixed, lookups } = await requestsFor(lake, scale.requests)
    const bundle = await bundleWorker(WORKER, lakes.scratch())
    const figures: Figures = { requests: mixed.length, ms: 0, peakBytes: 0, lookups: lookups.length }

    const overBucket = await startWorker(bundle, { inspectorPort: 0 })
    try {
      await overBucket.upload(lake.folder)
      const start = performance.now()
      figures.peakBytes = await peakIsolateBytes(overBucket.miniflare, () => send(overBucket.url, mixed, AT_ONCE))
      figures.ms = performance.now() - start
    } finally {
      await overBucket.close()
    }

    // The local R2 runs inside workerd, and would be counted as the Worker's own time.
    const host = await startHost(lake.folder)
    const overHost = await startWorker(bundle, { bindings: { ADDRESS: host.url } })
    try {
      const clock = workerdClock()
      const start = clock?.()
      await send(overHost.url, lookups, 1)
      if (clock) figures.lookupCpuMs = (clock() - start) / lookups.length
    } finally {
      await Promise.all([overHost.close(), host.close()])
    }
    return figures
  },

  describe: ({ requests, ms, peakBytes, lookups, lookupCpuMs }) => [
    prose(`The small events lake in a local R2 bucket. Half of the requests are lookups; the rest are absent keys, time
      ranges, word counts and facets. Memory is the isolate's heap and buffers, garbage included, sampled through the
      inspector. CPU time is the mean of ${count(lookups)} uncached \`SELECT *\` lookups over HTTP, for the whole workerd
      process with its network code, so it is more than Cloudflare would count. Nothing was deployed. Cloudflare allows an isolate
      128 MB, and a request 10 ms of CPU on the free plan.`),
    table(
      ['requests', 'at a time', 'took', 'peak memory', 'CPU time a lookup'],
      [[requests, AT_ONCE, time(ms), size(peakBytes), lookupCpuMs ? `${digits(lookupCpuMs)} ms` : 'not measured']],
      0,
    ),
  ],

  // A wrong answer ends the run, so there are figures only if every one was right.
  targets: ({ requests }) => [
    { measure: `${count(requests)} mixed requests in workerd`, target: 'all correct', found: 'all correct', met: true },
  ],
}

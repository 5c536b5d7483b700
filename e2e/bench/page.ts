import { writeFileSync } from 'node:fs'
import { chart } from './chart.ts'
import { type Result, savedResult } from './results.ts'
import { FULL, LINK } from './scale.ts'
import type { Suite, Target } from './suite.ts'
import type { QueryFigures } from './suites/queries.ts'
import { SUITES } from './suites.ts'
import { count, prose, size, table } from './wording.ts'

const DOCS = new URL('../../docs/', import.meta.url)
const THE_LINK = `${LINK.latency} ms a request and a shared ${LINK.bandwidth / 1e6} Mbit/s`

export const targetTable = (targets: Target[]): string =>
  table(
    ['measure', 'target', 'measured', 'verdict'],
    targets.map(({ measure, target, found, met }) => [measure, target, found, met ? 'met' : '**missed**']),
    4,
  )

const bullets = (items: string[]): string => items.map((item) => prose(`- ${item}`).replaceAll('\n', '\n  ')).join('\n')

const METHOD = bullets([
  `**The link.** Readers run in headless Chromium against a loopback HTTP/1.1 host with ${THE_LINK}. Chromium opens six
  connections to a host. Round trips are counted with the reader in Node, which has no such cap.`,
  `**Cold.** Every run has a new browser context and a new host, and starts once the machine is idle. lakeseek's time includes opening the lake. The peers are
  given the list of files and their sizes for nothing.`,
  `**Code.** Loading a reader's script and starting it, which takes DuckDB-Wasm seconds, is left out for all of them. Code
  that a reader loads once the query has begun is in its time, and comes from a host with no delay.`,
  `**Runs.** A time is the median of up to ${FULL.runs} runs, as many as start within four seconds, so a slow cell is one
  run. A peer is stopped after ${FULL.limit} s, or ${FULL.headlineLimit} s for one key, and shown as "over" that. A ratio is
  always of figures from one run of one suite.`,
  '**Answers.** The rows of every finished query are compared with those of native DuckDB, and a difference ends the run.',
  `**hyparquet** 1.33.0 is tuned: known file sizes, 4 KB footer reads, bloom filters, page indexes, snappy in WebAssembly,
  12 files at a time, the tested column first with no row objects made, and other columns only on a hit. Its *bloom copy*
  is the lake rewritten with a Parquet bloom filter on every column.`,
  `**DuckDB-Wasm** is 1.28.0, the last release found with Parquet built in, so that it runs offline. It ignores Parquet
  blooms, and later releases may do better. It uses the \`eh\` bundle and its default settings.`,
  `**The events lake** is synthetic, written by DuckDB with its defaults: 50,000 rows a file, with a unique unordered
  \`event_id\`, an ascending \`ts\`, two lists and a text column. **The flights** are real, from the U.S. Bureau of
  Transportation Statistics by way of the vega-datasets package, a file a day.`,
  '**Units.** KB, MB and GB are powers of 1,000.',
])

const RUNNING = [
  `\`\`\`sh
npm run bench                          # everything, and rewrites this page
npm run bench -- --quick               # tiny lakes and fewer queries, under three minutes; writes nothing
npm run bench -- --only build,search   # those suites; the rest of the page comes from e2e/bench/results/
\`\`\``,
  prose(`The first full run also generates about 3 GB of lakes in \`.cache/bench/\`, or in the folder that \`--lakes\`
    names. Search uses synthetic prose unless \`--documents\` names a folder of JSON arrays; \`--fields title,text\` says
    which fields to take, and \`--credit\` whose text it is.`),
]

/** Writes docs/performance.md and its chart from the saved results. */
export function writePage(): void {
  const saved = SUITES.flatMap((suite): [Suite<unknown>, Result][] => {
    const result = savedResult(suite.name)
    return result ? [[suite, result]] : []
  })
  const targets = saved.flatMap(([suite, { figures }]) => suite.targets(figures))
  const missed = targets.filter(({ met }) => !met).length
  const settings = new Set(saved.map(([, { date, machine }]) => `${machine}, on ${date}`))
  const standard = savedResult<QueryFigures>('queries')?.figures.standard
  const title = standard && `Cold queries on ${count(standard.rows)} rows in ${standard.files} Parquet files`
  if (standard) {
    const subtitle = `${size(standard.bytes)}, read from Chromium with ${THE_LINK}. Shorter is better.`
    writeFileSync(new URL('performance.svg', DOCS), chart(title, subtitle, standard.races))
  }
  const blocks = [
    '# Performance',
    prose(`\`npm run bench\` writes this page from what it measures; see the [method](#method). Measured with
      ${[...settings].join('; and with ')}.`),
    ...(standard ? [`![${title}](performance.svg)`] : []),
    '## Targets',
    `${targets.length - missed} of ${targets.length} are met. Unless a row says otherwise, it is of the standard events lake.`,
    targetTable(targets),
    ...saved.flatMap(([suite, { figures }]) => [`## ${suite.title}`, ...suite.describe(figures)]),
    '## Method',
    METHOD,
    '## Running it',
    ...RUNNING,
    table(
      ['suite', 'section', 'took'],
      saved.map(([{ name, title }, { seconds }]) => [`\`${name}\``, title, `${count(seconds)} s`]),
      2,
    ),
  ]
  writeFileSync(new URL('performance.md', DOCS), `${blocks.join('\n\n')}\n`)
}

import { join } from 'node:path'
import { openDuckDB, sqlText } from '../../support/duckdb.ts'
import { FILE_ROWS, type Folder } from '../lakes.ts'
import { medianOf, type Usage, usageOf } from '../measure.ts'
import { THREADS } from '../scale.ts'
import type { Suite } from '../suite.ts'
import { count, digits, prose, size, table, time, times } from '../wording.ts'

/** Linear means that a row of the largest lake takes at most this many times as long as a row of any smaller one. */
const LINEAR = 1.2

interface Figures {
  builds: (Usage & { rows: number })[]
  duckdbMs: number
  addOne: Usage
}

/** Hashing each value makes DuckDB decode it, where a count or a maximum could come from the footers. */
async function readEveryColumn({ folder }: Folder): Promise<{ ms: number }> {
  const db = await openDuckDB(THREADS)
  const start = performance.now()
  await db.runAndReadAll(`SELECT max(hash(COLUMNS(*))) FROM ${sqlText(join(folder, '*.parquet'))}`)
  const ms = performance.now() - start
  db.closeSync()
  return { ms }
}

export const build: Suite<Figures> = {
  name: 'build',
  title: 'Building',

  async run({ lakes, scale, say }) {
    const runs = Math.min(scale.runs, 3)
    const all = await lakes.events(scale.standard + 1)
    const duckdb = await medianOf(runs, async () => readEveryColumn(await lakes.events(scale.standard)))
    const builds: Figures['builds'] = []
    for (const files of [scale.small, scale.standard >> 1, scale.standard]) {
      const build = async () => lakes.index(await lakes.events(files), { key: 'event_id' })
      builds.push({
        rows: files * FILE_ROWS,
        ...usageOf(await medianOf(files === scale.standard >> 1 ? 1 : runs, build)),
      })
      say(`${files} files: ${time(builds.at(-1).ms)}`)
    }
    await lakes.index(all, { key: 'event_id', add: all.files.slice(0, -1).map(({ path }) => path) })
    const added = await lakes.index(all, {})
    if (added.result.files.added.length !== 1) throw new Error('The update did not add exactly one file.')
    return { builds, duckdbMs: duckdb.ms, addOne: usageOf(added) }
  },

  describe: ({ builds, duckdbMs, addOne }) => [
    prose(`Stats and \`--key event_id\` on the events lake, on ${THREADS} threads, from the start of the process to its
      commit. Native DuckDB, on as many threads, read and hashed every column of the standard lake in
      ${time(duckdbMs)}. The files are in the page cache for both.`),
    table(
      ['build', 'time', 'CPU time', 'peak memory'],
      [
        ...builds.map((one) => [`${count(one.rows)} rows`, time(one.ms), time(one.cpuMs), size(one.peakBytes)]),
        ['one more file', time(addOne.ms), time(addOne.cpuMs), size(addOne.peakBytes)],
      ],
    ),
  ],

  targets({ builds, duckdbMs, addOne }) {
    const { ms, peakBytes } = builds.at(-1)
    const pace = builds.map((one) => (1000 * one.ms) / one.rows)
    const measure = 'Building stats and a key index'
    return [
      { measure, target: "8× native DuckDB's read", found: times(ms / duckdbMs), met: ms <= 8 * duckdbMs },
      { measure, target: 'under 1 GB', found: size(peakBytes), met: peakBytes < 1e9 },
      {
        measure,
        target: 'time linear in rows',
        found: `${pace.map(digits).join(', ')} µs a row as the lake grows`,
        met: pace.at(-1) <= LINEAR * Math.min(...pace),
      },
      {
        measure: 'Adding one file',
        target: 'under 10% of a full build',
        found: `${digits((100 * addOne.ms) / ms)}%`,
        met: addOne.ms < ms / 10,
      },
    ]
  },
}

import { join } from 'node:path'
import { openDuckDB, sqlText } from '../../support/duckdb.ts'
import { FILE_ROWS, type Lakes } from '../lakes.ts'
import { type Usage, usageOf } from '../measure.ts'
import type { Suite } from '../suite.ts'
import { prose, size, table, time, times } from '../wording.ts'
import { type LookupCost, lookupCost } from './lookups.ts'

const COLUMNS = 'event_id, user_id, ts, country, amount, message'

/** `rowBytes` is a little under the mean, so that a file is at least the size asked for. */
const FORMATS = {
  CSV: { name: 'events.csv', options: 'FORMAT csv', rowBytes: 104 },
  JSON: { name: 'events.json', options: 'FORMAT json, ARRAY true', rowBytes: 172 },
}

type Figures = (Usage & { format: string; bytes: number; lookup: LookupCost })[]

async function measure(lakes: Lakes, format: keyof typeof FORMATS, megabytes: number): Promise<Figures[number]> {
  const { name, options, rowBytes } = FORMATS[format]
  const rows = Math.ceil((megabytes * 1e6) / rowBytes)
  const source = await lakes.events(Math.ceil(rows / FILE_ROWS))
  const file = await lakes.kept(`${megabytes}-${name}`, async (folder) => {
    const db = await openDuckDB()
    const select = `SELECT ${COLUMNS} FROM ${sqlText(join(source.folder, '*.parquet'))} LIMIT ${rows}`
    await db.run(`COPY (${select}) TO ${sqlText(join(folder, name))} (${options})`)
    db.closeSync()
  })
  const lake = await lakes.index(file, { key: 'event_id' })
  const lookup = await lookupCost(lake, COLUMNS, source.folder)
  return { format, bytes: file.files[0].size, ...usageOf(lake), lookup }
}

export const textFiles: Suite<Figures> = {
  name: 'text-files',
  title: 'CSV and JSON',

  async run({ lakes, scale }) {
    const figures: Figures = []
    for (const format of ['CSV', 'JSON'] as const)
      for (const megabytes of scale.textMegabytes) figures.push(await measure(lakes, format, megabytes))
    return figures
  },

  describe: (figures) => [
    prose(`The flat columns of the events lake as one CSV file and as one JSON array, indexed with \`--key event_id\`.
      Each is read twice: once for its types and once for the index.`),
    table(
      ['format', 'file', 'indexing', 'peak memory', 'a cold lookup fetches'],
      figures.map((one) => [one.format, size(one.bytes), time(one.ms), size(one.peakBytes), size(one.lookup.bytes)]),
    ),
  ],

  targets: (figures) =>
    Object.keys(FORMATS).flatMap((format) => {
      const [small, large] = figures.filter((one) => one.format === format)
      const [memory, file] = [large.peakBytes / small.peakBytes, large.bytes / small.bytes]
      return [
        {
          measure: `A lookup in ${size(large.bytes)} of ${format}`,
          target: 'under 1 MB',
          found: size(large.lookup.bytes),
          met: large.lookup.bytes < 1e6,
        },
        {
          measure: `Memory to index ${format}`,
          target: 'does not follow file size (under 1.5×)',
          found: `${times(memory)} for ${times(file)} the file`,
          met: memory < 1.5,
        },
      ]
    }),
}

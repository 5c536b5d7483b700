import { join } from 'node:path'
import { buildIndex } from '../../../dist/indexer.js'
import { assertAgree, expectedRows } from '../agree.ts'
import { measureIndexer, type Usage, usageOf } from '../measure.ts'
import { THREADS } from '../scale.ts'
import type { Suite } from '../suite.ts'
import { count, prose, size, table, time } from '../wording.ts'
import { type LookupCost, lookupCost } from './lookups.ts'

const FINGERPRINT = 'SELECT count(*), sum(hash(lake))::VARCHAR FROM lake'

type Written = Usage & { bytes: number; lookup: LookupCost }

export const writing: Suite<{ optimize: Written; ingest: Written }> = {
  name: 'writing',
  title: 'Writing lakes',

  async run({ lakes, scale }) {
    const keyed = await lakes.keyedEvents(scale.standard)
    const [expected] = await expectedRows(keyed.folder, [FINGERPRINT])
    async function written(folder: string, usage: Usage): Promise<Written> {
      assertAgree('The written lake', (await expectedRows(folder, [FINGERPRINT]))[0], expected)
      const result = await buildIndex(folder, { dryRun: true })
      return { ...usageOf(usage), bytes: result.totals.bytes, lookup: await lookupCost({ folder, result }) }
    }
    const [out, sorted] = [join(lakes.scratch(), 'optimized'), join(lakes.scratch(), 'sorted')]
    const source = await lakes.events(scale.standard)
    const options = { sortBy: 'user_id', key: 'event_id', threads: THREADS }
    return {
      optimize: await written(out, await measureIndexer('optimize', keyed.folder, { out, threads: THREADS })),
      ingest: await written(sorted, await measureIndexer('ingest', source.folder, sorted, options)),
    }
  },

  describe: ({ optimize, ingest }) => [
    prose(`Each command rewrites the standard events lake and indexes it by \`event_id\`. Native DuckDB then finds the
      same count and the same hash of all rows as in the source.`),
    table(
      ['command', 'time', 'peak memory', 'files', 'size', 'a cold lookup fetches'],
      Object.entries({ 'optimize --out': optimize, 'ingest --sort-by user_id': ingest }).map(([name, one]) => [
        ...[`\`${name}\``, time(one.ms), size(one.peakBytes)],
        ...[one.lookup.files, size(one.bytes), size(one.lookup.bytes)],
      ]),
    ),
  ],

  targets: ({ optimize, ingest }) => [
    {
      measure: 'Cold `SELECT *` by key after `optimize`',
      target: '300 KB',
      found: size(optimize.lookup.bytes),
      met: optimize.lookup.bytes <= 300e3,
    },
    {
      measure: `Ingesting ${count(ingest.lookup.rows)} rows, sorted`,
      target: 'under 1 GB',
      found: size(ingest.peakBytes),
      met: ingest.peakBytes < 1e9,
    },
  ],
}

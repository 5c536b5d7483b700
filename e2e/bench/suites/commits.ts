import { statSync } from 'node:fs'
import { join } from 'node:path'
import { buildIndex } from '../../../dist/indexer.js'
import { openLake } from '../../../dist/lakeseek.js'
import { startHost } from '../../support/host.ts'
import { medianOf } from '../measure.ts'
import { LINK } from '../scale.ts'
import type { Suite } from '../suite.ts'
import { count, prose, size, table, time } from '../wording.ts'
import { type LookupCost, lookupCost } from './lookups.ts'

/** Opening costs the same if it takes the same requests, and at most this many times as long. */
const SAME = 1.2

interface Opening {
  commits: number
  segments: number
  ms: number
  requests: number
  rootBytes: number
  lookup: LookupCost
}

async function timeOpening(folder: string): Promise<{ ms: number; requests: number }> {
  const host = await startHost(folder, LINK)
  const median = await medianOf(15, async () => {
    host.reset()
    const start = performance.now()
    await openLake(host.url, { cache: false })
    return { ms: performance.now() - start, requests: host.log.length }
  })
  await host.close()
  return median
}

export const commits: Suite<Opening[]> = {
  name: 'commits',
  title: 'After many commits',

  async run({ lakes, scale }) {
    const { folder, files } = await lakes.tiny(scale.commits)
    const source = await lakes.events(1)
    const openings: Opening[] = []
    for (const [i, { path }] of files.entries()) {
      const result = await buildIndex(folder, { key: 'event_id', add: path, threads: 1 })
      if (i > 0 && i < files.length - 1) continue
      openings.push({
        commits: result.version,
        segments: result.segments,
        ...(await timeOpening(folder)),
        rootBytes: statSync(join(folder, 'lakeseek/index.json')).size,
        lookup: await lookupCost({ folder, result }, '*', source.folder),
      })
    }
    return openings
  },

  describe: (openings) => [
    prose(`Each commit adds one tiny file, and compaction is left to itself. Opening reads the root, which lists the
      segments and nothing of their history.`),
    table(
      ['commits', 'segments', 'opening', 'requests', 'root', "a lookup's round trips", 'its index bytes'],
      openings.map(({ commits, segments, ms, requests, rootBytes, lookup }) => [
        ...[commits, segments, time(ms), requests, size(rootBytes)],
        ...[lookup.roundTrips, size(lookup.indexBytes)],
      ]),
      0,
    ),
  ],

  targets: ([first, last]) => [
    {
      measure: `Opening after ${count(last.commits)} commits`,
      target: 'the same as after one',
      found: `${last.requests} request in ${time(last.ms)}, against ${first.requests} in ${time(first.ms)}`,
      met: last.requests === first.requests && last.ms <= SAME * first.ms,
    },
  ],
}

import { assertAgree, expectedRows } from '../agree.ts'
import { type Cost, worstCost } from '../measure.ts'
import type { Suite } from '../suite.ts'
import { prose, size, table } from '../wording.ts'

/** Words of six digits are the rarest. It is taken from a row, so that there is something to find. */
const RARE = "SELECT regexp_extract(message, 'w[5-9]\\d{5}') AS word FROM lake WHERE word <> '' LIMIT 1"
const COMMON = 'w77'

type Figures = (Cost & { name: string; matches: number; dependent: number })[]

export const words: Suite<Figures> = {
  name: 'words',
  title: 'Search in the events lake',

  async run({ lakes, scale }) {
    const { folder } = await lakes.indexedEvents(scale.standard)
    const [[[rare]]] = await expectedRows(folder, [RARE])
    const figures: Figures = []
    for (const [name, select, word] of [
      ['the rows with a rare word', '*', String(rare)],
      ["counting a common word's rows", 'count(*)', COMMON],
    ]) {
      const from = `SELECT ${select} FROM lake WHERE`
      const [expected] = await expectedRows(folder, [`${from} ' ' || message || ' ' LIKE '% ${word} %'`])
      let dependent = 0
      const cost = await worstCost(folder, [`${from} search(message, '${word}')`], (rows, _, stats) => {
        assertAgree('A search', rows, expected)
        // The root comes before the query's own count.
        dependent = 1 + stats.roundTrips
      })
      figures.push({ name, matches: select === '*' ? expected.length : Number(expected[0][0]), dependent, ...cost })
    }
    return figures
  },

  describe: (figures) => [
    prose(`Cold, on \`message\` in the standard events lake. Dependent round trips are the longest chain of requests that
      each needed the one before, as the reader counts it. Waves are what the host saw: the reader keeps only so many
      requests under way, so rows from many files take more of them.`),
    table(
      ['query', 'matches', 'dependent round trips', 'requests', 'waves', 'index fetched', 'data fetched'],
      figures.map((one) => [
        ...[one.name, one.matches, one.dependent, one.requests, one.roundTrips],
        ...[size(one.indexBytes), size(one.dataBytes)],
      ]),
    ),
  ],

  targets: ([rare, counting]) => [
    {
      measure: 'A cold search for a rare word',
      target: '6 dependent round trips, 200 KB of index',
      found: `${rare.dependent} (in ${rare.roundTrips} waves of requests), ${size(rare.indexBytes)}`,
      met: rare.dependent <= 6 && rare.indexBytes <= 200e3,
    },
    {
      measure: "Counting a word's matches",
      target: 'no data',
      found: size(counting.dataBytes),
      met: !counting.dataBytes,
    },
  ],
}

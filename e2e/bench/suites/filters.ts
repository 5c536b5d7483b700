import { lead, type Race, race, raceTable, type Workload } from '../race.ts'
import type { Suite } from '../suite.ts'
import { prose, table, time } from '../wording.ts'
import { remainderScan } from '../workloads.ts'

const textScan = (column: string, text: string): Workload => ({
  name: `\`${column} LIKE '%${text}%'\``,
  sql: `SELECT count(*) FROM lake WHERE ${column} LIKE '%${text}%'`,
  hyparquet: { column, condition: ['contains', text], select: 'count' },
})

const FILTERS: Workload[] = [
  remainderScan('`user_id % 100 = 7`', 'user_id'),
  textScan('message', '77 w12'),
  {
    name: "`items[].sku = 'sku-77'`",
    sql: "SELECT count(*) FROM lake WHERE items[].sku = 'sku-77'",
    duckdb: "SELECT count(*) FROM lake WHERE list_contains([item.sku FOR item IN items], 'sku-77')",
    hyparquet: { column: 'items', condition: ['sku', 'sku-77'], select: 'count' },
  },
]

export const filters: Suite<Race[]> = {
  name: 'filters',
  title: 'Filters that no index helps',

  async run(bench) {
    const lake = await bench.lakes.keyedEvents(bench.scale.standard)
    return race(bench, { lake, peers: ['hyparquet'], link: {}, fetchOnly: true }, FILTERS)
  },

  describe: (races) => [
    prose(`Counting the matches in the standard events lake, indexed by \`event_id\` alone, with no delay and no cap on
      the link. The host and the browser's network process share the cores with the reader.`),
    raceTable(races),
    prose(`Fetching is a floor under both readers. Here is the time that a page takes to make lakeseek's requests and
      throw the bytes away, beside the time that would be three times faster than hyparquet. What lakeseek takes above the
      floor goes to checksums, snappy and the test itself, on one thread.`),
    table(
      ['query', 'fetching alone', 'a third of hyparquet', 'lakeseek'],
      races.map((one) => [
        one.name,
        time(one.fetchOnly.ms),
        `${one.hyparquet.stopped ? 'over ' : ''}${time(one.hyparquet.ms / 3)}`,
        time(one.lakeseek.ms),
      ]),
    ),
  ],

  targets: (races) =>
    races.map((one) => ({
      measure: `Unindexed filter, ${one.name}`,
      target: '3× faster than hyparquet',
      found: lead(one).text,
      met: lead(one).ratio >= 3,
    })),
}

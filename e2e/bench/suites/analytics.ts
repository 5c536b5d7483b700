import { FILE_ROWS, type Folder, spreadIds } from '../lakes.ts'
import { lead, type Race, race, timeOf, type Workload } from '../race.ts'
import type { Suite } from '../suite.ts'
import { prose, size, table } from '../wording.ts'
import { eventTime, moment } from '../workloads.ts'

function questions(lake: Folder): Workload[] {
  const between = (low: number, high: number) => `FROM lake WHERE ts >= ${moment(low)} AND ts < ${moment(high)}`
  const middle = eventTime(lake, 0.618)
  const keys = spreadIds(1000, lake.files.length * FILE_ROWS).map((event_id, n) => ({ event_id, n }))
  const values = keys.map(({ event_id, n }) => `('${event_id}', ${n})`)
  return [
    { name: 'count, min, max and sum', sql: 'SELECT count(*), min(ts), max(amount), sum(amount) FROM lake' },
    { name: 'count by country', sql: 'SELECT country, count(*) FROM lake GROUP BY country' },
    { name: 'sum over half of the time', sql: `SELECT sum(amount) ${between(eventTime(lake, 0.118), middle)}` },
    { name: 'the newest five rows', sql: 'SELECT * FROM lake ORDER BY ts DESC LIMIT 5' },
    {
      name: 'a window over one minute',
      sql: `SELECT ts, sum(amount) OVER (ORDER BY ts) AS running ${between(middle, middle + 60_000)}`,
    },
    {
      name: 'a join with 1,000 keys',
      sql: `SELECT event_id, amount, n FROM lake JOIN (VALUES ${values}) AS keys(event_id, n) USING (event_id)`,
      lakeseek: { join: [keys, { on: 'event_id', columns: ['event_id', 'amount'] }] },
    },
  ]
}

export const analytics: Suite<{ small: Race[]; standard: Race[] }> = {
  name: 'analytics',
  title: 'Aggregates and joins',

  async run(bench) {
    const small = await bench.lakes.indexedEvents(bench.scale.small)
    const standard = await bench.lakes.indexedEvents(bench.scale.standard)
    return {
      small: await race(bench, { lake: small, peers: ['duckdb'] }, questions(small)),
      standard: await race(bench, { lake: standard, peers: [] }, questions(standard)),
    }
  },

  describe({ small, standard }) {
    const cell = (timing: Race['lakeseek']) => `${timeOf(timing)}${timing.stopped ? '' : `, ${size(timing.bytes)}`}`
    return [
      prose(`DuckDB-Wasm is run on the small events lake only, to keep the benchmark short. lakeseek hands the window
        function to its own copy of DuckDB-Wasm, whose start-up is in its time; the peer's start-up is left out.`),
      table(
        ['query', 'lakeseek, small', 'DuckDB-Wasm 1.28.0, small', 'lakeseek is', 'lakeseek, standard'],
        small.map((one, i) => [
          one.name,
          cell(one.lakeseek),
          cell(one.duckdb),
          lead(one).text,
          cell(standard[i].lakeseek),
        ]),
      ),
    ]
  },

  targets: () => [],
}

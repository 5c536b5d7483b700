import { bytesOf, type Indexed } from '../lakes.ts'
import { lead, type Race, race, raceTable } from '../race.ts'
import type { Suite } from '../suite.ts'
import { count, prose, size } from '../wording.ts'
import { eventsWorkloads, flightsWorkloads } from '../workloads.ts'

interface Raced {
  files: number
  rows: number
  bytes: number
  races: Race[]
}

export type QueryFigures = Record<'standard' | 'small' | 'flights', Raced>

const raced = ({ files, result }: Indexed, races: Race[]): Raced => ({
  files: files.length,
  rows: result.totals.rows,
  bytes: bytesOf(files),
  races,
})

const LAKES = { standard: 'Standard events lake', small: 'Small events lake', flights: 'Flights' }

export const queries: Suite<QueryFigures> = {
  name: 'queries',
  title: 'Finding rows',

  async run(bench) {
    const { lakes, scale } = bench
    async function events(files: number): Promise<Raced> {
      const [lake, blooms] = [await lakes.indexedEvents(files), await lakes.eventsWithBlooms(files)]
      const peers = ['hyparquet' as const, 'blooms' as const, 'duckdb' as const]
      return raced(lake, await race(bench, { lake, blooms, peers }, await eventsWorkloads(lake)))
    }
    const [small, standard] = [await events(scale.small), await events(scale.standard)]
    const lake = await lakes.indexedFlights()
    const races = await race(bench, { lake, peers: ['hyparquet', 'duckdb'] }, await flightsWorkloads(lake))
    return { standard, small, flights: raced(lake, races) }
  },

  describe(figures) {
    const lakes = Object.entries(LAKES).map(([name, title]) => ({ title, ...(figures[name] as Raced) }))
    const losses = lakes.flatMap(({ title, races }) =>
      races.filter((one) => lead(one).lost).map((one) => `${one.name} (${title.toLowerCase()}, ${lead(one).text})`),
    )
    return [
      prose(`A cell gives the time, then the bytes fetched and the number of requests. The full scans count the rows
        whose \`user_id\` or \`distance\` leaves a given remainder; the other queries return whole rows. The flights have
        no arrays and no unique key, and are written with Parquet blooms already, so they have no second copy.`),
      ...lakes.flatMap(({ title, files, rows, bytes, races }) => [
        `### ${title}: ${count(files)} files, ${count(rows)} rows, ${size(bytes)}`,
        raceTable(races),
      ]),
      '### Where lakeseek loses',
      prose(`${losses.length > 0 ? `A peer was faster at ${losses.join('; ')}.` : 'No peer was faster in this run.'}
        The index costs round trips before the first byte of data, which are wasted where the caller already knows the
        file. Where every zone must be read, all readers wait for the same link. The tables of
        [aggregates](#aggregates-and-joins) and [search](#search) below set lakeseek beside peers too.`),
    ]
  },

  targets({ standard: { races } }) {
    const [lookup] = races
    const [same, blooms] = [lead(lookup, ['hyparquet', 'duckdb']), lead(lookup, ['blooms'])]
    const measure = 'Cold `SELECT *` by key'
    return [
      { measure, target: '100× faster than the best peer on the same files', found: same.text, met: same.ratio >= 100 },
      { measure, target: '12× faster than hyparquet on its bloom copy', found: blooms.text, met: blooms.ratio >= 12 },
    ]
  },
}

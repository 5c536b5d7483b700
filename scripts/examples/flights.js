import { fileURLToPath } from 'node:url'
import { sqlText, writeLake } from './write-lake.js'

const SOURCE = fileURLToPath(new URL('../../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url))

/** Real flights in the first half of 2001, in order of time, a file a day: `day=2001-01-01/part-0.parquet`. */
export const flights = {
  name: 'US flights',
  description:
    '3 million real flights from the first half of 2001. Source: U.S. Bureau of Transportation Statistics, by way of the vega-datasets package.',
  indexes: { values: ['origin', 'destination'] },
  sample:
    "SELECT date, origin, destination, delay FROM lake WHERE day = '2001-03-14' AND origin = 'SFO' ORDER BY delay DESC LIMIT 5",
  /** Tells whether it had to write them. */
  write: (folder) => writeLake(folder, `SELECT *, date::DATE AS day FROM ${sqlText(SOURCE)} ORDER BY ALL`, ['day']),
}

import { sqlText } from '../support/duckdb.ts'
import { expectedRows } from './agree.ts'
import { FILE_ROWS, type Folder, lookupSql, spreadIds } from './lakes.ts'
import type { Workload } from './race.ts'

const EVENTS_START = Date.UTC(2026, 0, 1)
const EVENT_MS = 250

/** Milliseconds as a timestamp literal. */
export const moment = (ms: number): string => `'${new Date(ms).toISOString().slice(0, -1).replace('T', ' ')}'`

/** The time of the event that lies this share of the way through the lake. */
export const eventTime = (lake: Folder, share: number): number =>
  EVENTS_START + Math.floor(share * lake.files.length * FILE_ROWS) * EVENT_MS

export const remainderScan = (name: string, column: string): Workload => ({
  name,
  sql: `SELECT count(*) FROM lake WHERE ${column} % 100 = 7`,
  hyparquet: { column, condition: ['remainder', [100, 7]], select: 'count' },
})

export async function eventsWorkloads(lake: Folder): Promise<Workload[]> {
  const rows = lake.files.length * FILE_ROWS
  const [id] = spreadIds(1, rows)
  const ids = spreadIds(100, rows)
  const from = eventTime(lake, 0.618)
  const [[[sku]]] = await expectedRows(lake.folder, [
    `SELECT items[2].sku FROM lake WHERE ts >= ${moment(from)} AND len(items) = 2 ORDER BY ts LIMIT 1`,
  ])
  return [
    { name: 'one key', sql: lookupSql(id), hyparquet: { column: 'event_id', condition: ['in', [id]] }, headline: true },
    {
      name: '100 keys',
      sql: `SELECT * FROM lake WHERE event_id IN (${ids.map(sqlText)})`,
      hyparquet: { column: 'event_id', condition: ['in', ids] },
    },
    {
      name: 'ten seconds',
      sql: `SELECT * FROM lake WHERE ts >= ${moment(from)} AND ts < ${moment(from + 10_000)}`,
      hyparquet: { column: 'ts', condition: ['between', [from, from + 10_000]] },
    },
    {
      name: 'an array element',
      sql: `SELECT * FROM lake WHERE items[].sku = '${sku}'`,
      duckdb: `SELECT * FROM lake WHERE list_contains([item.sku FOR item IN items], '${sku}')`,
      hyparquet: { column: 'items', condition: ['sku', sku] },
    },
    remainderScan('a full scan', 'user_id'),
  ]
}

export async function flightsWorkloads(lake: Folder): Promise<Workload[]> {
  const select = ['date', 'delay', 'distance', 'origin', 'destination']
  const where = (condition: string) => `SELECT ${select.join(', ')} FROM lake WHERE ${condition}`
  const [[[rare]]] = await expectedRows(lake.folder, [
    'SELECT origin FROM lake GROUP BY 1 ORDER BY count(*), 1 LIMIT 1',
  ])
  const noon = Date.UTC(2001, 2, 14, 12)
  const minutes = Array.from({ length: 100 }, (_, i) => Date.UTC(2001, 0, 1 + Math.floor(i * 1.8), 9, 7 * i))
  const airport = (code: unknown) => ({ column: 'origin', condition: ['in', [code]] as [string, unknown], select })
  return [
    { name: 'the rarest airport', sql: where(`origin = '${rare}'`), hyparquet: airport(rare) },
    {
      name: '100 departure times',
      sql: where(`date IN (${minutes.map((ms) => `TIMESTAMP ${moment(ms)}`)})`),
      hyparquet: { column: 'date', condition: ['times', minutes], select },
    },
    {
      name: 'ten minutes',
      sql: where(`date >= ${moment(noon)} AND date < ${moment(noon + 600_000)}`),
      hyparquet: { column: 'date', condition: ['between', [noon, noon + 600_000]], select },
    },
    {
      name: 'an airport in one partition',
      sql: where("day = '2001-03-14' AND origin = 'SFO'"),
      hyparquet: { ...airport('SFO'), folder: 'day=2001-03-14/' },
    },
    remainderScan('a full scan', 'distance'),
  ]
}

import { assertAgree, expectedRows } from './agree.ts'
import type { Timing, Trial } from './chromium.ts'
import type { Folder } from './lakes.ts'
import type { Bench } from './suite.ts'
import { count, size, table, time, times } from './wording.ts'

export const PEERS = {
  hyparquet: 'hyparquet',
  blooms: 'hyparquet, bloom copy',
  duckdb: 'DuckDB-Wasm 1.28.0',
}

export type Peer = keyof typeof PEERS

/** One question, in the form that each reader takes. */
export interface Workload {
  name: string
  sql: string
  /** Where DuckDB spells it otherwise. */
  duckdb?: string
  lakeseek?: { join: unknown[] }
  /** See readers/hyparquet.js. With no `select` it gives every column. */
  hyparquet?: { column: string; condition: [string, unknown]; select?: string[] | 'count'; folder?: string }
  /** Peers get longer. */
  headline?: boolean
}

export type Race = { name: string; rows: number; lakeseek: Timing; fetchOnly?: Timing } & Partial<Record<Peer, Timing>>

export interface Course {
  lake: Folder
  /** The same rows, written with Parquet bloom filters. */
  blooms?: Folder
  peers: Peer[]
  link?: Trial['link']
  /** Also times lakeseek's requests alone. */
  fetchOnly?: boolean
}

/** Times lakeseek and the peers on each workload, and checks every answer against native DuckDB's. */
export async function race({ chromium, scale, say }: Bench, course: Course, all: Workload[]): Promise<Race[]> {
  const workloads = all.slice(0, scale.workloads)
  const oracle = workloads.map(({ sql, duckdb }) => duckdb ?? sql)
  const answers = await expectedRows(course.lake.folder, oracle)
  const races: Race[] = []
  for (const [i, query] of workloads.entries()) {
    const result = { name: query.name, rows: answers[i].length } as Race
    for (const who of ['lakeseek', ...course.peers] as const) {
      const { timing, log } = await chromium.time({
        reader: who === 'blooms' ? 'hyparquet' : who,
        lake: who === 'blooms' ? course.blooms : course.lake,
        query,
        link: course.link,
        runs: scale.runs,
        limit: who === 'lakeseek' ? undefined : query.headline ? scale.headlineLimit : scale.limit,
        check: (rows) => assertAgree(`${who}, asked for ${query.name},`, rows, answers[i]),
      })
      say(`${course.lake.files.length} files, ${query.name}, ${who}: ${cell(timing).replace('<br>', ', ')}`)
      result[who] = timing
      if (who !== 'lakeseek' || !course.fetchOnly) continue
      const requests = log.map(({ path, range }) => ({ path, range }))
      const replay = { ...course, reader: 'replay' as const, query: { requests }, runs: scale.runs }
      result.fetchOnly = (await chromium.time(replay)).timing
    }
    races.push(result)
  }
  return races
}

export const timeOf = ({ ms, stopped }: Timing): string => (stopped ? `over ${ms / 1000} s` : time(ms))

function cell(timing: Timing, fastest = false): string {
  if (timing.stopped) return timeOf(timing)
  const shown = fastest ? `**${timeOf(timing)}**` : timeOf(timing)
  return `${shown}<br>${size(timing.bytes)} in ${count(timing.requests)}`
}

export const peersOf = (race: Race): Peer[] => (Object.keys(PEERS) as Peer[]).filter((peer) => race[peer])

/** How many times faster lakeseek is than the best of these peers. If that one was stopped, it is a lower bound. */
export function lead(race: Race, peers = peersOf(race)): { ratio: number; text: string; lost?: boolean } {
  const best = peers.map((peer) => race[peer]).reduce((a, b) => (b.ms < a.ms ? b : a))
  const ratio = best.ms / race.lakeseek.ms
  if (best.stopped) return { ratio, text: ratio < 1 ? 'not known' : `over ${times(ratio)} faster` }
  return { ratio, lost: ratio < 1, text: ratio < 1 ? `${times(1 / ratio)} slower` : `${times(ratio)} faster` }
}

export function raceTable(races: Race[]): string {
  const peers = peersOf(races[0])
  return table(
    ['query', 'rows', 'lakeseek', ...peers.map((peer) => PEERS[peer]), 'against the best peer'],
    races.map((race) => {
      const timings = [race.lakeseek, ...peers.map((peer) => race[peer])]
      const least = Math.min(...timings.map(({ ms }) => ms))
      return [race.name, race.rows, ...timings.map((timing) => cell(timing, timing.ms === least)), lead(race).text]
    }),
  )
}

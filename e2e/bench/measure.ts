import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { openLake } from '../../dist/lakeseek.js'
import { startHost } from '../support/host.ts'
import { LINK } from './scale.ts'

const INDEXER = new URL('../../dist/indexer.js', import.meta.url).href

const CALL = `const [name, args] = JSON.parse(process.argv[1])
import(${JSON.stringify(INDEXER)}).then(async (indexer) => {
  const result = await indexer[name](...args)
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage()
  const cpuMs = (userCPUTime + systemCPUTime) / 1000
  console.log(JSON.stringify({ ms: performance.now(), cpuMs, peakBytes: maxRSS * 1024, result }))
})`

export interface Usage {
  /** From the start of the process. */
  ms: number
  cpuMs: number
  /** Resident, with all threads. */
  peakBytes: number
}

/** Calls a function of the built `lakeseek/indexer` in a process of its own. */
export async function measureIndexer<Result>(name: string, ...args: unknown[]): Promise<Usage & { result: Result }> {
  const call = ['--eval', CALL, JSON.stringify([name, args])]
  return JSON.parse((await promisify(execFile)(process.execPath, call, { maxBuffer: 1 << 28 })).stdout)
}

export const usageOf = ({ ms, cpuMs, peakBytes }: Usage): Usage => ({ ms, cpuMs, peakBytes })

/** Of an even number of runs, the slower of the two in the middle. */
export const medianRun = <Run extends { ms: number }>(runs: Run[]): Run =>
  runs.toSorted((a, b) => a.ms - b.ms)[runs.length >> 1]

export async function medianOf<Run extends { ms: number }>(runs: number, run: () => Promise<Run>): Promise<Run> {
  const all: Run[] = []
  while (all.length < runs) all.push(await run())
  return medianRun(all)
}

export interface Cost {
  roundTrips: number
  requests: number
  indexBytes: number
  dataBytes: number
  bytes: number
}

/**
 * The most that any of these queries costs, as the host counts it, each opening the lake afresh with no cache. The
 * reader runs in Node: a browser's six connections would make one round trip look like several.
 */
export async function worstCost(folder: string, queries: string[], check: (rows, query: number, stats) => unknown) {
  const host = await startHost(folder, { latency: LINK.latency })
  const worst: Cost = { roundTrips: 0, requests: 0, indexBytes: 0, dataBytes: 0, bytes: 0 }
  try {
    for (const [i, sql] of queries.entries()) {
      host.reset()
      const { rows, stats } = await (await openLake(host.url, { cache: false })).query(sql)
      const traffic = host.traffic()
      for (const name of Object.keys(worst)) worst[name] = Math.max(worst[name], traffic[name])
      await check(rows, i, stats)
    }
    return worst
  } finally {
    await host.close()
  }
}

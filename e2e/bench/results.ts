import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { cpus, totalmem, type } from 'node:os'

const FOLDER = new URL('results/', import.meta.url)

/** One run of one suite. */
export interface Result<Figures = unknown> {
  date: string
  machine: string
  seconds: number
  figures: Figures
}

export function describeMachine(chromium: string): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  const software = `${type()}, Node ${process.versions.node}, Chromium ${chromium}`
  return `${cpus().length} cores of ${cpus()[0].model.trim()}, ${memory}, ${software}`
}

export function saveResult(suite: string, result: Result): void {
  mkdirSync(FOLDER, { recursive: true })
  const rounded = (_: string, value: unknown) =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(6)) : value
  writeFileSync(new URL(`${suite}.json`, FOLDER), `${JSON.stringify(result, rounded, 2)}\n`)
}

export function savedResult<Figures>(suite: string): Result<Figures> | undefined {
  const file = new URL(`${suite}.json`, FOLDER)
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined
}

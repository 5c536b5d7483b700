// Every test that multiplies its rounds by LAKESEEK_FUZZ, with many more than `npm test` gives it.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from './run.js'

const fuzzers = ['reader', 'indexer', 'workers', 'web', 'e2e']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((path) => join(folder, path)))
  .filter((path) => path.endsWith('.test.ts') && !path.includes('node_modules'))
  .filter((path) => readFileSync(path, 'utf8').includes('LAKESEEK_FUZZ'))

run('vitest', ['run', ...fuzzers], { LAKESEEK_FUZZ: process.env.LAKESEEK_FUZZ ?? '50' })

// The fuzz tests with many more rounds than `npm test` gives them.
import { run } from './run.js'

run('vitest', ['run', '.fuzz.test.ts'], { LAKESEEK_FUZZ: process.env.LAKESEEK_FUZZ ?? '50' })

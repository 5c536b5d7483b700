// Runs the benchmark in e2e/bench. Run it after the build.
import { register } from 'node:module'
import { getPrograms } from './get-programs.js'

getPrograms()
register('./strip-types.js', import.meta.url)
await import('../e2e/bench/main.ts')

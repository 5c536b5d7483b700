// Runs every test. With arguments, which go to Vitest, the browser journeys are left out.
import { getPrograms } from './get-programs.js'
import { run } from './run.js'

const filters = process.argv.slice(2)
getPrograms()
run('vitest', ['run', ...filters])
if (filters.length === 0) run('playwright', ['test'])

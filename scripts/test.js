// Runs every test. With arguments, which go to Vitest, the browser journeys are left out.
import { findChromium } from './chromium.js'
import { run } from './run.js'

const filters = process.argv.slice(2)
if (!findChromium()) run('playwright', ['install', '--only-shell', 'chromium'])
run('vitest', ['run', ...filters])
if (filters.length === 0) run('playwright', ['test'])

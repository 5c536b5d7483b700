// Makes a fresh clone ready: installs the dependencies if they are missing, then builds.
import { existsSync } from 'node:fs'
import { run } from './run.js'

// No dependency needs its install script, and ours would only build a second time.
const FLAGS = ['--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']
// As `prepare`, this inherits the settings of the `npm install --global` or `npm pack` that started it.
const IN_THIS_FOLDER = ['--global=false', '--location=project', '--dry-run=false', '--prefix=.']

if (!existsSync('node_modules/vite')) run('npm', ['ci', ...FLAGS, ...IN_THIS_FOLDER])
run('npm', ['run', '--silent', 'build'])

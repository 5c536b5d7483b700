// Makes a fresh clone ready: installs the dependencies if they are missing, then builds.
import { existsSync } from 'node:fs'
import { run } from './run.js'

// No dependency needs its install script, and ours would only build a second time.
if (!existsSync('node_modules/vite')) run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'])
run('npm', ['run', '--silent', 'build'])

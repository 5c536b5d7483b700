import { execFileSync, spawnSync } from 'node:child_process'
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { brotliDecompressSync } from 'node:zlib'
import { findChromium, findProgram, OWN_CHROMIUM } from './programs.js'
import { run } from './run.js'

/** The last release for Node 20. It holds a headless Chromium for x64 Linux, with its libraries and a font. */
const CHROMIUM_PACKAGE = '@sparticuz/chromium@147.0.0'

/** Gets the programs that the tests run. Only Chromium is a must: without the others, their tests are left out. */
export function getPrograms() {
  const missing = [
    ...(findChromium() ? [] : ['chromium', 'fonts-dejavu-core']),
    ...(findProgram('redis-server') ? [] : ['redis-server']),
    ...(findProgram('nginx') ? [] : ['nginx-light']),
  ]
  if (missing.length > 0 && process.getuid?.() === 0 && findProgram('apt-get')) {
    console.error(`Installing ${missing.join(', ')} with apt-get, for the tests.`)
    const options = {
      stdio: ['ignore', 'ignore', 'inherit'],
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    }
    spawnSync('apt-get', ['update', '-qq'], options)
    spawnSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...missing], options)
  }
  if (findChromium()) return
  if (process.platform === 'linux' && process.arch === 'x64') unpackChromium()
  else run('playwright', ['install', '--only-shell', 'chromium'])
}

function unpackChromium() {
  const home = dirname(OWN_CHROMIUM)
  console.error(`There is no Chromium on PATH or in LAKESEEK_CHROMIUM, so ${CHROMIUM_PACKAGE} goes into ${home}.`)
  mkdirSync(home, { recursive: true })
  run('npm', [
    'install',
    '--prefix',
    home,
    '--no-save',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    CHROMIUM_PACKAGE,
  ])
  const unpacked = (name) =>
    brotliDecompressSync(readFileSync(join(home, 'node_modules/@sparticuz/chromium/bin', `${name}.br`)))
  writeFileSync(join(home, 'chromium'), unpacked('chromium'), { mode: 0o755 })
  for (const name of ['al2023', 'fonts', 'swiftshader'])
    execFileSync('tar', ['-xC', home], { input: unpacked(`${name}.tar`) })
  rmSync(join(home, 'node_modules'), { recursive: true })
  const fonts = `<dir prefix="relative">fonts</dir><cachedir>${resolve(home, 'font-cache')}</cachedir>`
  writeFileSync(join(home, 'fonts.conf'), `<fontconfig>${fonts}</fontconfig>\n`)
  // Written last, since it is the sign that all is there.
  const script = `#!/bin/sh\nhome="\${0%/*}"\nLD_LIBRARY_PATH="$home/lib" FONTCONFIG_PATH="$home" exec "$home/chromium" "$@"\n`
  writeFileSync(OWN_CHROMIUM, script, { mode: 0o755 })
}

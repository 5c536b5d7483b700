// Makes and indexes the example lakes under .cache/, shows a query, and serves the page. Run it after the build.
import { spawn } from 'node:child_process'
import { join } from 'node:path'
import { serveLake } from '../dist/indexer.js'
import { flights } from './examples/flights.js'
import { tickets } from './examples/tickets.js'
import { run } from './run.js'

const port = process.env.PORT ? Number(process.env.PORT) : undefined
if (port !== undefined && !(Number.isInteger(port) && port >= 0 && port <= 65_535)) {
  console.error(`Expected PORT to be a number from 0 to 65535, but found "${process.env.PORT}".`)
  process.exit(2)
}

function lakeseek(...args) {
  const shown = args.map((arg) => (/^[\w./-]+$/.test(arg) ? arg : `"${arg}"`))
  console.log(`\n$ lakeseek ${shown.join(' ')}`)
  // On Windows `run` goes through the shell.
  run('node', ['dist/cli.js', ...(process.platform === 'win32' ? shown : args)])
}

async function prepare(folder, { name, description, indexes, write }) {
  const lake = join('.cache', folder)
  console.log(`\n${name}. ${description}`)
  console.log((await write(lake)) ? `Wrote ${lake}.` : `Using ${lake} from an earlier run.`)
  const flags = Object.entries(indexes).flatMap(([kind, list]) => list.flatMap((each) => [`--${kind}`, each]))
  lakeseek('index', lake, ...flags)
  return { lake, name, description }
}

/** Only for someone at a terminal. Where there is no browser, the printed address is all there is to say. */
function openBrowser(url) {
  if (!process.stdout.isTTY || process.env.CI || process.env.BROWSER === 'none') return
  const opener = { darwin: 'open', win32: 'explorer.exe' }[process.platform] ?? 'xdg-open'
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref()
}

const { lake, ...label } = await prepare('flights', flights)
const options = { ...label, examples: [await prepare('tickets', tickets)] }
lakeseek('query', lake, flights.sample)

const server = await serveLake(lake, { ...options, port }).catch((error) => {
  if (!port || error.code !== 'host') throw error
  console.error(`\nPort ${port} cannot be used (${error.cause?.code}), so the page is on another.`)
  return serveLake(lake, { ...options, port: 0 })
})
console.log(`\nThe page is at ${server.url}\nPress Ctrl-C to stop.`)
openBrowser(server.url)

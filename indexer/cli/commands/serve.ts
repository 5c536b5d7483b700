import { once } from 'node:events'
import type { PlaceOptions } from '../../stores/place.ts'
import { type CommandSpec, LAKE, stopSignal } from '../command.ts'
import { createIndexFlag, placeFlags } from '../common-flags.ts'
import { Flag, wholeNumber } from '../flag.ts'
import { createMissingIndex, placeOptions } from '../reading.ts'
import { note, print, warn } from '../terminal.ts'

interface Settings extends PlaceOptions {
  port?: number
  host?: string
  open?: boolean
  createIndex?: boolean
}

export const serveCommand: CommandSpec<Settings> = {
  name: 'serve',
  summary: 'serve the query page, the files and the endpoint',
  description:
    'Serves the query page at /, the lake and its index at /data/, and the endpoint at /api/, until it is stopped. The address goes to stdout.',
  operands: [LAKE],
  flags: [
    new Flag('--port <n>', 'the port to listen on; 0 takes any free one', { parse: wholeNumber(0, 65_535) }),
    new Flag('--host <address>', 'the address to listen on (default: loopback, so only this machine)'),
    new Flag('--open', 'open the page in a browser'),
    createIndexFlag(),
    ...placeFlags(),
  ],
  examples: ['serve ./events --open', 'serve ./events --create-index --port 8080'],
  async run([lake], settings) {
    const { port, host } = settings
    if (settings.createIndex) await createMissingIndex(lake, settings)
    const { serveLake } = await import('../../serve/serve.ts')
    const server = await serveLake(lake, { ...placeOptions(settings), port, host })
    try {
      const stopped = once(stopSignal(), 'abort')
      await print([server.url])
      note('Serving the page at /, the files at /data/ and the endpoint at /api/. Press Ctrl-C to stop.')
      if (settings.open) await openBrowser(server.url)
      await stopped
    } finally {
      await server.close()
    }
  },
}

async function openBrowser(url: string): Promise<void> {
  const { spawn } = await import('node:child_process')
  const opener = process.platform === 'darwin' ? 'open' : process.platform === 'win32' ? 'explorer.exe' : 'xdg-open'
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => warn([`No browser could be started. Open ${url} yourself.`]))
    .unref()
}

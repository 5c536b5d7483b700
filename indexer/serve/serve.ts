import { once } from 'node:events'
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { LakeseekError, messageOf } from '../../reader/errors.ts'
import { connectInNode } from '../connect.ts'
import { checkOptions } from '../option-names.ts'
import type { Place, PlaceOptions } from '../stores/place.ts'
import { createHandler } from './endpoint.ts'
import { isRead, OPEN_TO_ALL, sendLakeFile } from './lake-files.ts'
import { toNodeListener } from './listener.ts'
import { localFile, pathOf, sendFile, sendText, typeOf } from './send-file.ts'
import { type Example, LAKES_FILE, lakesJson, nameOf, siteFolder } from './site.ts'

export const DEFAULT_PORT = 7335
/** Room for the longest SQL that the endpoint takes, escaped in a query string. */
const MAX_HEADER_BYTES = 1 << 20

type Label = Partial<Pick<Example, 'name' | 'description' | 'sql'>>

export interface ServeOptions extends PlaceOptions, Label {
  /** 0 takes any free port. By default, 7335 if that is free. */
  port?: number
  /** By default 127.0.0.1, which only this machine can reach. */
  host?: string
  /** Further indexed lakes for the page to offer. Their files are at `/examples/<number>/`. */
  examples?: readonly (Label & { lake: string })[]
}

export interface LakeServer {
  /** The page's address, which ends in a slash. */
  url: string
  close(): Promise<void>
}

/** Serves the page at `/`, the lake and its index at `/data/`, and the endpoint at `/api/`. */
export async function serveLake(lake: string, options: ServeOptions = {}): Promise<LakeServer> {
  checkOptions('serveLake', options)
  const { port, host = '127.0.0.1', examples = [], ...rest } = options
  const mounts = await Promise.all([
    mount('data/', lake, rest),
    ...examples.map((example, i) => mount(`examples/${i + 1}/`, example.lake, example)),
  ])
  const { indexDir, data, endpoint, region, credentials, headers } = options
  const api = toNodeListener(
    createHandler({ indexDir, data, endpoint, region, credentials, headers, lake, basePath: '/api' }),
  )
  const site = siteFolder()

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const path = pathOf(request)
    if (path === undefined) return sendText(response, 400, 'The address is not valid.')
    if (/^\/api(\/|$)/.test(path)) return api(request, response)
    for (const { at, place } of mounts) {
      if (place && path.startsWith(`/${at}`)) return sendLakeFile(place, path.slice(at.length + 1), request, response)
    }
    if (!isRead(request, response)) return
    const name = path === '/' ? 'index.html' : path.slice(1)
    if (name === LAKES_FILE) {
      // Not open to other origins: the address of a lake on the web may hold a signature.
      return sendText(response, 200, lakesJson(mounts.map(({ listed }) => listed)).trim(), {
        'content-type': typeOf(name),
      })
    }
    const file = await localFile(site, name)
    if (!file)
      return sendText(
        response,
        404,
        'There is nothing here. The page is at /, files at /data/ and the endpoint at /api/.',
        OPEN_TO_ALL,
      )
    await sendFile(request, response, file, { ...OPEN_TO_ALL, 'content-type': typeOf(name) })
  }

  const server = createServer({ maxHeaderSize: MAX_HEADER_BYTES, keepAliveTimeout: 60_000 }, (request, response) => {
    route(request, response).catch((error) => {
      if (response.headersSent) response.destroy()
      else sendText(response, 502, messageOf(error), OPEN_TO_ALL)
    })
  })
  await listen(server, port, host)
  const { address, family, port: bound } = server.address() as AddressInfo
  const shown = /^(0\.0\.0\.0|::)$/.test(address) ? 'localhost' : family === 'IPv6' ? `[${address}]` : address
  return {
    url: `http://${shown}:${bound}/`,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve))
      server.closeAllConnections()
      await closed
    },
  }
}

/** A lake on the web is read by the page from where it is. Any other is served at `at`. */
async function mount(
  at: string,
  lake: string,
  options: PlaceOptions & Label,
): Promise<{ at: string; place?: Place; listed: Example }> {
  const { connection, place } = await connectInNode(lake, { ...options, cache: false })
  // Better now, in the terminal, than later on the page.
  await connection.readRoot()
  const { name = nameOf(connection.address), description, sql, data, indexDir } = options
  const addresses = place ? { url: at } : indexDir ? { url: indexDir, data: data ?? lake } : { url: lake, data }
  if (!place && !Object.values(addresses).every((address) => address === undefined || /^https?:/i.test(address))) {
    throw new LakeseekError(
      'unsupported',
      'Expected the index and the data both on the web, or neither: a browser could not reach the local one. Upload it, or use `lakeseek query`.',
    )
  }
  return { at, place, listed: { name, ...addresses, description, sql } }
}

async function listen(server: Server, port: number | undefined, host: string): Promise<void> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, host), 'listening')
  } catch (cause) {
    const taken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE'
    if (taken && port === undefined) return listen(server, 0, host)
    const advice = taken ? 'it is in use. Choose another with --port' : `${messageOf(cause)}. Check --host and --port`
    throw new LakeseekError('host', `Cannot listen on port ${port ?? DEFAULT_PORT} of ${host}: ${advice}.`, { cause })
  }
}

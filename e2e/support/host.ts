import { once } from 'node:events'
import { createReadStream, existsSync, statSync } from 'node:fs'
import { createServer, type IncomingHttpHeaders, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { extname, isAbsolute, join } from 'node:path'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'

export interface Logged {
  method: string
  /** As it was sent, with its query string. */
  url: string
  /** Decoded. */
  path: string
  range?: string
  headers: IncomingHttpHeaders
  status: number
  /** Of the body, as far as it was sent. */
  bytes: number
  /** One more than the highest of the requests that had been answered when this one came. Needs `latency` to be exact. */
  trip: number
}

export type Fault =
  | 'ignore-range'
  /** A 206 with half of the range. */
  | 'short'
  /** A 206 that runs on to the end of the file. */
  | 'long'
  /** A 200 with the whole file, gzipped. */
  | 'gzip'
  /** The range is cut from the gzipped file. */
  | 'gzip-then-range'
  /** The range is cut, then gzipped. */
  | 'range-then-gzip'
  /** A 200 with the home page. */
  | 'html'
  | 'corrupt'
  /** The connection ends before the headers, or half-way through the body. */
  | 'reset'
  | 'drop'
  /** Nothing more comes, from before the headers or from half-way through the body. */
  | 'stall'
  | 'stall-body'
  | { status: number; headers?: Record<string, string> }

export interface HostOptions {
  /** Milliseconds before each answer. */
  latency?: number
  /** Bits a second, shared by all requests. */
  bandwidth?: number
  /** `origin` (the default) sends only Access-Control-Allow-Origin; `full` also answers preflights and exposes headers. */
  cors?: 'origin' | 'full' | false
  /** Answers a missing path with the home page. */
  homePage?: boolean
  headers?: Record<string, string>
  /** Asked for each request. */
  fault?(request: Logged): Fault | false | undefined
}

const HOME_PAGE = `<!doctype html><title>Home</title><p>${'Welcome. '.repeat(40)}`
const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
}

/**
 * A static host on loopback. `mounts` is a folder, or an object from paths to folders (`'/lake/'`) and to the content
 * of single files. `options` may be changed while it runs.
 */
export async function startHost(mounts: string | Record<string, string | Uint8Array>, options: HostOptions = {}) {
  const routes = Object.entries(typeof mounts === 'string' ? { '/': mounts } : mounts)
  routes.sort(([a], [b]) => b.length - a.length)
  const log: Logged[] = []
  let answered = 0
  let resets = 0
  let linkFreeAt = 0

  function find(path: string) {
    for (const [at, target] of routes) {
      if (!(at.endsWith('/') && typeof target === 'string' && isAbsolute(target))) {
        if (path === at) return inMemory(Buffer.from(target), at.endsWith('/') ? '.html' : extname(at))
      } else if (path.startsWith(at) && !path.split('/').includes('..')) {
        const file = join(target, path.slice(at.length), path.endsWith('/') ? 'index.html' : '')
        if (!existsSync(file) || !statSync(file).isFile()) return undefined
        const open = (start: number, end: number): Readable =>
          end > start ? createReadStream(file, { start, end: end - 1 }) : Readable.from([])
        return { size: statSync(file).size, type: extname(file), open }
      }
    }
  }

  async function answer(request: IncomingMessage, response: ServerResponse, entry: Logged) {
    const { cors = 'origin' } = options
    const resetsAtStart = resets
    const headers: Record<string, string | number> = { ...options.headers }
    if (cors) headers['access-control-allow-origin'] = '*'
    if (cors === 'full') {
      headers['access-control-allow-headers'] = request.headers['access-control-request-headers'] ?? '*'
      headers['access-control-expose-headers'] = '*'
    }
    const noteAnswered = () => {
      if (resets === resetsAtStart) answered = Math.max(answered, entry.trip)
    }
    const finish = () => {
      noteAnswered()
      response.end()
    }
    const bare = (status: number, more = {}) => {
      entry.status = status
      response.writeHead(status, { ...headers, ...more })
      finish()
    }
    if (options.latency) await sleep(options.latency)
    if (request.method === 'OPTIONS') return bare(cors === 'full' ? 204 : 405)
    const fault = options.fault?.(entry)
    if (typeof fault === 'object') return bare(fault.status, fault.headers)
    if (fault === 'reset') return request.socket.destroy()
    if (fault === 'stall') return

    let file = fault === 'html' ? undefined : find(entry.path)
    let asked = /^bytes=(\d*)-(\d*)$/.exec(entry.range ?? '')
    if (fault === 'ignore-range' || fault === 'gzip' || !file) asked = null
    if (!file && (fault === 'html' || options.homePage)) file = inMemory(Buffer.from(HOME_PAGE), '.html')
    if (!file) return bare(404)
    if (fault === 'gzip' || fault === 'gzip-then-range') {
      file = inMemory(gzipSync(await buffer(file.open(0, file.size))), file.type)
      headers['content-encoding'] = 'gzip'
    }
    let start = 0
    let end = file.size
    if (asked) {
      start = asked[1] ? Number(asked[1]) : Math.max(0, end - Number(asked[2]))
      if (asked[1] && asked[2] && fault !== 'long') end = Math.min(end, Number(asked[2]) + 1)
      if (start >= end) return bare(416, { 'content-range': `bytes */${file.size}` })
      if (fault === 'short') end = start + Math.ceil((end - start) / 2)
      headers['content-range'] = `bytes ${start}-${end - 1}/${file.size}`
    }
    if (fault === 'range-then-gzip' || fault === 'corrupt') {
      const bytes = await buffer(file.open(start, end))
      if (fault === 'range-then-gzip') headers['content-encoding'] = 'gzip'
      file = inMemory(fault === 'corrupt' ? Buffer.from(bytes.map((byte) => byte ^ 1)) : gzipSync(bytes), file.type)
      ;[start, end] = [0, file.size]
    }
    entry.status = asked ? 206 : 200
    response.writeHead(entry.status, {
      'content-type': TYPES[file.type] ?? 'application/octet-stream',
      'content-length': end - start,
      'accept-ranges': 'bytes',
      ...headers,
    })
    if (request.method === 'HEAD') return finish()
    const broken = fault === 'drop' || fault === 'stall-body'
    if (broken) response.flushHeaders()
    const last = broken ? start + Math.floor((end - start) / 2) : end
    for await (const chunk of file.open(start, last)) {
      if (options.bandwidth) {
        linkFreeAt = Math.max(linkFreeAt, performance.now()) + (chunk.length * 8000) / options.bandwidth
        // Timers overshoot, so a little is sent ahead: the link must not stand idle between chunks.
        if (linkFreeAt - performance.now() > 2) await sleep(linkFreeAt - performance.now() - 1)
      }
      if (response.destroyed) return
      entry.bytes += chunk.length
      if (entry.bytes === end - start) noteAnswered()
      await new Promise((resolve) => response.write(chunk, resolve))
    }
    if (fault === 'drop') request.socket.destroy()
    if (!broken) finish()
  }

  const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
    const { method = 'GET', url = '/', headers } = request
    const path = url
      .replace(/\?.*/, '')
      .replace(/(%[0-9a-f]{2})+/gi, (run) => String(Buffer.from(run.replaceAll('%', ''), 'hex')))
    const entry = { method, url, path, range: headers.range, headers, status: 0, bytes: 0, trip: answered + 1 }
    log.push(entry)
    answer(request, response, entry).catch(() => response.destroy())
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    /** Ends in a slash. */
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    options,
    log,
    /** Forgets the requests so far. */
    reset() {
      log.length = 0
      answered = 0
      resets++
    },
    /** The requests since `reset`, added up. */
    traffic() {
      const sum = (entries: Logged[]) => entries.reduce((total, { bytes }) => total + bytes, 0)
      const isIndex = ({ path }: Logged) => /[/.]lakeseek\//.test(path)
      const data = log.filter((entry) => !isIndex(entry))
      return {
        requests: log.length,
        roundTrips: log.reduce((most, { trip }) => Math.max(most, trip), 0),
        bytes: sum(log),
        indexBytes: sum(log.filter(isIndex)),
        dataBytes: sum(data),
        dataFiles: [...new Set(data.map(({ path }) => path))],
      }
    },
    async close() {
      server.close()
      server.closeAllConnections()
      await once(server, 'close')
    },
  }
}

export type Host = Awaited<ReturnType<typeof startHost>>

function inMemory(bytes: Buffer, type: string) {
  return { size: bytes.length, type, open: (start: number, end: number) => Readable.from([bytes.subarray(start, end)]) }
}

/** A `fault` for the first `times` requests that `matches` picks. */
export function firstTimes(times: number, fault: Fault, matches = (_: Logged) => true): HostOptions['fault'] {
  let left = times
  return (request) => matches(request) && left-- > 0 && fault
}

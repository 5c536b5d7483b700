import { LakeseekError } from '../errors.ts'
import { DEFAULT_TIMEOUT_MS, type ExchangeOptions, exchange, type Host, type Reply } from './exchange.ts'
import type { MeteredSource } from './meter.ts'
import type { OddHost, Outcome } from './odd-host.ts'
import { shown, urlOf } from './paths.ts'
import type { ByteRange } from './source.ts'

/** The most that is read of a file whose size is not known, such as the root. */
export const MAX_UNSIZED_BYTES = 64 << 20

export type Fetch = (url: string, init: RequestInit) => Promise<Response>

export interface HttpOptions {
  /** Used in place of the global `fetch`. */
  fetch?: Fetch
  /** Sent to the origin of the lake's address and to no other, also after a redirect. */
  headers?: Record<string, string> | [string, string][] | Headers
  /** How long a host may send nothing, in milliseconds. */
  timeout?: number
}

/** What one folder has shown of a host's habits holds for its other folders too. */
type KnownHost = Host & { odd?: OddHost }

/** Connects requests to one host. `init` is what the runtime needs on each. */
export function hostAt(options: HttpOptions, init?: RequestInit): Host {
  const send: Fetch = (url, own) => (options.fetch ?? fetch)(url, { ...init, ...own })
  const { headers, timeout = DEFAULT_TIMEOUT_MS } = options
  return {
    fetch: headers
      ? async (url, own, meter) => (await import('./redirects.ts')).fetchWithHeaders(send, url, own, headers, meter)
      : send,
    // A longer delay would overflow the timer, which then fires at once.
    timeout: Math.min(timeout, 2 ** 31 - 1),
    progress: 0,
  }
}

/** The files under an `http(s)://` folder, by plain GETs with one range. */
export function httpSource(base: URL, options: HttpOptions = {}, host: KnownHost = hostAt(options)): MeteredSource {
  const folder = new URL(base)
  folder.hash = ''
  if (!folder.pathname.endsWith('/')) folder.pathname += '/'

  async function oddly(): Promise<OddHost> {
    const { oddHost } = await import('./odd-host.ts')
    host.odd ??= oddHost(host, readRange)
    return host.odd
  }

  function readRange(url: URL, range: ByteRange, options: ExchangeOptions): Promise<Uint8Array> {
    const { offset, length } = range
    const take = async (reply: Reply): Promise<Outcome> => {
      const { status, headers } = reply.response
      // Across origins both headers are hidden, and the caller's checksum is the only proof.
      const said = headers.get('content-range')
      const expected = `bytes ${offset}-${offset + length - 1}/`
      const agrees = !said || (options.size ? said === expected + options.size : said.startsWith(expected))
      const bytes = status === 206 && agrees && !headers.get('content-encoding') ? await reply.body(length) : undefined
      return bytes?.length === length
        ? bytes
        : (await oddly()).interpret({ url, range, options, reading }, reply, bytes)
    }
    const reading: Promise<Uint8Array> = exchange(host, url, range, options, take)
      .catch(async (error) => {
        if (!(error.code === 'host' && error.cause)) throw error
        return (await oddly().catch(() => Promise.reject(error))).lastResort({ url, range, options, reading }, error)
      })
      .then((outcome) => (typeof outcome === 'function' ? outcome() : outcome))
    return reading
  }

  return {
    async read(path, range, options = {}) {
      const url = urlOf(folder, path)
      if (range?.length === 0) return new Uint8Array()
      if (range) return (host.odd?.read ?? readRange)(url, range, options)
      const most = options.size ?? MAX_UNSIZED_BYTES
      const bytes = await exchange(host, url, undefined, options, (reply) => reply.body(most))
      if (bytes.length <= most) return bytes
      const file = shown(url)
      throw new LakeseekError('limit_exceeded', `Expected at most ${most} bytes at ${file}, but found more.`, { file })
    },
    forget: (path, hash) => host.odd?.forget(urlOf(folder, path), hash),
  }
}

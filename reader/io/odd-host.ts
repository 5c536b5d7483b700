import { concatBytes } from '../columns/utf8.ts'
import { hasCode, LakeseekError } from '../errors.ts'
import { type ExchangeOptions, exchange, type Host, type Reply } from './exchange.ts'
import { lru } from './lru.ts'
import type { MeteredReadOptions } from './meter.ts'
import { shown } from './paths.ts'
import type { ByteRange } from './source.ts'

/** The largest file that is fetched whole from a host that serves no ranges of it. */
export const MAX_WHOLE_FILE_BYTES = 1 << 30
/** Where the host's fault is only a guess, a larger file is not worth fetching whole to find out. */
const MAX_GUESSED_BYTES = 64 << 20
const HELD_BYTES = 256 << 20
const HELD_BYTES_IN_A_WORKER = 32 << 20
const MAX_WEB_PAGE_BYTES = 4 << 20
/** The most requests that complete one range which a host sends in short parts. */
const MAX_PARTS = 256

const IGNORES = 'ignores Range requests'
const COMPRESSES = 'sends ranges compressed or breaks them off'

type ReadRange = (url: URL, range: ByteRange, options: ExchangeOptions & { parts?: number }) => Promise<Uint8Array>

/** A range's bytes, or how to get them once the present response has been let go. */
export type Outcome = Uint8Array | (() => Promise<Uint8Array>)

interface Ask {
  url: URL
  range: ByteRange
  options: Parameters<ReadRange>[2]
  /** The whole read, retries included. */
  reading: Promise<Uint8Array>
}

export interface OddHost {
  read: ReadRange
  /** Makes what it can of a reply that is not the range asked for. `bytes` is its body, if that has been read. */
  interpret(ask: Ask, reply: Reply, bytes: Uint8Array | undefined): Promise<Outcome>
  /** Ranges keep failing. That is all that a browser tells of compressed ones, so the whole file is tried. */
  lastResort(ask: Ask, error: LakeseekError): Promise<Outcome>
  forget(url: URL, hash: string): void
}

/** Reads from a host that ignores Range, sends other ranges than were asked for, or takes them from gzipped bytes. */
export function oddHost(host: Host, readRange: ReadRange): OddHost {
  const held = lru('WebSocketPair' in globalThis ? HELD_BYTES_IN_A_WORKER : HELD_BYTES, Infinity)
  // For each query, the read that may be fetching a whole file. Other reads of that file wait for it.
  const leaders = new WeakMap<object, Map<string, Promise<unknown>>>()
  let warning: string | undefined

  const keyOf = (url: URL, { meter, size }: MeteredReadOptions): string => `${meter?.hash ?? size} ${url.pathname}`

  function leadersOf({ meter, signal }: MeteredReadOptions): Map<string, Promise<unknown>> {
    const query = meter?.query ?? signal ?? host
    const map = leaders.get(query) ?? new Map()
    leaders.set(query, map)
    return map
  }

  function lead(key: string, options: MeteredReadOptions, reading: Promise<Uint8Array>): Promise<Uint8Array> {
    const done = (): boolean => leadersOf(options).delete(key)
    leadersOf(options).set(key, reading)
    reading.then(done, done)
    return reading
  }

  const read: ReadRange = async (url, range, options) => {
    const key = keyOf(url, options)
    const leader = leadersOf(options).get(key)
    if (leader) await leader
    const whole = held.get(key)
    if (whole) {
      options.meter?.warn(warning as string)
      return cut(url, whole, range)
    }
    // Once it is known why ranges fail, trying them again and again only costs time.
    const reading = readRange(url, range, warning?.includes(COMPRESSES) ? { ...options, attempts: 1 } : options)
    return warning && !leader ? lead(key, options, reading) : reading
  }

  async function takeWhole({ url, range, options }: Ask, { response, body }: Reply, fault: string) {
    const { size, meter } = options
    const isPage = isWebPage(response) && Number(response.headers.get('content-length')) !== size
    const most = Math.min(size ?? Infinity, isPage ? MAX_WEB_PAGE_BYTES : MAX_WHOLE_FILE_BYTES)
    const because = `The host of ${shown(url)} ${fault}, so all of the file's ${size} bytes must be fetched.`
    if (!isPage && size !== undefined && size > most) throw failure('host', url, `${because} The limit is ${most}.`)
    const whole = await body(most).catch((error) => {
      if (isPage && hasCode(error, 'max_bytes')) throw webPage(url)
      throw hasCode(error, 'max_bytes') ? failure('max_bytes', url, `${because} ${error.message}`) : error
    })
    if (whole.length > most || whole.length !== (size ?? whole.length)) {
      if (isPage) throw webPage(url)
      // Some servers send the right range under the wrong status.
      if (whole.length === range.length) return whole
      throw resized(url, size ?? `at most ${most}`, whole.length > most ? 'more' : whole.length)
    }
    if (whole.length === range.length) return whole
    warning = `The host ${url.origin} ${fault}, so whole files are fetched. Run \`lakeseek verify\` on the lake's address to see how to mend that.`
    meter?.warn(warning)
    held.set(keyOf(url, options), whole)
    return cut(url, whole, range)
  }

  /** Lets one read fetch the whole file, and makes the others wait for it. */
  async function once(ask: Ask, fetchWhole: () => Promise<Outcome> | Outcome): Promise<Outcome> {
    const { url, range, options, reading } = ask
    const key = keyOf(url, options)
    const leader = leadersOf(options).get(key)
    if (held.get(key) || (leader && leader !== reading)) return () => read(url, range, options)
    lead(key, options, reading)
    return fetchWhole()
  }

  const withoutRange = (ask: Ask, fault: string, attempts?: number): Promise<Outcome> =>
    once(
      ask,
      () => () =>
        exchange(host, ask.url, undefined, { ...ask.options, attempts }, (reply) => takeWhole(ask, reply, fault)),
    )

  return {
    read,
    async interpret(ask, reply, bytes) {
      const { url, range, options } = ask
      const { status, headers } = reply.response
      const { size = 0, parts = 0 } = options
      if (status === 200) return once(ask, () => takeWhole(ask, reply, IGNORES))
      const said = /(?:(\d+)-\d+|\*)\/(\d+|\*)/.exec(headers.get('content-range') ?? '')
      const total = Number(said?.[2])
      const sizeDiffers = size > 0 && total >= 0 && total !== size
      const compressed = (headers.get('content-encoding') ?? 'identity') !== 'identity'
      // A range may be compressed after it was cut, which does no harm; cut from compressed bytes, it is of no use.
      if ((compressed && total !== size) || (status === 416 && size <= MAX_GUESSED_BYTES))
        return withoutRange(ask, COMPRESSES)
      if (isWebPage(reply.response) && (sizeDiffers || status === 416)) throw webPage(url)
      if (sizeDiffers || status === 416) throw resized(url, size, total >= 0 ? total : 'fewer')

      // Where Content-Range is hidden, a body as long as the file is the file.
      const isWhole = range.offset > 0 && Number(headers.get('content-length')) === size
      if (isWhole && !bytes) return once(ask, () => takeWhole(ask, reply, IGNORES))
      if (isWhole) return withoutRange(ask, IGNORES)
      const skip = range.offset - Number(said?.[1] ?? range.offset)
      const part = skip < 0 ? [] : (bytes ?? (await reply.body(skip + range.length))).slice(skip, skip + range.length)
      if (part.length === range.length) return part as Uint8Array
      // Not a LakeseekError, so it is retried.
      if (part.length === 0) throw new Error('the host sent none of the bytes that were asked for')
      if (parts === MAX_PARTS) {
        throw failure('host', url, `The host of ${shown(url)} keeps sending shorter ranges than were asked for.`)
      }
      const rest = { offset: range.offset + part.length, length: range.length - part.length }
      return async () => {
        const key = keyOf(url, options)
        // The rest may turn out to need the whole file, and must not wait for the read that it is part of.
        if (leadersOf(options).get(key) === ask.reading) leadersOf(options).delete(key)
        return concatBytes([part as Uint8Array, await readRange(url, rest, { ...options, parts: parts + 1 })])
      }
    },
    async lastResort(ask, error) {
      if (!((ask.options.size ?? Infinity) <= MAX_GUESSED_BYTES)) throw error
      return withoutRange(ask, COMPRESSES, warning ? undefined : 1)
    },
    forget: (url, hash) => held.delete(`${hash} ${url.pathname}`),
  }
}

const isWebPage = (response: Response): boolean => /^text\/html/i.test(response.headers.get('content-type') ?? '')

const failure = (code: LakeseekError['code'], url: URL, message: string): LakeseekError =>
  new LakeseekError(code, message, { file: shown(url) })

function webPage(url: URL): LakeseekError {
  const message = `Expected the file ${shown(url)}, but the host sent a web page, as some do for a file that is missing. Upload the file, or index the lake again.`
  return failure('not_found', url, message)
}

function resized(url: URL, expected: number | string, found: number | string): LakeseekError {
  const advice = url.pathname.endsWith('.gz')
    ? 'Serve it without a Content-Encoding header, or run `lakeseek index` again'
    : 'Run `lakeseek index` again'
  const message = `${shown(url)} has changed since it was indexed: expected ${expected} bytes, but found ${found}. ${advice}.`
  return failure('file_changed', url, message)
}

function cut(url: URL, whole: Uint8Array, { offset, length }: ByteRange): Uint8Array {
  if (offset + length > whole.length) throw resized(url, `at least ${offset + length}`, whole.length)
  return whole.slice(offset, offset + length)
}

import { STATUS_CODES } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { type ErrorCode, LakeseekError, throwIfAborted } from '../../../reader/errors.ts'
import { decodeName } from '../../stores/locate.ts'
import { fetchTelling } from './connecting.ts'
import type { Rest } from './options.ts'
import { labelOf } from './template.ts'

const MAX_REDIRECTS = 10
const FIRST_BACKOFF_MS = 250
const MAX_BACKOFF_MS = 30_000
/** A server that asks for a longer wait than this fails the run. */
export const MAX_RETRY_AFTER_MS = 15 * 60_000
const PASSING_STATUSES = [408, 425, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524]

/** A failed request. Its message has neither the address's secrets nor the response, which may repeat them. */
export class RequestFailure extends LakeseekError {
  status?: number
  /** Present if the request is worth repeating: the wait that the server asked for, or 0. */
  retryAfter?: number
}

export function failure(code: ErrorCode, url: URL, what: string, retryAfter?: number): RequestFailure {
  return Object.assign(new RequestFailure(code, `${labelOf(url)} ${what}`, { file: labelOf(url) }), { retryAfter })
}

export interface Reply {
  /** After redirects. */
  url: URL
  headers: Headers
  body: AsyncIterable<Uint8Array>
}

export interface Client {
  /** `read` is part of the attempt: if the body fails, or it throws a failure with `retryAfter`, all is tried again. */
  get<T>(url: URL, read: (reply: Reply) => Promise<T>, signal?: AbortSignal): Promise<T>
  retries: number
}

/** `headers`, and the user name and password of `home`, go to its origin and to no other. */
export function createClient(
  home: URL,
  given: Readonly<Record<string, string>>,
  rest: Rest,
  outer?: AbortSignal,
): Client {
  const own = headersOf(given)
  /** When a server says to wait, it means every request. */
  let quietUntil = 0

  async function attempt<T>(first: URL, read: (reply: Reply) => Promise<T>, signal: AbortSignal): Promise<T> {
    const controller = new AbortController()
    const stop = (): void => controller.abort()
    let timer: NodeJS.Timeout | undefined
    let url = first
    let timedOut: RequestFailure | undefined
    const allow = (ms: number, what: string): void => {
      clearTimeout(timer)
      if (controller.signal.aborted) return
      timer = setTimeout(() => {
        timedOut = failure('timeout', url, what, 0)
        stop()
      }, ms)
    }
    const listen = (): void => allow(rest.readTimeout, `sent nothing for ${rest.readTimeout} ms (--read-timeout).`)
    const broken = (error: unknown): never => {
      throwIfAborted(signal)
      const code = (error as { cause?: { code?: unknown } }).cause?.code
      const reason = typeof code === 'string' ? code : 'the connection failed'
      throw (
        timedOut ?? failure('host', url, `could not be read (${reason}).`, /CERT|SSL|TLS/.test(reason) ? undefined : 0)
      )
    }
    async function* bodyOf({ body }: Response): AsyncIterable<Uint8Array> {
      const reader = body?.getReader()
      for (listen(); reader; listen()) {
        const { done, value } = await reader.read().catch(broken)
        if (done) return
        yield value
      }
    }
    signal.addEventListener('abort', stop)
    try {
      for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const headers = new Headers(url.origin === home.origin ? own : undefined)
        if (!headers.has('accept')) headers.set('accept', 'application/json, */*;q=0.5')
        const user = [url, home].find((each) => each.origin === url.origin && each.username + each.password !== '')
        if (user && !headers.has('authorization')) headers.set('authorization', basic(user))
        const target = Object.assign(new URL(url), { username: '', password: '' })
        allow(rest.connectTimeout, `could not be reached in ${rest.connectTimeout} ms (--connect-timeout).`)
        const init = { headers, redirect: 'manual', signal: controller.signal } as const
        const response = await fetchTelling(target, init, listen).catch(broken)
        if (response.ok) return await read({ url: target, headers: response.headers, body: bodyOf(response) })
        await response.body?.cancel().catch(() => {})
        const location = response.headers.get('location')
        if (response.status >= 400 || location === null) throw refusal(url, response, url.origin === home.origin)
        url = linkFrom(target, location)
      }
      throw failure('host', first, `redirects more than ${MAX_REDIRECTS} times. Check the address.`)
    } finally {
      clearTimeout(timer)
      signal.removeEventListener('abort', stop)
      stop()
    }
  }

  const client: Client = {
    retries: 0,
    async get(url, read, inner) {
      const signal = AbortSignal.any([outer ?? [], inner ?? []].flat())
      for (let tries = 1, wait = 0; ; tries++) {
        for (const until = Date.now() + wait; !signal.aborted && Date.now() < Math.max(until, quietUntil); ) {
          await sleep(Math.max(until, quietUntil) - Date.now(), undefined, { signal }).catch(() => {})
        }
        throwIfAborted(signal)
        try {
          return await attempt(url, read, signal)
        } catch (error) {
          if (!(error instanceof RequestFailure) || error.retryAfter === undefined) throw error
          if (error.retryAfter > MAX_RETRY_AFTER_MS) {
            error.message += ` It asks for a wait of ${Math.ceil(error.retryAfter / 60_000)} minutes: run the command again then.`
            throw error
          }
          if (tries > rest.retries) {
            error.message += ` It was tried ${tries === 1 ? 'once' : `${tries} times`} (--retries), and nothing was committed.`
            throw error
          }
          client.retries++
          quietUntil = Math.max(quietUntil, Date.now() + error.retryAfter)
          wait = Math.min(MAX_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** (tries - 1)) * (0.5 + Math.random() / 2)
        }
      }
    },
  }
  return client
}

function headersOf(given: Readonly<Record<string, string>>): Headers {
  try {
    return new Headers(given)
  } catch {
    // The error would repeat the value.
    throw new LakeseekError('invalid_argument', 'Expected each header to have a plain name, and one line of Latin-1.')
  }
}

function basic({ username, password }: URL): string {
  return `Basic ${Buffer.from(`${decodeName(username)}:${decodeName(password)}`).toString('base64')}`
}

/** An address that a server has named. */
export function linkFrom(base: URL, link: string): URL {
  const url = URL.canParse(link, base.href) ? new URL(link, base) : undefined
  if (url && /^https?:$/.test(url.protocol)) return url
  throw failure('host', base, 'points on to something that is no http(s):// address.')
}

function refusal(url: URL, { status, headers }: Response, isHome: boolean): RequestFailure {
  const answered = `answered ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd()
  const asked = headers.get('retry-after')?.trim()
  let error: RequestFailure
  // Some servers say 403 for a rate limit.
  if (PASSING_STATUSES.includes(status) || (status === 403 && asked)) {
    const ms = /^\d+(\.\d+)?$/.test(asked ?? '') ? Number(asked) * 1000 : Date.parse(asked ?? '') - Date.now()
    error = failure('host', url, `${answered}.`, Math.max(0, ms || 0))
  } else if (status === 401 || status === 403) {
    const advice = isHome ? 'Check the credentials in --header.' : "Headers go only to the source's own origin."
    error = failure('unauthorized', url, `${answered}. ${advice}`)
  } else error = failure(status === 404 ? 'not_found' : 'host', url, `${answered}. Check the address and --page-size.`)
  return Object.assign(error, { status })
}

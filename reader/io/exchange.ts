import { concatBytes } from '../columns/utf8.ts'
import { LakeseekError, messageOf, throwIfAborted } from '../errors.ts'
import type { Meter, MeteredReadOptions } from './meter.ts'
import { shown } from './paths.ts'
import type { ByteRange } from './source.ts'

export const DEFAULT_TIMEOUT_MS = 15_000
export const MAX_ATTEMPTS = 5
/** A host that asks for a longer pause gets no retry. */
const MAX_RETRY_AFTER_MS = 10_000
/** How many timeouts a request may sit out in the browser's queue while others to the host make progress. */
const MAX_QUEUED_TIMEOUTS = 20

export interface Host {
  fetch(url: string, init: RequestInit, meter?: Meter): Promise<Response>
  timeout: number
  /** Grows whenever the host sends anything. */
  progress: number
}

export interface ExchangeOptions extends MeteredReadOptions {
  attempts?: number
}

/** A response whose body is still to come. */
export interface Reply {
  response: Response
  /** The body, cut off once it is known to be longer than `most`. */
  body(most: number): Promise<Uint8Array>
}

/**
 * One GET, tried again after passing faults. `take` gets any 200, 206 or 416; what it throws is retried too, unless it
 * is a LakeseekError. The final error has a `cause` if the fault was not a status.
 */
export async function exchange<T>(
  host: Host,
  url: URL,
  range: ByteRange | undefined,
  { signal, meter, attempts = MAX_ATTEMPTS }: ExchangeOptions,
  take: (reply: Reply) => Promise<T>,
): Promise<T> {
  const file = shown(url)
  let stalls = 0
  for (let attempt = 1; ; attempt++) {
    throwIfAborted(signal)
    // Bytes claimed and not yet received.
    let owed = range?.length ?? 0
    meter?.claim(1, owed)
    const controller = new AbortController()
    const abort = (): void => controller.abort()
    const stopped = new Promise<never>((_, reject) => controller.signal.addEventListener('abort', reject))
    stopped.catch(() => {})
    let timer: ReturnType<typeof setTimeout> | undefined
    const watch = (patience = 0): void => {
      const seen = patience ? host.progress : ++host.progress
      clearTimeout(timer)
      timer = setTimeout(() => (patience > 1 && host.progress > seen ? watch(patience - 1) : abort()), host.timeout)
    }
    let pause = 50 * 2 ** attempt * (0.5 + Math.random() / 2)
    let fault: string
    let cause: unknown
    signal?.addEventListener('abort', abort)
    try {
      watch(MAX_QUEUED_TIMEOUTS)
      const headers: HeadersInit = range ? { range: `bytes=${range.offset}-${range.offset + range.length - 1}` } : {}
      // The race is for a caller's `fetch` that ignores the signal.
      const response = await Promise.race([
        host.fetch(url.href, { headers, signal: controller.signal }, meter),
        stopped,
      ])
      const { status } = response
      const body = async (most: number): Promise<Uint8Array> => {
        meter?.claim(0, most - owed)
        owed = most
        const reader = response.body?.getReader()
        const chunks: Uint8Array[] = []
        let length = 0
        const halt = (): void => void reader?.cancel().catch(() => {})
        controller.signal.addEventListener('abort', halt)
        while (reader && length <= most) {
          watch()
          const { value } = await reader.read()
          controller.signal.throwIfAborted()
          if (!value) break
          chunks.push(value)
          length += value.length
          owed -= value.length
          meter?.received(value.length)
        }
        return concatBytes(chunks)
      }
      watch()
      if (status === 200 || (range && (status === 206 || status === 416))) return await take({ response, body })
      if (status < 500 && status !== 408 && status !== 429) throw refusal(file, status)
      const after = response.headers.get('retry-after') ?? ''
      pause = Math.max(pause, Number(after) * 1000 || Date.parse(after) - Date.now() || 0)
      fault = `the host answered ${status}. Try again later`
    } catch (error) {
      throwIfAborted(signal)
      if (error instanceof LakeseekError) throw error
      if (controller.signal.aborted && ++stalls > 1) {
        throw new LakeseekError(
          'timeout',
          `The host of ${file} sent nothing for ${host.timeout} ms, twice. Try again, or raise \`timeout\`.`,
          { file },
        )
      }
      cause = error
      fault = `${messageOf((error as Error).cause ?? error)}. Check the address, the network and, in a browser, that the host sends Access-Control-Allow-Origin (CORS)`
    } finally {
      clearTimeout(timer)
      signal?.removeEventListener('abort', abort)
      abort()
      meter?.claim(0, -Math.max(owed, 0))
    }
    if (attempt >= attempts || pause > MAX_RETRY_AFTER_MS) {
      throw new LakeseekError('host', `${file} could not be fetched (${attempt} tries): ${fault}.`, { file, cause })
    }
    await sleep(pause, signal)
  }
}

function refusal(file: string, status: number): LakeseekError {
  const [code, advice] =
    status === 404 || status === 410
      ? (['not_found', 'Upload the file, or index the lake again'] as const)
      : status === 401 || status === 403
        ? (['unauthorized', 'Check that the file exists and is public, or pass `headers`'] as const)
        : (['host', 'Run `lakeseek verify` on the address'] as const)
  return new LakeseekError(code, `The host answered ${status} for ${file}. ${advice}.`, { file })
}

function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer)
      signal?.removeEventListener('abort', wake)
      resolve()
    }
    const timer = setTimeout(wake, ms)
    signal?.addEventListener('abort', wake)
  })
}

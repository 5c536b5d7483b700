import { hasCode, LakeseekError } from '../reader/errors.ts'
import { MEDIA_TYPES } from '../reader/output/encode.ts'
import { checkToken, corsHeaders, PREFLIGHT_HEADERS } from './access.ts'
import { lakeAnswers } from './answers.ts'
import { invalid, readArguments, unusedWarnings } from './arguments.ts'
import { type Answer, jsonAnswer } from './call.ts'
import { errorResponse, Refusal } from './failure.ts'
import { openApi } from './openapi.ts'
import { checkedLimits, type HandlerOptions } from './options.ts'
import { ROUTES } from './routes.ts'
import type { Setting } from './upstream.ts'

/** A Worker's default export, and what any server that speaks `fetch` can mount. */
export interface Handler {
  fetch(request: Request, env?: object, context?: { waitUntil(work: Promise<unknown>): void }): Promise<Response>
}

const OPENAPI = '/openapi.json'

export function handlerIn(setting: Setting, options: HandlerOptions = {}): Handler {
  const limits = checkedLimits(options, setting.limits)
  const basePath = `/${options.basePath ?? ''}`.replace(/\/+/g, '/').replace(/\/$/, '')
  const answer = lakeAnswers(options, limits, setting)

  const respond: Handler['fetch'] = async (request, environment, context) => {
    if (request.method === 'OPTIONS') return new Response(null, { status: 204, headers: PREFLIGHT_HEADERS })
    const env = (environment ?? {}) as Record<string, unknown>
    const token = await checkToken(request, options, env)
    const { pathname } = new URL(request.url)
    const path = pathname.startsWith(`${basePath}/`) ? pathname.slice(basePath.length).replace(/\/$/, '') : ''
    if (path !== OPENAPI && !Object.hasOwn(ROUTES, path)) {
      const routes = [...Object.keys(ROUTES), OPENAPI].map((route) => basePath + route)
      throw new Refusal(404, 'not_found', `There is no such route. The routes are ${routes.join(', ')}.`)
    }
    if (!['GET', 'HEAD', 'POST'].includes(request.method)) {
      const message = `Expected GET or POST, but found ${request.method}.`
      throw new Refusal(405, 'invalid_argument', message, { allow: PREFLIGHT_HEADERS.allow })
    }
    if (path === OPENAPI) return responseOf(request, { status: 200, ...jsonAnswer(openApi(basePath, limits, !!token)) })

    const { takes, needs } = ROUTES[path]
    const { args, unused } = await readArguments(request, takes, limits)
    if (needs && !args[needs]) throw invalid(`Expected the argument \`${needs}\`, as in ${basePath}${path}?${needs}=…`)
    if (takes.includes('format')) args.format ??= acceptedFormat(request)

    const controller = new AbortController()
    let late = false
    const timer = setTimeout(
      () => {
        late = true
        controller.abort()
      },
      Math.min(limits.maxSeconds * 1000, 2 ** 31 - 1),
    )
    const end = (): void => {
      clearTimeout(timer)
      controller.abort()
    }
    request.signal.addEventListener('abort', end)
    try {
      const ifNoneMatch = request.method === 'POST' ? '' : (request.headers.get('if-none-match') ?? '')
      const waitUntil = (work: Promise<unknown>): void => context?.waitUntil(work)
      const notes = unusedWarnings(basePath + path, unused, takes)
      return responseOf(
        request,
        await answer({ path, args, notes, env, token, ifNoneMatch, signal: controller.signal, waitUntil }),
        end,
      )
    } catch (error) {
      end()
      if (!late || !hasCode(error, 'aborted')) throw error
      throw new LakeseekError(
        'timeout',
        `The request took more than ${limits.maxSeconds} s (maxSeconds). Narrow the query.`,
      )
    }
  }

  return {
    async fetch(request, env, context) {
      let cors = {}
      let response: Response
      try {
        cors = corsHeaders(request, options)
        response = await respond(request, env, context)
      } catch (error) {
        response = errorResponse(error)
      }
      const always = { ...cors, vary: 'Origin, Accept, Authorization', 'x-content-type-options': 'nosniff' }
      for (const [name, value] of Object.entries(always)) response.headers.set(name, value)
      return response
    },
  }
}

/** The first of the accepted types that is one of ours. */
function acceptedFormat(request: Request): string {
  const formats = new Map(Object.entries(MEDIA_TYPES).map(([format, type]) => [type.split(';')[0], format]))
  const accepted = (request.headers.get('accept') ?? '').split(',').map((type) => type.split(';')[0].trim())
  return formats.get(accepted.find((type) => formats.has(type)) ?? '') ?? 'json'
}

/** `end` is called once nothing more will be read from the lake. */
function responseOf(
  request: Request,
  { status, headers, body, rest }: Answer & { status: number },
  end = (): void => {},
): Response {
  const stop = (): void => {
    end()
    rest?.return(undefined).catch(() => {})
  }
  const bodiless = status === 304 || request.method === 'HEAD'
  if (bodiless || !rest) {
    stop()
    return new Response(bodiless ? null : (body as BodyInit), { status, headers })
  }
  const stream = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(body),
    async pull(controller) {
      // A failure breaks the stream, so that the caller cannot take a part for the whole.
      const next = await rest.next().catch((error) => {
        end()
        throw error
      })
      if (!next.done) return controller.enqueue(next.value)
      end()
      controller.close()
    },
    cancel: stop,
  })
  return new Response(stream, { status, headers })
}

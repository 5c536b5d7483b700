import { digest } from './digest.ts'
import { Refusal } from './failure.ts'
import type { HandlerOptions } from './options.ts'

export const EXPOSED_HEADERS = ['etag', 'lakeseek-version', 'lakeseek-cursor', 'lakeseek-warnings', 'lakeseek-cache']

export const PREFLIGHT_HEADERS = {
  allow: 'GET, HEAD, POST, OPTIONS',
  'access-control-allow-methods': 'GET, HEAD, POST',
  'access-control-allow-headers': 'authorization, content-type, if-none-match',
  'access-control-max-age': '86400',
}

/** The headers that let the calling page read the response. A page of an origin that is not listed is refused. */
export function corsHeaders(request: Request, { origins = '*' }: HandlerOptions): Record<string, string> {
  const listed = [origins].flat().map((origin) => origin.replace(/\/$/, '').toLowerCase())
  const exposed = { 'access-control-expose-headers': EXPOSED_HEADERS.join(', ') }
  if (listed.includes('*')) return { 'access-control-allow-origin': '*', ...exposed }
  const origin = request.headers.get('origin')
  if (origin === null || origin === new URL(request.url).origin) return {}
  if (listed.includes(origin)) return { 'access-control-allow-origin': origin, ...exposed }
  throw new Refusal(
    403,
    'unauthorized',
    `Pages of ${origin} may not call this endpoint. Its owner can add them to \`origins\`.`,
  )
}

/** Refuses a caller without the token. Gives the token, if one is needed. */
export async function checkToken(
  request: Request,
  { token: given }: HandlerOptions,
  env: Record<string, unknown>,
): Promise<string | undefined> {
  const token = typeof given === 'function' ? await given(env) : (given ?? env.LAKESEEK_TOKEN)
  if (token === undefined && given === undefined) return undefined
  // A secret that was never set must not leave the endpoint open.
  if (typeof token !== 'string' || token === '') {
    throw new Refusal(
      500,
      'internal',
      'The endpoint is meant to need a token, but none is set. Its owner must set the secret.',
    )
  }
  const sent = /^Bearer +(.+)$/i.exec(request.headers.get('authorization') ?? '')?.[1]
  // How long two digests take to compare says nothing about the token.
  if (sent !== undefined && (await digest(sent)) === (await digest(token))) return token
  const found = sent === undefined ? 'there is none' : 'the token is wrong'
  const message = `Expected the header \`Authorization: Bearer <token>\`, but ${found}.`
  throw new Refusal(401, 'unauthorized', message, { 'www-authenticate': 'Bearer' })
}

import { LakeseekError } from '../errors.ts'
import type { Fetch, HttpOptions } from './http.ts'
import type { Meter } from './meter.ts'
import { shown } from './paths.ts'

export const MAX_REDIRECTS = 10
const REDIRECTS = [301, 302, 303, 307, 308]

/** `fetch` would carry the caller's headers to wherever a redirect leads, so redirects are followed here. */
export async function fetchWithHeaders(
  send: Fetch,
  address: string,
  init: RequestInit,
  secret: NonNullable<HttpOptions['headers']>,
  meter?: Meter,
): Promise<Response> {
  const plain = Object.fromEntries(new Headers(init.headers))
  const own = Object.fromEntries(new Headers(secret))
  const first = new URL(address)
  let url = first
  let trusted = true
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    if (hops > 0) meter?.claim(1, 0)
    const headers = trusted ? { ...own, ...plain } : plain
    const response = await send(url.href, { ...init, headers, redirect: 'manual' })
    if (response.type === 'opaqueredirect') {
      // A browser hides where a redirect leads. Authorization is the one header that it drops at another origin.
      meter?.claim(1, 0)
      const { authorization } = own
      return send(url.href, { ...init, headers: authorization ? { authorization, ...plain } : plain })
    }
    const location = response.headers.get('location')
    if (!location || !REDIRECTS.includes(response.status)) return response
    response.body?.cancel().catch(() => {})
    url = new URL(location, url)
    if (!/^https?:$/.test(url.protocol)) break
    trusted &&= url.origin === first.origin
  }
  const file = shown(first)
  const message = `Expected ${file} to lead to a file on the web within ${MAX_REDIRECTS} redirects, but it does not. Check the host's redirect rules.`
  throw new LakeseekError('host', message, { file })
}

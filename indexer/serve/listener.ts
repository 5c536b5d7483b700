import type { IncomingMessage, ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { ReadableStream as WebStream } from 'node:stream/web'
import { errorResponse, Refusal } from '../../workers/failure.ts'
import type { Handler } from '../../workers/handler.ts'

/** A handler as a listener for `node:http`, Express and the like. It must come before any body parser. */
export function toNodeListener(
  handler: Handler,
): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  return async (incoming, outgoing) => {
    const controller = new AbortController()
    outgoing.on('close', () => controller.abort())
    let request: Request
    try {
      request = toRequest(incoming, controller.signal)
    } catch {
      return send(
        errorResponse(new Refusal(400, 'invalid_argument', 'The method or the address is not valid.')),
        outgoing,
      )
    }
    const response = await handler.fetch(request)
    // What is left of a refused body would otherwise be read as the next request.
    if (!incoming.complete && incoming.method === 'POST') outgoing.shouldKeepAlive = false
    await send(response, outgoing)
    incoming.resume()
  }
}

function toRequest(incoming: IncomingMessage, signal: AbortSignal): Request {
  const { method = 'GET', url = '/', socket } = incoming
  const headers = Object.entries(incoming.headers).flatMap(([name, value]): [string, string][] =>
    name.startsWith(':') ? [] : [[name, String(value)]],
  )
  const origin = new URL(`${'encrypted' in socket ? 'https' : 'http'}://${incoming.headers.host ?? 'localhost'}`).origin
  // Leaving the body early must not end the connection before the refusal has been sent.
  const body = method === 'POST' ? incoming.iterator({ destroyOnReturn: false }) : undefined
  return new Request(origin + url.replace(/^https?:\/\/[^/]*/, ''), {
    method,
    headers,
    body,
    signal,
    duplex: 'half',
  } as RequestInit)
}

export async function send(response: Response, outgoing: ServerResponse): Promise<void> {
  outgoing.writeHead(response.status, Object.fromEntries(response.headers))
  if (!response.body) return void outgoing.end()
  // If either side fails, the connection is broken off, which is all that can be said after the status.
  await pipeline(Readable.fromWeb(response.body as WebStream), outgoing).catch(() => {})
}

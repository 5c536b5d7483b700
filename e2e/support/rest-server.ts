import { once } from 'node:events'
import { createServer } from 'node:http'
import { afterAll } from 'vitest'

const servers: ReturnType<typeof createServer>[] = []

afterAll(() => {
  for (const server of servers) server.close().closeAllConnections()
})

/**
 * A loopback API. `answer` gets the query's values and gives the JSON to send, as a value or as text; or it gives
 * nothing, having taken the response in hand.
 */
export async function startApi(answer) {
  const requests: { url: string; headers: object; at: number }[] = []
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, origin)
    requests.push({ url: request.url, headers: request.headers, at: Date.now() })
    const body = await answer(Object.fromEntries(url.searchParams), response, {
      path: url.pathname,
      nth: requests.length,
    })
    if (body === undefined) return
    if (!response.hasHeader('content-type')) response.setHeader('content-type', 'application/json')
    response.end(typeof body === 'string' ? body : JSON.stringify(body))
  })
  servers.push(server)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const origin = `http://127.0.0.1:${server.address().port}`
  return { origin, requests }
}

import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'

const ATTEMPTS = 5

/** Starts a program that cannot choose its own port. Another test may take the port first, so it is tried again. */
export async function onFreePort<T>(start: (port: number) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const probe = createServer().listen(0, '127.0.0.1')
    await once(probe, 'listening')
    const { port } = probe.address() as AddressInfo
    await once(probe.close(), 'close')
    try {
      return await start(port)
    } catch (error) {
      if (attempt === ATTEMPTS) throw error
    }
  }
}

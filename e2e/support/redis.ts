import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:net'
import { tempFolder } from './temp.ts'

/** A real Redis on a free loopback port. */
export async function startRedis(program: string, password: string) {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  const settings = { port, bind: '127.0.0.1', requirepass: password, save: '', dir: tempFolder() }
  const server = spawn(
    program,
    Object.entries(settings).flatMap(([name, value]) => [`--${name}`, `${value}`]),
  )
  await new Promise((resolve, reject) => {
    server.on('error', reject).on('exit', () => reject(new Error('redis-server did not start')))
    server.stdout.on('data', (chunk) => `${chunk}`.includes('Ready to accept') && resolve(undefined))
  })
  return { port, url: `redis://:${password}@127.0.0.1:${port}`, close: () => server.kill('SIGKILL') }
}

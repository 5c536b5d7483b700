import { spawn } from 'node:child_process'
import { onFreePort } from './free-port.ts'
import { tempFolder } from './temp.ts'

/** A real Redis on a free loopback port. */
export const startRedis = (program: string, password: string) => onFreePort((port) => startOn(port, program, password))

async function startOn(port: number, program: string, password: string) {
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

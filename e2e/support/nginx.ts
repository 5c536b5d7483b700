import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { onFreePort } from './free-port.ts'
import { tempFolder } from './temp.ts'

/** Serves `folder` with the system's nginx on loopback, with every type of file open to gzip. */
export const startNginx = (program: string, folder: string) => onFreePort((port) => startOn(port, program, folder))

async function startOn(port: number, program: string, folder: string) {
  const home = tempFolder()
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${name};`)
  writeFileSync(
    join(home, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; ${temporary.join(' ')}
      types { application/json json; text/csv csv; } default_type application/octet-stream;
      gzip on; gzip_types *;
      server { listen 127.0.0.1:${port}; root "${folder}"; add_header Access-Control-Allow-Origin * always; }
    }`,
  )
  const child = spawn(program, ['-p', home, '-c', 'nginx.conf', '-e', 'error.log'], { stdio: 'inherit' })
  const exited = once(child, 'exit')
  while (!existsSync(join(home, 'nginx.pid'))) {
    if (child.exitCode !== null) throw new Error('nginx did not start.')
    await sleep(20)
  }
  return {
    url: `http://127.0.0.1:${port}/`,
    async close() {
      child.kill()
      await exited
    },
  }
}

import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'

const home = fileURLToPath(new URL('../s3', import.meta.url))
const node22 = join(home, 'node_modules/node/bin', process.platform === 'win32' ? 'node.exe' : 'node')

/** Installs aside and then renames, so that neither a stopped install nor a parallel one leaves half a server. */
function install() {
  mkdirSync(join(home, '.cache'), { recursive: true })
  const aside = mkdtempSync(join(home, '.cache/install-'))
  try {
    for (const name of ['package.json', 'package-lock.json']) copyFileSync(join(home, name), join(aside, name))
    const flags = ['--no-audit', '--no-fund', '--no-engine-strict', '--no-ignore-scripts', '--loglevel=error']
    execFileSync('npm', ['ci', '--prefix', aside, ...flags], { cwd: aside, shell: process.platform === 'win32' })
    renameSync(join(aside, 'node_modules'), join(home, 'node_modules'))
  } catch (error) {
    if (!existsSync(node22)) throw error
  } finally {
    rmSync(aside, { recursive: true, force: true })
  }
}

/** A real S3 protocol server on loopback, with one empty bucket. The first call installs it from the npm registry. */
export async function startS3() {
  if (!existsSync(node22)) install()
  const bucket = 'lakes'
  const credentials = { accessKeyId: 'TESTKEYID', secretAccessKey: 'test-secret-5f1c9a' }
  const child = spawn(node22, [join(home, 'server.js'), JSON.stringify({ bucket, ...credentials })], {
    stdio: ['pipe', 'pipe', 'inherit'],
  })
  const exited = once(child, 'exit')
  const [endpoint] = await Promise.race([
    once(createInterface(child.stdout), 'line'),
    exited.then(() => Promise.reject(new Error('The S3 server did not start.'))),
  ])
  return {
    bucket,
    /** For the library. */
    access: { endpoint, credentials },
    /** For a process. */
    env: {
      LAKESEEK_ENDPOINT: endpoint,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    },
    async close() {
      child.stdin.end()
      await exited
    },
  }
}

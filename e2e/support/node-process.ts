import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { afterAll } from 'vitest'

const INDEXER = new URL('../../dist/indexer.js', import.meta.url).href
const started: ReturnType<typeof spawn>[] = []

afterAll(() => {
  for (const child of started) child.kill('SIGKILL')
})

/** Runs a script in a process of its own, with the built `lakeseek/indexer` as `indexer` and `say` to print JSON. */
export function startScript(script: string, input: unknown) {
  const source = `import * as indexer from ${JSON.stringify(INDEXER)}
    import { writeSync } from 'node:fs'
    const input = ${JSON.stringify(input)}
    const say = (value) => writeSync(1, JSON.stringify(value) + '\\n')
    ${script}`
  const child = spawn(process.execPath, ['--input-type=module', '--eval', source])
  started.push(child)
  const said = []
  let stderr = ''
  child.stderr.on('data', (chunk) => {
    stderr += chunk
  })
  createInterface({ input: child.stdout }).on('line', (line) => said.push(JSON.parse(line)))
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, stderr, said }))
  return { child, said, ended }
}

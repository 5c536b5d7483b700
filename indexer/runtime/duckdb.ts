import { createRequire } from 'node:module'
import { Worker } from 'node:worker_threads'
import { type FullSqlEngine, requestsOver } from '../../reader/execute/full-sql/engine.ts'

// DuckDB's worker script expects a web worker's two globals, and logs each error that it also reports.
const WORKER = `
  const { parentPort, workerData } = require('node:worker_threads')
  globalThis.postMessage = (message, transfer) => parentPort.postMessage(message, transfer)
  console.log = console.warn = console.error = () => {}
  require(workerData)
  parentPort.on('message', (data) => globalThis.onmessage({ data }))`

export async function startDuckDB(): Promise<FullSqlEngine> {
  const find = (name: string) => createRequire(import.meta.url).resolve(`@duckdb/duckdb-wasm/dist/${name}`)
  const wasm = find('duckdb-eh.wasm')
  const thread = new Worker(WORKER, { eval: true, execArgv: [], workerData: find('duckdb-node-eh.worker.cjs') })
  const { ask, receive, fail } = requestsOver((message) => thread.postMessage(message))
  thread.on('message', receive)
  thread.on('error', fail)
  thread.on('exit', (code) => fail(new Error(`its thread ended with code ${code}`)))
  const stop = () => void thread.terminate()
  try {
    await ask('INSTANTIATE', [wasm, null])
  } catch (error) {
    stop()
    throw error
  }
  return { ask, stop, hold: (held) => (held ? thread.ref() : thread.unref()) }
}

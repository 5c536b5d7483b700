import { createRequire } from 'node:module'
import { Worker } from 'node:worker_threads'
import type * as DuckDB from '@duckdb/duckdb-wasm'
import type { FullSqlEngine } from '../../reader/execute/full-sql/engine.ts'

// DuckDB's worker script expects a web worker's two globals.
const WORKER = `
  const { parentPort, workerData } = require('node:worker_threads')
  globalThis.postMessage = (message, transfer) => parentPort.postMessage(message, transfer)
  console.log = console.warn = console.error = () => {}
  require(workerData)
  parentPort.on('message', (data) => globalThis.onmessage({ data }))`

export async function startDuckDB(): Promise<FullSqlEngine> {
  const require = createRequire(import.meta.url)
  // The package's Node client takes any thread but the main one for its own worker. The browser's client runs anywhere.
  const { AsyncDuckDB, VoidLogger }: typeof DuckDB = require('@duckdb/duckdb-wasm/dist/duckdb-browser.cjs')
  const thread = new Worker(WORKER, {
    eval: true,
    execArgv: [],
    workerData: require.resolve('@duckdb/duckdb-wasm/dist/duckdb-node-eh.worker.cjs'),
  })
  const failed = new Promise<never>((_, reject) => {
    thread.on('error', reject)
    thread.on('exit', (code) => reject(new Error(`its thread ended with code ${code}`)))
  })
  const port = {
    postMessage: (message: unknown, transfer?: ArrayBuffer[]) => thread.postMessage(message, transfer),
    addEventListener(type: string, listener: (event: { data: unknown }) => void) {
      if (type === 'message') thread.on('message', (data) => listener({ data }))
    },
  }
  const database = new AsyncDuckDB(new VoidLogger(), port as unknown as globalThis.Worker)
  const stop = () => void thread.terminate()
  try {
    await Promise.race([database.instantiate(require.resolve('@duckdb/duckdb-wasm/dist/duckdb-eh.wasm')), failed])
  } catch (error) {
    stop()
    throw error
  }
  return { database, failed, stop, hold: (held) => (held ? thread.ref() : thread.unref()) }
}

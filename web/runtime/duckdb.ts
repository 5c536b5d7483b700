import { AsyncDuckDB, VoidLogger } from '@duckdb/duckdb-wasm'
import workerUrl from '@duckdb/duckdb-wasm/dist/duckdb-browser-eh.worker.js?url'
import wasmUrl from '@duckdb/duckdb-wasm/dist/duckdb-eh.wasm?url'
import type { FullSqlEngine } from '../../reader/execute/full-sql/engine.ts'

export async function startDuckDB(): Promise<FullSqlEngine> {
  const script = new URL(workerUrl, import.meta.url)
  // A worker's script must be of the page's origin, and a blob is.
  const [wasm, copy] = await Promise.all([
    fetchWasm(new URL(wasmUrl, import.meta.url)),
    script.origin === location.origin ? undefined : fetchBlob(script),
  ])
  const wasmAddress = URL.createObjectURL(new Blob([wasm], { type: 'application/wasm' }))
  const copyAddress = copy && URL.createObjectURL(new Blob([copy], { type: 'text/javascript' }))
  try {
    // DuckDB does not report a module that fails to compile: it waits for ever. So find that out first.
    if (!WebAssembly.validate(await wasm.arrayBuffer())) throw new Error('this browser cannot run its WebAssembly')
    const worker = new Worker(copyAddress ?? script)
    const failed = new Promise<never>((_, reject) => {
      worker.addEventListener('error', (event) => {
        worker.terminate()
        reject(new Error(event.message || `its worker, ${script}, did not start`))
      })
    })
    const database = new AsyncDuckDB(new VoidLogger(), worker)
    await Promise.race([database.instantiate(wasmAddress), failed])
    return { database, failed, stop: () => worker.terminate(), hold: () => {} }
  } finally {
    URL.revokeObjectURL(wasmAddress)
    if (copyAddress) URL.revokeObjectURL(copyAddress)
  }
}

async function fetchBlob(url: URL): Promise<Blob> {
  const response = await fetch(url)
  if (!response.ok) throw new Error(`${url} answered ${response.status}`)
  return response.blob()
}

/** The module is shipped gzipped, as hosts cap files at 25 MiB. Some hosts undo that on the way, so the bytes decide. */
async function fetchWasm(url: URL): Promise<Blob> {
  const blob = await fetchBlob(url)
  const [first, second] = new Uint8Array(await blob.slice(0, 2).arrayBuffer())
  if (first === 0x1f && second === 0x8b) {
    return new Response(blob.stream().pipeThrough(new DecompressionStream('gzip'))).blob()
  }
  if (first !== 0) throw new Error(`${url} is not a WebAssembly module`)
  return blob
}

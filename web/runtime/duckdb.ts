import workerUrl from '@duckdb/duckdb-wasm/dist/duckdb-browser-eh.worker.js?url'
import wasmUrl from '@duckdb/duckdb-wasm/dist/duckdb-eh.wasm?url'
import { type FullSqlEngine, requestsOver } from '../../reader/execute/full-sql/engine.ts'

/** DuckDB's worker does not report a module that it cannot fetch or compile: it just never answers. */
const START_TIMEOUT_MS = 60_000

export async function startDuckDB(): Promise<FullSqlEngine> {
  const script = new URL(workerUrl, import.meta.url)
  // A worker's script must be of the page's origin, and a blob is.
  const [wasm, copy] = await Promise.all([
    fetchWasm(new URL(wasmUrl, import.meta.url)),
    script.origin === location.origin ? undefined : fetchBlob(script),
  ])
  const copyAddress = copy && URL.createObjectURL(new Blob([copy], { type: 'text/javascript' }))
  const worker = new Worker(copyAddress ?? script)
  const { ask, receive, fail } = requestsOver((message) => worker.postMessage(message))
  const end = (reason: string) => {
    worker.terminate()
    fail(new Error(reason))
  }
  worker.addEventListener('message', (event) => receive(event.data))
  worker.addEventListener('error', (event) => end(event.message || `its worker, ${script}, did not start`))
  const wasmAddress = URL.createObjectURL(new Blob([wasm], { type: 'application/wasm' }))
  const timer = setTimeout(
    end,
    START_TIMEOUT_MS,
    'its WebAssembly did not start (a CSP must allow blob: and wasm-unsafe-eval)',
  )
  try {
    await ask('INSTANTIATE', [wasmAddress, null])
    return { ask, stop: () => end('it was stopped'), hold: () => {} }
  } catch (error) {
    worker.terminate()
    throw error
  } finally {
    clearTimeout(timer)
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

// Assembles the .wat files into the forms that are committed: inline text, and for Workers a file of snappy.
import { readFileSync, writeFileSync } from 'node:fs'
import loadWabt from 'wabt'

const beside = (name) => new URL(`../reader/files/parquet/${name}`, import.meta.url)
const inKey = (name) => new URL(`../indexer/build/key/${name}`, import.meta.url)
const wabt = await loadWabt()
const assemble = (url) => Buffer.from(wabt.parseWat(url.pathname, readFileSync(url, 'utf8')).toBinary({}).buffer)

writeFileSync(
  inKey('xxh64-inline.ts'),
  `// Written by scripts/assemble-wasm.mjs.
export const XXH64 =
  '${assemble(inKey('xxh64.wat')).toString('base64')}'
`,
)

const buffer = assemble(beside('snappy.wat'))
writeFileSync(beside('snappy.wasm'), buffer)
writeFileSync(
  beside('snappy-inline.ts'),
  `// Written by scripts/assemble-wasm.mjs.
const BASE64 =
  '${buffer.toString('base64')}'

/** Compiles snappy.wasm without a request. A Worker may not: it imports the file. */
export async function compileSnappy(): Promise<WebAssembly.Module> {
  return new WebAssembly.Module(Uint8Array.from(atob(BASE64), (char) => char.charCodeAt(0)))
}
`,
)

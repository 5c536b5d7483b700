// Assembles snappy.wat into the two forms that are committed: a file for Workers, and inline text for the rest.
import { readFileSync, writeFileSync } from 'node:fs'
import loadWabt from 'wabt'

const beside = (name) => new URL(`../reader/files/parquet/${name}`, import.meta.url)
const wabt = await loadWabt()
const { buffer } = wabt.parseWat('snappy.wat', readFileSync(beside('snappy.wat'), 'utf8')).toBinary({})

writeFileSync(beside('snappy.wasm'), buffer)
writeFileSync(
  beside('snappy-inline.ts'),
  `// Written by scripts/assemble-snappy.mjs.
const BASE64 =
  '${Buffer.from(buffer).toString('base64')}'

/** Compiles snappy.wasm without a request. A Worker may not: it imports the file. */
export async function compileSnappy(): Promise<WebAssembly.Module> {
  return new WebAssembly.Module(Uint8Array.from(atob(BASE64), (char) => char.charCodeAt(0)))
}
`,
)

import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'vite'
import { expect, test } from 'vitest'
import { TOKENIZER_NAMES, tokensOf } from '../reader/indexes/text/tokenizers.ts'
import { launchBrowser } from './support/browser.ts'
import { tempFolder } from './support/temp.ts'
import { startWorker } from './support/workerd.ts'

/** Runs as it is in each runtime: a hash of the tokens of every character of the planes in use. */
function fingerprint(names, tokenize) {
  const codes = Array.from({ length: 0x34000 }, (_, code) => (code >> 11 === 0x1b ? 32 : code))
  const text = codes.map((code) => String.fromCodePoint(code)).join('a')
  return names.map((name) => {
    const tokens = tokenize(text, name).join('\0')
    let hash = 0
    for (let i = 0; i < tokens.length; i++) hash = (Math.imul(hash, 31) + tokens.charCodeAt(i)) | 0
    return `${name} ${tokens.length} ${hash}`
  })
}

const entry = fileURLToPath(new URL('../reader/indexes/text/tokenizers.ts', import.meta.url))
const [{ output }] = await build({
  configFile: false,
  logLevel: 'silent',
  build: { write: false, lib: { entry, name: 'text', formats: ['iife'] } },
})
const script = `(() => { ${output[0].code}; return (${fingerprint})(text.TOKENIZER_NAMES, text.tokensOf) })()`
const inNode = fingerprint(TOKENIZER_NAMES, tokensOf)

test('Chromium makes the tokens that Node makes', async () => {
  const browser = await launchBrowser()
  try {
    expect(await (await browser.newPage()).evaluate(script)).toEqual(inNode)
  } finally {
    await browser.close()
  }
})

test('workerd makes the tokens that Node makes', async () => {
  const folder = tempFolder()
  writeFileSync(join(folder, 'worker.js'), `export default { fetch: () => Response.json(${script}) }`)
  const worker = await startWorker(folder)
  try {
    expect(await (await fetch(worker.url)).json()).toEqual(inNode)
  } finally {
    await worker.close()
  }
})

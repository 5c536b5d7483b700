import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import loadWabt from 'wabt'
import { seeded } from '../../../e2e/support/random.ts'
import { vectorOf } from '../../../reader/columns/vector.ts'
import { hash64, loadHash } from '../../../reader/format/hash.ts'
import { hashKeys } from './hashes.ts'
import { XXH64 } from './xxh64-inline.ts'

await loadHash()
const random = seeded(3)

test('the committed WebAssembly is what xxh64.wat assembles to', async () => {
  const text = readFileSync(new URL('xxh64.wat', import.meta.url), 'utf8')
  expect(Buffer.from((await loadWabt()).parseWat('xxh64.wat', text).toBinary({}).buffer).toString('base64')).toBe(XXH64)
})

test.each([
  ['every short length', Array.from({ length: 200 }, (_, length) => random.bytes(length))],
  ['keys among NULLs', [null, random.bytes(9), null, random.bytes(0), random.bytes(70), null]],
  ['only NULLs', [null, null]],
  ['only empty keys', [random.bytes(0)]],
  ['no keys', []],
  ['more than the first memory', Array.from({ length: 300 }, () => random.bytes(1000))],
  ['keys too long to copy together', [random.bytes(10_000), null, random.bytes(3)]],
])("%s hash as the reader's do", (_, keys) => {
  const hashes = new BigUint64Array(hashKeys(vectorOf({ kind: 'blob' }, keys), keys.length).buffer)
  expect(keys.map((key, i) => key && hashes[i])).toEqual(keys.map((key) => key && hash64(key)))
})

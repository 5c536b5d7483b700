import { readFileSync } from 'node:fs'
import { snappyCompress } from 'hyparquet-writer/src/snappy.js'
import { expect, test } from 'vitest'
import loadWabt from 'wabt'
import { seeded } from '../../../e2e/support/random.ts'
import { decoders } from '../../../indexer/runtime/decoders.ts'
import { loadSnappy, snappyTags, unpack } from './snappy.ts'

const beside = (name: string) => readFileSync(new URL(name, import.meta.url))
await loadSnappy(decoders)

test('the committed WebAssembly is what snappy.wat assembles to', async () => {
  const { buffer } = (await loadWabt()).parseWat('snappy.wat', beside('snappy.wat').toString()).toBinary({})
  expect(beside('snappy.wasm').equals(buffer)).toBe(true)
  expect(beside('snappy-inline.ts').toString()).toContain(`'${Buffer.from(buffer).toString('base64')}'`)
})

test('it unpacks what another implementation packs', () => {
  const random = seeded(1)
  for (let round = 0; round < 40; round++) {
    const parts = []
    for (let left = random.pick([1, 3, 400]); left > 0; left--) {
      const unit = random.bytes(random.pick([1, 2, 7, 8, 9, 33, 61, 300]))
      parts.push(...new Array(random.pick([1, 1, 2, 20])).fill(unit), random.pick(parts.length ? parts : [unit]))
    }
    const plain = Buffer.concat(parts)
    expect(plain.equals(unpack([{ bytes: snappyTags(snappyCompress(plain)), size: plain.length }]))).toBe(true)
  }
})

test('a copy may have a four-byte distance, and reach into an earlier part', () => {
  const parts = [
    { bytes: Uint8Array.of(1, 2, 3), size: 0 },
    { bytes: Uint8Array.of(0x13, 3, 0, 0, 0), size: 5 },
  ]
  expect([...unpack(parts)]).toEqual([1, 2, 3, 1, 2, 3, 1, 2])
})

test.each([
  ['a copy from before the start', [0, 9, 0x01, 2], 5],
  ['a distance of 0', [0, 9, 0x01, 0], 5],
  ['a literal past the input', [0x10, 1, 2], 5],
  ['a huge literal', [0xfc, 255, 255, 255, 255, 1], 5],
  ['too much output', [0x08, 1, 2, 3], 2],
  ['too little output', [0x08, 1, 2, 3], 4],
  ['tags left over', [0, 1, 0, 2], 1],
  ['a size that the tags cannot reach', [0, 1], 2 ** 28],
])('it refuses %s', (_, tags, size) => {
  expect(() => unpack([{ bytes: Uint8Array.from(tags), size }])).toThrow('not valid snappy')
})

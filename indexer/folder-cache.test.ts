import { readdirSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { tempFolder } from '../e2e/support/temp.ts'
import { folderCache } from './folder-cache.ts'

test('keeps each lake apart, between runs', async () => {
  const folder = join(tempFolder(), 'new')
  folderCache('one', 1e6, folder).put([['../key', Uint8Array.of(1, 2)]])
  expect(await folderCache('one', 1e6, folder).get('../key')).toEqual(Uint8Array.of(1, 2))
  expect(await folderCache('two', 1e6, folder).get('../key')).toBeUndefined()
})

test("stays within its size, and deletes nothing of the user's", () => {
  const folder = tempFolder()
  writeFileSync(join(folder, 'notes.txt'), 'x'.repeat(200_000))
  const cache = folderCache('lake', 100_000, folder)
  for (let i = 0; i < 30; i++) cache.put([[`${i}`, new Uint8Array(10_000)]])
  const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size)
  expect(sizes.sort((a, b) => a - b)).toEqual([...Array(10).fill(10_000), 200_000])
})

test('a folder that cannot be made only misses', async () => {
  const file = join(tempFolder(), 'file')
  writeFileSync(file, '')
  const cache = folderCache('lake', 1e6, file)
  cache.put([['key', Uint8Array.of(1)]])
  expect(await cache.get('key')).toBeUndefined()
})

import { expect, test } from 'vitest'
import { mapOf } from './lake-map.ts'

const cells = (path: string) => path.split('Z').length - 1

test('few files get a cell each, in order', () => {
  const map = mapOf(10, [3], 200, 21)
  expect([cells(map.read), cells(map.skipped), map.filesInCell]).toEqual([1, 9, 1])
  expect(map.read).toBe('M60 0H78V20H60Z')
  expect(map.fileAt(70, 20)).toBe(3)
})

test.each([20_000, 1_000_000])('of %i files, one that was read still shows, in a bounded number of cells', (files) => {
  const map = mapOf(files, [files - 1], 1000, 21)
  expect(cells(map.read)).toBe(1)
  expect(cells(map.skipped)).toBeLessThan(800)
  expect(map.fileAt(999, 20) + map.filesInCell).toBe(files)
})

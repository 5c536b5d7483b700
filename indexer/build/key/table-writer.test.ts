import { expect, test } from 'vitest'
import { remembered } from './table-writer.ts'

test.each([
  ['small slices are made once', 1, 1],
  ['large slices are made again', 100 << 20, 2],
])('%s', async (_name, size, passes) => {
  let made = 0
  const slices = remembered(
    () => {
      made++
      return ['a', 'b', 'c']
    },
    () => size,
  )
  const seen = []
  for await (const slice of slices()) seen.push(slice)
  for await (const slice of slices()) seen.push(slice)
  expect([seen.join(''), made]).toEqual(['abcabc', passes])
})

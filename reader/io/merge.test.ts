import { expect, test } from 'vitest'
import { seeded } from '../../e2e/support/random.ts'
import { MAX_MERGED_BYTES, mergeRanges, sendingOrder, totalLength } from './merge.ts'

const at = (...offsets) => offsets.map((offset) => ({ offset, length: 100 }))
const spans = (runs) => runs.map(({ offset, length }) => [offset, length])

test('joins ranges that touch, overlap or lie close, in any order', () => {
  expect(spans(mergeRanges(at(1e6, 100, 0, 150, 1000)))).toEqual([
    [0, 1100],
    [1e6, 100],
  ])
  expect(spans(mergeRanges([{ offset: 0, length: 1e5 }, ...at(10, 9e4)]))).toEqual([[0, 1e5]])
  expect(mergeRanges([])).toEqual([])
})

test('reads wider gaps only when requests would have to wait for a connection', () => {
  const every = (gap, count) => at(...Array.from({ length: count }, (_, i) => i * gap))
  expect(mergeRanges(every(20_000, 6))).toHaveLength(6)
  expect(mergeRanges(every(20_000, 40))).toHaveLength(6)
  expect(mergeRanges(every(200_000, 40))).toHaveLength(40)
})

test('closes the smallest gaps to meet a number of requests, but not beyond a number of bytes', () => {
  const ranges = at(0, 1e5, 1e6, 3e6)
  expect(spans(mergeRanges(ranges, 2))).toEqual([
    [0, 1e6 + 100],
    [3e6, 100],
  ])
  expect(mergeRanges(ranges, 1, 2e5)).toHaveLength(3)
  expect(mergeRanges(at(0, 200), Infinity, 200)).toHaveLength(2)
})

test('covers every range once, within the limits', () => {
  const random = seeded(1)
  for (let round = 0; round < 500; round++) {
    const scale = random.pick([1e3, 1e5, 1e8])
    const ranges = Array.from({ length: random.int(1, 40) }, () => ({
      offset: random.int(0, scale),
      length: random.int(1, 3000),
    }))
    const mostBytes = totalLength(ranges) + random.pick([0, 1e4, Infinity])
    const runs = mergeRanges(ranges, random.int(1, 20), mostBytes)
    expect(runs.flatMap((run) => run.ranges)).toEqual(ranges.toSorted((a, b) => a.offset - b.offset))
    expect(totalLength(runs)).toBeLessThanOrEqual(mostBytes)
    const inside = (run) =>
      run.ranges.every((range) => range.offset >= run.offset && range.offset + range.length <= run.offset + run.length)
    expect(runs.every((run) => inside(run) && run.length <= MAX_MERGED_BYTES)).toBe(true)
  }
})

test('a few requests too many for the connections are sent so that short ones make room for them', () => {
  const order = (lengths) => sendingOrder(lengths.map((length) => ({ offset: 0, length }))).map(({ length }) => length)
  expect(order([5, 1, 8, 3, 7, 2, 6, 4])).toEqual([1, 2, 8, 7, 6, 5, 4, 3])
  expect(order([5, 1, 8])).toEqual([5, 1, 8])
})

import { expect, test } from 'vitest'
import { seeded } from '../../e2e/support/random.ts'
import { compareBytes } from '../columns/utf8.ts'
import { comparing, complement, intersection, pointsOf, startingWith, union } from './key-ranges.ts'

const KEYS = [[], [0], [0, 0], [1], [1, 0], [1, 255], [2], [255], [255, 255]].map((bytes) => Uint8Array.from(bytes))
const members = (ranges) =>
  KEYS.map((key) =>
    ranges.some(({ low, high }) => (!low || compareBytes(key, low) >= 0) && (!high || compareBytes(key, high) < 0)),
  )

test('union, intersection and complement agree with the keys that they hold', () => {
  const random = seeded(1)
  const one = () =>
    random.chance(0.2)
      ? startingWith(random.pick(KEYS))
      : comparing(random.pick(['=', '<>', '<', '<=', '>', '>=']), random.pick(KEYS))
  for (let round = 0; round < 2000; round++) {
    const [a, b] = [union([...one(), ...one()]), union(one())]
    const [inA, inB] = [members(a), members(b)]
    expect(members(union([...a, ...b]))).toEqual(inA.map((is, i) => is || inB[i]))
    expect(members(intersection([a, b]))).toEqual(inA.map((is, i) => is && inB[i]))
    expect(members(complement(a))).toEqual(inA.map((is) => !is))
  }
})

test('ranges of single keys are points, and no others are', () => {
  expect(pointsOf(union([...comparing('=', KEYS[6]), ...comparing('=', KEYS[0])]))).toEqual([KEYS[0], KEYS[6]])
  expect(pointsOf(intersection([comparing('>=', KEYS[3]), comparing('<=', KEYS[3])]))).toEqual([KEYS[3]])
  expect(pointsOf(startingWith(KEYS[3]))).toBeUndefined()
})

import { describe, expect, test } from 'vitest'
import { entryPrefix, fromKey, keysOf, splitEntryKey, toKey } from './keys.ts'
import { BIGINT, DOUBLE, HUGEINT, INTEGER, TEXT } from './types.ts'
import { compareBytes, compareText, concatBytes } from './utf8.ts'
import { vectorOf } from './vector.ts'

const ASCENDING = [
  [INTEGER, [-(2 ** 31), -65_537, -257, -256, -2, -1, 0, 1, 255, 256, 2 ** 31 - 1]],
  [{ kind: 'int', bits: 32, signed: false }, [0, 2 ** 31, 2 ** 32 - 1]],
  [
    BIGINT,
    [
      -(2n ** 63n),
      -(2n ** 32n) - 1n,
      -(2n ** 32n),
      -1n,
      0n,
      2n ** 31n,
      2n ** 32n,
      2n ** 53n,
      2n ** 53n + 1n,
      2n ** 63n - 1n,
    ],
  ],
  [{ kind: 'int', bits: 64, signed: false }, [0n, 2n ** 63n - 1n, 2n ** 63n, 2n ** 64n - 1n]],
  [HUGEINT, [-(2n ** 127n), -1n, 0n, 2n ** 64n, 2n ** 127n - 1n]],
  [DOUBLE, [-Infinity, -1e300, -1.5, -5e-324, 0, 5e-324, 1, Infinity, NaN]],
  [TEXT, ['', '\0', 'a', 'a\0', 'é', '\ufeffa', '＄', '😀']],
  [{ kind: 'boolean' }, [false, true]],
]

describe.each(ASCENDING)('keys of %j', (type, values) => {
  const keys = values.map((value) => toKey(value, type))

  test('are in the order of their values', () => {
    expect(keys.slice(1).map((key, i) => Math.sign(compareBytes(keys[i], key)))).toEqual(keys.slice(1).map(() => -1))
  })

  test('give their values back', () => {
    expect(keys.map((key) => fromKey(key, type))).toEqual(values)
  })

  test('are the same from a vector', () => {
    const { data, starts, ends } = keysOf(vectorOf(type, values))
    expect(keys.map((_, i) => data.subarray(starts[i], ends[i]))).toEqual(keys)
  })
})

test('equal values have one key', () => {
  expect(toKey(-0, DOUBLE)).toEqual(toKey(0, DOUBLE))
  expect(toKey(new Float64Array(BigUint64Array.of(0xfff8000000000001n).buffer)[0], DOUBLE)).toEqual(toKey(NaN, DOUBLE))
  expect(toKey(-300, INTEGER)).toEqual(toKey(-300n, HUGEINT))
})

test('text compares in the order of its UTF-8 bytes', () => {
  expect(['😀', '＄', 'é', 'ab', 'a'].sort(compareText)).toEqual(['a', 'ab', 'é', '＄', '😀'])
})

test("a map entry's key splits into the two keys that it was made of", () => {
  const [key, value] = [Uint8Array.of(1, 0, 0, 255), Uint8Array.of(0, 0)]
  expect(splitEntryKey(concatBytes([entryPrefix(key), value]))).toEqual({ key, value })
  expect(splitEntryKey(entryPrefix(key, true))).toEqual({ key, value: null })
})

import { expect, test } from 'vitest'
import { editDistance } from '../../../e2e/support/edit-distance.ts'
import { seeded } from '../../../e2e/support/random.ts'
import { compareBytes, toUtf8 } from '../../columns/utf8.ts'
import { selectWord } from './lookup.ts'

test('a fuzzy word has the tokens within its edits, and passes over no node that holds one', () => {
  const random = seeded(1)
  const token = () => Array.from({ length: random.int(1, 6) }, () => random.pick([...'abcdé東𝒳'])).join('')
  const tokens = Array.from({ length: 1500 }, token)
  const keys = tokens
    .map((text) => ({ text, key: toUtf8(text + random.pick(['', '\0path'])) }))
    .sort((a, b) => compareBytes(a.key, b.key))
  let passedOver = 0
  for (let round = 0; round < 60; round++) {
    const word = { op: 'fuzzy', token: token(), edits: random.int(1, 2) }
    const { has, overlaps } = selectWord(word, '')
    const near = keys.map(({ text }) => editDistance(text, word.token) <= word.edits)
    expect(keys.map(({ key }) => has(key, key.length))).toEqual(near)
    for (let first = 0, end = 0; first < keys.length; first = end) {
      end = first + random.int(1, 8)
      // A node's bounds are the shortest starts that tell it from its neighbours.
      const bound = (at) =>
        keys[at]?.key.slice(0, 1 + keys[at].key.findIndex((byte, i) => byte !== keys[at - 1]?.key[i]) || 99)
      if (overlaps(bound(first), bound(end))) continue
      expect(near.slice(first, end), word.token).not.toContain(true)
      passedOver++
    }
  }
  expect(passedOver).toBeGreaterThan(5000)
})

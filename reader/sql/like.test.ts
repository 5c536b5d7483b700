import { expect, test } from 'vitest'
import { seeded } from '../../e2e/support/random.ts'
import { TEXT } from '../columns/types.ts'
import { vectorOf } from '../columns/vector.ts'
import { likePattern, matchPattern } from './like.ts'

test.each([false, true])('a run of any length is found at any place in a row (folding: %s)', (fold) => {
  const random = seeded(5)
  const text = (length) => Array.from({ length }, () => random.pick([...'aabAB é'])).join('')
  const plain = (value) => (fold ? value.toLowerCase() : value)
  for (let round = 0; round < 120; round++) {
    const run = text(1 + (round % 40))
    // Halves of the run in neighbouring rows must not match across them.
    const cut = random.int(0, run.length)
    const rows = [run, run.slice(0, cut), run.slice(cut), null, '', run.toUpperCase()]
    for (let before = 0; before < 45; before++) rows.push(text(before) + run + text(random.int(0, 2)), text(before))
    const found = matchPattern(vectorOf(TEXT, rows), likePattern(`%${run}%`, fold), fold)
    expect([...found], run).toEqual(rows.map((row) => Number(row !== null && plain(row).includes(plain(run)))))
  }
})

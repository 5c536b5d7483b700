import { expect, test } from 'vitest'
import { seeded } from '../../../e2e/support/random.ts'
import { parseSearch } from './parse.ts'
import { printSyntax } from './syntax.ts'

const ROUNDS = 5000 * Number(process.env.LAKESEEK_FUZZ ?? 1)
const PIECES = [
  ...'    ()"\\+-*~^:[]{}<>=.1aé東😀\n\0\u00a0\ud800',
  'AND',
  ' OR ',
  'NOT ',
  ' TO ',
  '&&',
  'word',
  'f:',
  '~1',
]

test('any text parses leniently, and strictly the same or with a placed error', () => {
  let refused = 0
  for (let seed = 0; seed < ROUNDS; seed++) {
    const random = seeded(seed)
    const text = Array.from({ length: random.int(0, 12) }, () => random.pick(PIECES)).join('')
    const lenient = parseSearch(text, true)
    const printed = printSyntax(lenient)
    expect(printSyntax(parseSearch(printed, false)), JSON.stringify(text)).toBe(printed)
    let strict = lenient
    try {
      strict = parseSearch(text, false)
    } catch (error) {
      expect([error.code, error.position >= 0 && error.position <= text.length], text).toEqual(['search_syntax', true])
      refused++
    }
    expect(strict).toEqual(lenient)
  }
  expect(refused).toBeGreaterThan(ROUNDS / 10)
  expect(refused).toBeLessThan(ROUNDS * 0.9)
})

test('the longest run of any piece, or of any two, ends', () => {
  for (const first of PIECES) {
    for (const second of ['', 'a', '\\', '"', ' ']) {
      const text = (first + second).repeat(10_000).slice(0, 10_000)
      expect(parseSearch(text, true).op).toBeTypeOf('string')
    }
  }
})

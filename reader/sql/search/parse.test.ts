import { expect, test } from 'vitest'
import { parseSearch } from './parse.ts'
import { printSyntax } from './syntax.ts'

const read = (text, lenient = false) => printSyntax(parseSearch(text, lenient))

test.each([
  ['a  b', 'a b'],
  ['a AND b OR c && d || e', '(a b) OR (c d) OR e'],
  ['a and b', 'a and b'],
  ['NOT a b', '(NOT a) b'],
  ['a OR b -c +d', '(a OR b) (NOT c) d'],
  ['-c a OR b', '(a OR b) (NOT c)'],
  ['a OR -b', 'a OR (NOT b)'],
  ['-a OR b', '(NOT a) OR b'],
  ['NOT NOT a', 'a'],
  ['a -(b OR c)', 'a (NOT (b OR c))'],
  ['"a \\"b" "c d"* e* f~ g~1', '"a \\"b" "c d"* e* f~2 g~1'],
  ['e-mail a\\*b a\\:b c++ ANDY 12:30', '"e-mail" "a*b" "a:b" "c++" ANDY "12:30"'],
  ['t:a u.v: "b c" t:(d OR w:e)', 't:a u.v:"b c" (t:d OR w:e)'],
  ['my\\ name:x n:-5 at:2026-01-01T10:00:00', 'my\\ name:x n:"-5" at:"2026-01-01T10:00:00"'],
  ['n:[1 TO 5} n:{* TO "a b"] n:>=3 n:<4 n:* *', 'n:[1 TO 5} n:[* TO "a b"] n:[3 TO *] n:[* TO 4} n:* *'],
  ['  ', ''],
])('%j is %j', (text, printed) => {
  expect(read(text)).toBe(printed)
  expect(read(text, true)).toBe(printed)
})

test.each([
  ['a "b c', 2, /closing "/, 'a "b c"'],
  ['a (b OR c', 2, /Expected a "\)"/, 'a (b OR c)'],
  ['a) b', 1, /closes nothing/, 'a b'],
  ['a ()', 2, /between the brackets/, 'a'],
  ['OR a', 0, /before OR/, 'a'],
  ['a AND', 5, /after AND/, 'a'],
  ['a AND OR b', 6, /before OR/, 'a OR b'],
  ['a NOT', 5, /after NOT/, 'a'],
  ['a - b', 3, /right after "-"/, 'a b'],
  ['title:', 6, /after "title:"/, 'title'],
  ['n:[1 TO', 2, /Expected a range/, 'n:"[1" "TO"'],
  ['*ing', 0, /end of a word/, '"*ing"'],
  ['a*b', 1, /end of a word/, '"a*b"'],
  ['a~3', 1, /at most 2 edits/, 'a~2'],
  ['a^2', 1, /Boosts/, '"a^2"'],
])('%j is refused at %i, or mended', (text, position, message, mended) => {
  expect(() => read(text)).toThrow(
    expect.objectContaining({ code: 'search_syntax', position, message: expect.stringMatching(message) }),
  )
  expect(read(text, true)).toBe(mended)
})

test('an error points at its place', () => {
  expect(() => read('one (two')).toThrow('column 5:\n  one (two\n      ^')
})

test('length and depth have limits', () => {
  const limit = expect.objectContaining({ code: 'limit_exceeded' })
  expect(() => read('a'.repeat(10_001))).toThrow(limit)
  expect(() => read(`${'('.repeat(65)}a${')'.repeat(65)}`)).toThrow(limit)
  expect(read(`${'('.repeat(9000)}a`, true)).toBe('a')
})

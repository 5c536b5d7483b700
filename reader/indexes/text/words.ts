import { compareSpans, toUtf8 } from '../../columns/utf8.ts'
import type { Word } from '../../sql/search/query.ts'
import { fuzzyMatcher } from './fuzzy.ts'
import { GRAM_CHARACTERS, type Tokens, tokensOf } from './tokenizers.ts'

export type TokenTest = (bytes: Uint8Array, start: number, end: number) => boolean

/** The one meaning of a word, for tokens in rows and in the dictionary alike. */
export function tokenTest(word: Word): TokenTest {
  if (word.op === 'fuzzy') return fuzzyMatcher(word.token, word.edits).test
  if (word.op === 'range') {
    const [low, high] = [word.low, word.high].map((bound) => bound && toUtf8(bound.text))
    const least = word.low?.inclusive ? 0 : 1
    const most = word.high?.inclusive ? 0 : -1
    return (bytes, start, end) =>
      (!low || compareSpans(bytes, start, end, low, 0, low.length) >= least) &&
      (!high || compareSpans(bytes, start, end, high, 0, high.length) <= most)
  }
  const token = toUtf8(word.token)
  const { length } = token
  const whole = word.op === 'term'
  return (bytes, start, end) =>
    (whole ? end - start === length : end - start >= length) &&
    compareSpans(bytes, start, start + length, token, 0, length) === 0
}

/** The words that find `text` as a run of tokens. */
export function wordsOf(text: string, tokenizer: string): Word[] {
  const tokens = tokensOf(text, tokenizer)
  if (tokenizer !== 'ngram' || tokens.length === 0) return tokens.map((token) => ({ op: 'term', token }))
  // The short grams at the end would ask that the text end there too.
  if (tokens.length < GRAM_CHARACTERS) return [{ op: 'prefix', token: tokens[0] }]
  return tokens.slice(0, 1 - GRAM_CHARACTERS).map((token) => ({ op: 'term', token }))
}

/** The first token from `first` on at which the tests pass one after another, or -1. */
export function findRun(tests: readonly TokenTest[], { data, spans, count }: Tokens, first: number): number {
  for (let at = first; at + tests.length <= count; at++) {
    let i = 0
    while (i < tests.length && tests[i](data, spans[4 * (at + i)], spans[4 * (at + i) + 1])) i++
    if (i === tests.length) return at
  }
  return -1
}

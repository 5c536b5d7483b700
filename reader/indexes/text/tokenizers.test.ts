import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { toUtf8 } from '../../columns/utf8.ts'
import { TOKENIZER_NAMES, TOKENIZER_VERSION, Tokens, tokenizerNamed, tokensOf } from './tokenizers.ts'

test.each([
  ["Hello, World! It's 2-for-1_deal", ['hello', 'world', 'it', 's', '2', 'for', '1', 'deal']],
  ['Crème BRÛLÉE cre\u0300me', ['creme', 'brulee', 'creme']],
  ['Straße ẞ Łódź Søren Æon İstanbul ıI', ['strasse', 'ss', 'lodz', 'soren', 'aeon', 'istanbul', 'ii']],
  ['ΟΔΌΣ οδός Ёлка', ['οδοσ', 'οδοσ', 'елка']],
  ['ＡＢＣ１ ﬁn 𝐁old x²', ['abc1', 'fin', 'bold', 'x2']],
  ['東京タワーis高い', ['東', '京', 'タ', 'ワ', 'ー', 'is', '高', 'い']],
  ['がか\u3099ｶﾞ', ['か\u3099', 'か\u3099', 'カ\u3099']],
  [`서울 ${'서울'.normalize('NFD')}`, [...'서울서울'].map((syllable) => syllable.normalize('NFD'))],
  ['हिन्दी भाषा', ['हिन्दी', 'भाषा']],
  ['كَتَبَ שָׁלוֹם', ['كتب', 'שלום']],
  ['co\u00adop a😀b™ \u0301x a\0b', ['coop', 'a', 'b', 'x', 'a', 'b']],
  [' \n.', []],
])('the default tokens of %j', (text, tokens) => {
  expect(tokensOf(text, 'default')).toEqual(tokens)
})

test('the other tokenizers', () => {
  expect(tokensOf(' Foo-Bar\tÉ\u3000x\0 ', 'whitespace')).toEqual(['Foo-Bar', 'É', 'x\ufffd'])
  expect(tokensOf(' New York ', 'raw')).toEqual([' New York '])
  expect(tokensOf('', 'raw')).toEqual([])
  expect(tokensOf('Éa ß', 'ngram')).toEqual(['ea ', 'a s', ' ss', 'ss', 's'])
  expect(() => tokensOf('x', 'stem')).toThrow(/default, whitespace, raw, ngram/)
})

test('tokens know their place, and bytes that are not UTF-8 separate them', () => {
  const bytes = Uint8Array.of(...toUtf8('xx Éa 東b'), 0xc3, 0x63, 0xed, 0xa0, 0x80, 0x64, 0xe2, 0x82)
  const tokens = new Tokens()
  tokenizerNamed('default')(bytes, 2, bytes.length, tokens)
  const places = Array.from({ length: tokens.count }, (_, i) => `${tokens.spans.subarray(4 * i + 2, 4 * i + 4)}`)
  expect(places).toEqual(['3,6', '7,10', '10,11', '12,13', '16,17'])
})

const CHARACTERS = Array.from({ length: 0x32000 }, (_, code) =>
  code >> 11 === 0x1b ? ' ' : String.fromCodePoint(code),
)

test('n-grams do not tell a character from its lower case, which ILIKE relies on', () => {
  const differing = CHARACTERS.filter(
    (character) =>
      character.toLowerCase() !== character &&
      `${tokensOf(character, 'ngram')}` !== `${tokensOf(character.toLowerCase(), 'ngram')}`,
  )
  expect(differing).toEqual([])
})

test('the tokens of every character are those of this version', () => {
  const hash = createHash('sha256')
  for (const name of TOKENIZER_NAMES) hash.update(tokensOf(CHARACTERS.join('a'), name).join('\0'))
  expect([TOKENIZER_VERSION, hash.digest('hex').slice(0, 16)]).toEqual([1, '67aa4a53dff312df'])
})

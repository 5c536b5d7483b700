import { fromUtf8, toUtf8 } from '../../columns/utf8.ts'
import { LakeseekError } from '../../errors.ts'
import { characterAt, classOf, foldOf, isWhitespace, LETTER, MARK, SEPARATOR, writeCharacter } from './unicode.ts'

/** Stored with each text index. Any change to the tokens of any text needs a new one. */
export const TOKENIZER_VERSION = 1
export const GRAM_CHARACTERS = 3

/** The tokens of one text. The arrays are reused, and replaced as they grow. */
export class Tokens {
  count = 0
  /** Valid UTF-8 without NUL, which ends a token in the index. */
  data = new Uint8Array(256)
  /** Four numbers a token: its start and end in `data`, and its start and end in the bytes that it came from. */
  spans = new Uint32Array(256)

  /** Makes room for `length` bytes of `data`. */
  reserve(length: number): Uint8Array {
    if (length > this.data.length) {
      const larger = new Uint8Array(length * 2)
      larger.set(this.data)
      this.data = larger
    }
    return this.data
  }

  push(start: number, end: number, sourceStart: number, sourceEnd: number): void {
    const at = 4 * this.count++
    if (at === this.spans.length) {
      const larger = new Uint32Array(at * 2)
      larger.set(this.spans)
      this.spans = larger
    }
    const { spans } = this
    spans[at] = start
    spans[at + 1] = end
    spans[at + 2] = sourceStart
    spans[at + 3] = sourceEnd
  }
}

/** Replaces `tokens` with those of some UTF-8 bytes. */
export type Tokenizer = (bytes: Uint8Array, start: number, end: number, tokens: Tokens) => void

/** The most bytes that one character folds to. */
const FOLD_ROOM = 28
/** An ASCII letter or digit in lower case, or 0. */
const ASCII_WORD = Uint8Array.from({ length: 128 }, (_, code) =>
  (code | 32) >= 97 && (code | 32) <= 122 ? code | 32 : code >= 48 && code <= 57 ? code : 0,
)

function splitWords(bytes: Uint8Array, start: number, end: number, tokens: Tokens): void {
  tokens.count = 0
  let data = tokens.reserve(end - start)
  let length = 0
  // The class of the open token, where it starts in `data`, and where in `bytes`.
  let open = SEPARATOR
  let first = 0
  let source = start
  for (let at = start; at < end; ) {
    if (bytes[at] < 0x80) {
      const letter = ASCII_WORD[bytes[at]]
      const kind = letter === 0 ? SEPARATOR : LETTER
      if (kind !== open) {
        if (open !== SEPARATOR) tokens.push(first, length, source, at)
        open = kind
        first = length
        source = at
      }
      if (letter !== 0) data[length++] = letter
      at++
      continue
    }
    const character = characterAt(bytes, at, end)
    const next = at + (character & 7)
    const folded = foldOf(character >> 3)
    data = tokens.reserve(length + FOLD_ROOM + end - at)
    for (let i = 0; i < (folded ? folded.length : 1); i++) {
      const code = folded ? folded[i] : character >> 3
      const kind = classOf(code)
      if (kind !== MARK && (kind !== LETTER || open !== LETTER)) {
        if (open !== SEPARATOR) tokens.push(first, length, source, i === 0 ? at : next)
        open = kind
        first = length
        source = at
      }
      if (open !== SEPARATOR) length = writeCharacter(code, data, length)
    }
    at = next
  }
  if (open !== SEPARATOR) tokens.push(first, length, source, end)
}

/** A tokenizer that keeps the characters as they are. */
function splitAt(isSeparator: (code: number) => boolean): Tokenizer {
  return (bytes, start, end, tokens) => {
    tokens.count = 0
    const data = tokens.reserve((end - start) * 3)
    let length = 0
    let first = 0
    let source = start
    for (let at = start; at < end; ) {
      const character = characterAt(bytes, at, end)
      if (isSeparator(character >> 3)) {
        if (length > first) tokens.push(first, length, source, at)
        first = length
        source = at + (character & 7)
      } else length = writeCharacter(character >> 3 || 0xfffd, data, length)
      at += character & 7
    }
    if (length > first) tokens.push(first, length, source, end)
  }
}

/** Every folded character starts a token, so the last two are short and a text of any length can be found. */
function splitGrams(bytes: Uint8Array, start: number, end: number, tokens: Tokens): void {
  tokens.count = 0
  let length = 0
  for (let at = start; at < end; ) {
    const character = characterAt(bytes, at, end)
    const next = at + (character & 7)
    const own = character >> 3
    const folded = own < 0x80 ? undefined : foldOf(own)
    const data = tokens.reserve(length + FOLD_ROOM)
    for (let i = 0; i < (folded ? folded.length : 1); i++) {
      const first = length
      length = writeCharacter(folded ? folded[i] : own >= 65 && own <= 90 ? own | 32 : own || 0xfffd, data, length)
      tokens.push(first, length, at, next)
    }
    at = next
  }
  const { spans, count } = tokens
  for (let i = 0; i < count; i++) {
    const last = Math.min(i + GRAM_CHARACTERS, count) - 1
    spans[4 * i + 1] = spans[4 * last + 1]
    spans[4 * i + 3] = spans[4 * last + 3]
  }
}

const TOKENIZERS = new Map<string, Tokenizer>([
  ['default', splitWords],
  ['whitespace', splitAt(isWhitespace)],
  ['raw', splitAt(() => false)],
  ['ngram', splitGrams],
])

export const TOKENIZER_NAMES: readonly string[] = [...TOKENIZERS.keys()]

export function tokenizerNamed(name: string): Tokenizer {
  const tokenizer = TOKENIZERS.get(name)
  if (tokenizer) return tokenizer
  throw new LakeseekError(
    'invalid_argument',
    `Expected a tokenizer (${TOKENIZER_NAMES.join(', ')}), and found "${name}".`,
  )
}

export function tokensOf(text: string, tokenizer: string): string[] {
  const bytes = toUtf8(text)
  const tokens = new Tokens()
  tokenizerNamed(tokenizer)(bytes, 0, bytes.length, tokens)
  const { data, spans } = tokens
  return Array.from({ length: tokens.count }, (_, i) => fromUtf8(data.subarray(spans[4 * i], spans[4 * i + 1])))
}

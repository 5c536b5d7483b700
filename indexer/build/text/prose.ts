import { fromUtf8 } from '../../../reader/columns/utf8.ts'
import type { Vector } from '../../../reader/columns/vector.ts'
import { tokensOf } from '../../../reader/indexes/text/tokenizers.ts'

const SAMPLE_VALUES = 500
const SAMPLE_BYTES = 1000
/** Names and labels have fewer words than this on average. */
const LEAST_WORDS = 4
/** Below this share of distinct values a column is a set of labels, however long each is. */
const LEAST_DISTINCT = 0.2

/** Whether a sample of a text column, or of a list of texts, is sentences that people would search by word. */
export function looksLikeProse(vector: Vector): boolean {
  if (vector.form === 'list') return vector.type.kind === 'list' && looksLikeProse(vector.items)
  if (vector.form !== 'bytes' || vector.type.kind !== 'text') return false
  const { data, starts, ends, valid, length } = vector
  const present = Array.from({ length }, (_, row) => row).filter((row) => valid?.[row] !== 0 && ends[row] > starts[row])
  const texts = present
    .filter((_, i) => i % Math.ceil(present.length / SAMPLE_VALUES) === 0)
    .map((row) => fromUtf8(data.subarray(starts[row], Math.min(ends[row], starts[row] + SAMPLE_BYTES))))
  if (texts.length === 0 || new Set(texts).size < texts.length * LEAST_DISTINCT) return false
  return texts.reduce((sum, text) => sum + countWords(text), 0) >= texts.length * LEAST_WORDS
}

/** Ids, addresses and JSON have many tokens too, but not words with spaces between. */
function countWords(text: string): number {
  if (/^\s*[{[]\s*["{[]/.test(text)) return 0
  let words = 0
  for (const part of text.split(/\s+/)) {
    const tokens = tokensOf(part, 'default').filter((token) => /\p{L}/u.test(token))
    // In a script without spaces each character is a token, and a word has two or so.
    const unspaced = tokens.filter((token) => token.charCodeAt(0) >= 0xe00 && token.length <= 3).length
    words += Math.max(Math.min(tokens.length, 1), unspaced / 2)
  }
  return words
}

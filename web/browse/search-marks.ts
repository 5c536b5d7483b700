import type { LakeInfo } from '../../reader/api.ts'
import { foldName } from '../../reader/columns/types.ts'
import { fromUtf8, toUtf8 } from '../../reader/columns/utf8.ts'
import type { Span } from '../../reader/execute/search/excerpt.ts'
import { Tokens, tokenizerNamed } from '../../reader/indexes/text/tokenizers.ts'
import { findRun, type TokenTest, tokenTest, wordsOf } from '../../reader/indexes/text/words.ts'
import { wordsFor } from '../../reader/sql/search/leaves.ts'
import { parseSearch } from '../../reader/sql/search/parse.ts'
import type { Word } from '../../reader/sql/search/query.ts'
import type { Syntax, SyntaxLeaf } from '../../reader/sql/search/syntax.ts'

/** The most matches of one word or phrase that are marked in a text. */
const MAX_MARKS = 200

/** The words and phrases that are asked for, leaving out those under NOT. */
const wanted = (syntax: Syntax): SyntaxLeaf[] =>
  'parts' in syntax ? syntax.parts.flatMap(wanted) : syntax.op === 'text' ? [syntax] : []

/** What cannot be fuzzy is taken as plain words, as a lenient search takes it. */
function lenientWords(leaf: SyntaxLeaf, tokenizer: string): Word[] {
  try {
    return wordsFor(leaf, tokenizer)
  } catch {
    return wordsOf(leaf.op === 'text' ? leaf.text : '', tokenizer)
  }
}

/** Finds in a column's texts what `search(target, query)` finds, with the index's own tokenizer. No target is `*`. */
export function searchMarker(
  query: string,
  target: string | undefined,
  column: string,
  info: LakeInfo,
): (text: string) => Span[] {
  const same = (name: string): boolean => foldName(name) === foldName(column)
  const ids = info.columns.find(({ name }) => same(name))?.indexes ?? []
  const index = info.indexes.find(({ id, kind }) => kind === 'text' && ids.includes(id))
  const tokenizer = index?.tokenizer ?? 'default'
  const runs = wanted(parseSearch(query, true)).flatMap((leaf): TokenTest[][] => {
    const head = foldName(leaf.field?.name.split('.')[0] ?? '')
    const place = info.columns.find(({ name }) => foldName(name) === head)?.name ?? target
    if (!(place === undefined ? index : same(place))) return []
    const words = lenientWords(leaf, tokenizer)
    return words.length > 0 ? [words.map(tokenTest)] : []
  })
  const tokenize = tokenizerNamed(tokenizer)
  const tokens = new Tokens()
  return (text) => {
    if (runs.length === 0) return []
    const bytes = toUtf8(text)
    const units = (offset: number): number =>
      bytes.length === text.length ? offset : fromUtf8(bytes.subarray(0, offset)).length
    tokenize(bytes, 0, bytes.length, tokens)
    return runs.flatMap((tests) => {
      const spans: Span[] = []
      for (let at = findRun(tests, tokens, 0); at >= 0 && spans.length < MAX_MARKS; at = findRun(tests, tokens, at + 1))
        spans.push([units(tokens.spans[4 * at + 2]), units(tokens.spans[4 * (at + tests.length) - 1])])
      return spans
    })
  }
}

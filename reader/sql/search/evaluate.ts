import { BOOLEAN } from '../../columns/types.ts'
import { fromUtf8 } from '../../columns/utf8.ts'
import type { Vector } from '../../columns/vector.ts'
import { TextPath } from '../../indexes/text/path.ts'
import { type RowValues, textWalker } from '../../indexes/text/texts.ts'
import { Tokens, tokenizerNamed } from '../../indexes/text/tokenizers.ts'
import { findRun, tokenTest } from '../../indexes/text/words.ts'
import { isNumber } from './leaves.ts'
import { type Clause, type Leaf, leavesOf, type SearchQuery } from './query.ts'

/** Tests one text, whose tokens have been made. */
type TextTest = (tokens: Tokens, bytes: Uint8Array, start: number, end: number) => boolean

/** This defines a match. An index only finds the same rows sooner. */
export function compileSearch(query: SearchQuery): (args: readonly RowValues[], rows: number) => Vector {
  const leaves = leavesOf(query.clause).map(({ leaf }) => {
    const field = query.fields[leaf.field]
    return { leaf, field, path: TextPath.of(field.path), test: textTest(leaf), found: false }
  })
  const byLeaf = new Map(leaves.map((each) => [each.leaf, each]))
  const compileClause = (clause: Clause): (() => boolean) => {
    if ('field' in clause) {
      const state = byLeaf.get(clause) as (typeof leaves)[number]
      return () => state.found
    }
    const inner = (clause.op === 'not' ? [clause.clause] : clause.clauses).map(compileClause)
    if (clause.op === 'not') return () => !inner[0]()
    return clause.op === 'and' ? () => inner.every((test) => test()) : () => inner.some((test) => test())
  }
  const matches = compileClause(query.clause)
  const tokens = new Tokens()

  const walkerFor = (input: RowValues, arg: number): ((row: number) => void) => {
    const own = leaves.filter(({ field }) => field.arg === arg)
    const tokenize = tokenizerNamed(own[0].field.tokenizer)
    return textWalker(input, (bytes, start, end, path) => {
      let tokenized = false
      for (const leaf of own) {
        if (leaf.found || !leaf.path.covers(path.bytes, 0, path.length)) continue
        if (!tokenized) tokenize(bytes, start, end, tokens)
        tokenized = true
        leaf.found = leaf.test(tokens, bytes, start, end)
      }
    })
  }

  return (args, rows) => {
    const walkers = args.map(walkerFor)
    const values = new Uint8Array(rows)
    for (let row = 0; row < rows; row++) {
      for (const leaf of leaves) leaf.found = false
      for (const walk of walkers) walk(row)
      values[row] = matches() ? 1 : 0
    }
    return { form: 'numbers', type: BOOLEAN, length: rows, values }
  }
}

function textTest(leaf: Leaf): TextTest {
  if (leaf.op === 'words') {
    const tests = leaf.words.map(tokenTest)
    return (tokens) => findRun(tests, tokens, 0) >= 0
  }
  const { low, high } = leaf
  const [least, most] = [Number(low?.text ?? -Infinity), Number(high?.text ?? Infinity)]
  return (_, bytes, start, end) => {
    const text = fromUtf8(bytes.subarray(start, end))
    const value = isNumber(text) ? Number(text) : Number.NaN
    return (
      (low?.inclusive === false ? value > least : value >= least) &&
      (high?.inclusive === false ? value < most : value <= most)
    )
  }
}

import { typeName, type Value } from '../../columns/types.ts'
import { fromUtf8 } from '../../columns/utf8.ts'
import { type Batch, type Vector, vectorOf } from '../../columns/vector.ts'
import { TextPath } from '../../indexes/text/path.ts'
import { isSearchable, textWalker } from '../../indexes/text/texts.ts'
import { type Tokenizer, Tokens, tokenizerNamed } from '../../indexes/text/tokenizers.ts'
import { findRun, type TokenTest, tokenTest } from '../../indexes/text/words.ts'
import { compileExploded } from '../../sql/evaluate.ts'
import type { Expr } from '../../sql/expr.ts'
import { printExpr } from '../../sql/print.ts'
import { accessOf } from '../../sql/search/places.ts'
import { SNIPPET } from '../../sql/search/query.ts'
import { invalid } from '../../sql/sql-error.ts'
import { wantedLeaves } from './bm25.ts'
import { type Excerpt, excerpt, type Span } from './excerpt.ts'

/** A word or a phrase to be marked in the texts under `path` of the value `base`. */
interface Mark {
  base: string
  path: TextPath
  tokenize: Tokenizer
  tests: TokenTest[]
  /** How many characters to mark, where that is less than the gram that starts with them. */
  characters?: number
}

/** Compiles `snippet(…)`: of each row's texts, the first with the most matches of the searches in `where`. */
export async function compileSnippet(
  { args: [subject, length] }: Expr,
  where: Expr | undefined,
): Promise<(batch: Batch) => Vector> {
  if (subject && !isSearchable(subject.type)) {
    throw invalid(
      `snippet() expects something that holds text, and ${printExpr(subject)} is ${typeName(subject.type)}.`,
    )
  }
  const most = length ? Number(length.kind === 'literal' ? length.value : Number.NaN) : Infinity
  if (!(most >= 1)) throw invalid(`snippet() expects a constant length of 1 or more, and found ${printExpr(length)}.`)
  const searched = new Map<string, Expr>()
  const marks = wantedLeaves(where).flatMap(({ leaf, search }): Mark[] => {
    const { arg, path, tokenizer } = search.query.fields[leaf.field]
    const { base, names } = accessOf(search.args[arg])
    searched.set(printExpr(search.args[arg]), search.args[arg])
    if (leaf.op !== 'words') return []
    const whole = TextPath.of([...names, ...(path ? [path] : [])].join('.'))
    const [first] = leaf.words
    const characters = tokenizer === 'ngram' && first.op === 'prefix' ? [...first.token].length : undefined
    return [{ base, path: whole, tokenize: tokenizerNamed(tokenizer), tests: leaf.words.map(tokenTest), characters }]
  })
  const sources = await Promise.all(
    (subject ? [subject] : [...searched.values()]).map(async (expr) => ({
      ...accessOf(expr),
      evaluate: await compileExploded(expr),
    })),
  )
  const tokens = new Tokens()

  return (batch) => {
    let best: Excerpt | undefined
    const walkers = sources.map(({ base, names, evaluate }) =>
      textWalker(
        evaluate(batch),
        (bytes, start, end, path) => {
          const own = marks.filter((mark) => mark.base === base && mark.path.covers(path.bytes, 0, path.length))
          const spans = findSpans(own, bytes.subarray(start, end), tokens)
          if (!best || spans.length > best.matches.length) best = inUnits(bytes.subarray(start, end), spans)
        },
        names.join('.'),
      ),
    )
    const snippetAt = (row: number): Value => {
      for (const walk of walkers) walk(row)
      const found = best && excerpt(best, most)
      best = undefined
      return found ? [found.text, found.matches] : null
    }
    return vectorOf(
      SNIPPET,
      Array.from({ length: batch.length }, (_, row) => snippetAt(row)),
    )
  }
}

/** In bytes, ascending, with those that overlap joined. */
function findSpans(marks: readonly Mark[], text: Uint8Array, tokens: Tokens): Span[] {
  const found: Span[] = []
  for (const [i, { tokenize, tests, characters }] of marks.entries()) {
    if (tokenize !== marks[i - 1]?.tokenize) tokenize(text, 0, text.length, tokens)
    for (let at = findRun(tests, tokens, 0); at >= 0; at = findRun(tests, tokens, at + 1)) {
      const { spans, count } = tokens
      const [start, end] = [spans[4 * at + 2], spans[4 * (at + tests.length - 1) + 3]]
      const next = characters && at + characters < count ? spans[4 * (at + characters) + 2] : end
      found.push([start, next > start ? Math.min(next, end) : end])
    }
  }
  const joined: Span[] = []
  for (const span of found.sort((a, b) => a[0] - b[0])) {
    const last = joined.at(-1)
    if (last && span[0] < last[1]) last[1] = Math.max(last[1], span[1])
    else joined.push(span)
  }
  return joined
}

function inUnits(text: Uint8Array, spans: readonly Span[]): Excerpt {
  let [bytes, units] = [0, 0]
  const advance = (to: number): number => {
    units += fromUtf8(text.subarray(bytes, to)).length
    bytes = to
    return units
  }
  return { text: fromUtf8(text), matches: spans.map(([start, end]) => [advance(start), advance(end)]) }
}

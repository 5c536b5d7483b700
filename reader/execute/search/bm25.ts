import type { Batch } from '../../columns/vector.ts'
import { TextPath } from '../../indexes/text/path.ts'
import { textWalker } from '../../indexes/text/texts.ts'
import { Tokens, tokenizerNamed } from '../../indexes/text/tokenizers.ts'
import { tokenTest } from '../../indexes/text/words.ts'
import { compileExploded } from '../../sql/evaluate.ts'
import type { Expr, ExprOf } from '../../sql/expr.ts'
import { printExpr } from '../../sql/print.ts'
import { type Leaf, leavesOf, type SearchQuery } from '../../sql/search/query.ts'
import { type Term, termsOf } from './terms.ts'

const K1 = 1.2
const B = 0.75

/** A searched expression and its terms that count toward the score, each with the query that names it. */
export interface Scored {
  expr: Expr
  tokenizer: string
  terms: (Term & { query: SearchQuery })[]
}

/** What the whole lake holds of a `Scored`. */
export interface Frequencies {
  tokens: number
  /** The rows that hold each term. */
  rows: number[]
}

/** What a term adds for a row that has it `count` times among `length` tokens. */
export type Weight = (count: number, length: number) => number

/** The parts of the searches in a condition that a row is wanted to have: those under no NOT, or under two. */
export function wantedLeaves(where: Expr | undefined, negated = false): { leaf: Leaf; search: ExprOf<'search'> }[] {
  if (where?.kind !== 'search')
    return where?.args.flatMap((arg) => wantedLeaves(arg, negated !== (where.kind === 'not'))) ?? []
  return leavesOf(where.query.clause, negated).flatMap((each) =>
    each.negated ? [] : [{ leaf: each.leaf, search: where }],
  )
}

/** Scores add up in this order everywhere, so that one from the index equals one from the row to the last bit. */
export function scoredTerms(where: Expr | undefined): Scored[] {
  const scored = new Map<string, Scored>()
  for (const { leaf, search } of wantedLeaves(where)) {
    const { query, args } = search
    const { arg, tokenizer } = query.fields[leaf.field]
    for (const term of termsOf(leaf, query)) {
      if (term.word.op === 'range') continue
      const group = scored.get(printExpr(args[arg])) ?? { expr: args[arg], tokenizer, terms: [] }
      if (!group.terms.some(({ key }) => key === term.key)) group.terms.push({ ...term, query })
      scored.set(printExpr(args[arg]), group)
    }
  }
  return [...scored.values()]
}

export function weightsOf({ tokens, rows }: Frequencies, lakeRows: number): Weight[] {
  const averageLength = tokens / lakeRows
  return rows.map((holding) => {
    const rarity = Math.log(1 + (lakeRows - holding + 0.5) / (holding + 0.5))
    return (count, length) => (rarity * count * (K1 + 1)) / (count + K1 * (1 - B + (B * length) / averageLength))
  })
}

/** Tells `visit`, for each row of a batch, how often it has each term and how many tokens it has in all. */
export type TermCounter = (batch: Batch, visit: (row: number, counts: Uint32Array, length: number) => void) => void

export async function termCounter({ expr, tokenizer, terms }: Scored): Promise<TermCounter> {
  const evaluate = await compileExploded(expr)
  const tokenize = tokenizerNamed(tokenizer)
  const tests = terms.map(({ word }) => tokenTest(word))
  const paths = terms.map(({ field }) => TextPath.of(field.path))
  const counts = new Uint32Array(terms.length)
  const tokens = new Tokens()
  return (batch, visit) => {
    let length = 0
    const walk = textWalker(evaluate(batch), (bytes, start, end, path) => {
      tokenize(bytes, start, end, tokens)
      const { data, spans, count } = tokens
      length += count
      for (let term = 0; term < tests.length; term++) {
        if (!paths[term].covers(path.bytes, 0, path.length)) continue
        for (let i = 0; i < count; i++) if (tests[term](data, spans[4 * i], spans[4 * i + 1])) counts[term]++
      }
    })
    for (let row = 0; row < batch.length; row++) {
      counts.fill(0)
      length = 0
      walk(row)
      visit(row, counts, length)
    }
  }
}

/** Scores rows from their own text. */
export async function rowScorer(
  scored: readonly Scored[],
  weights: readonly Weight[][],
): Promise<(batch: Batch) => Float64Array> {
  const counters = await Promise.all(scored.map(termCounter))
  return (batch) => {
    const scores = new Float64Array(batch.length)
    for (const [group, counter] of counters.entries()) {
      counter(batch, (row, counts, length) => {
        for (let term = 0; term < counts.length; term++)
          if (counts[term] > 0) scores[row] += weights[group][term](counts[term], length)
      })
    }
    return scores
  }
}

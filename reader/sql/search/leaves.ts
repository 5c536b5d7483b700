import { BOOLEAN, type DataType, isNested, typeName } from '../../columns/types.ts'
import { LakeseekError } from '../../errors.ts'
import { tokensOf } from '../../indexes/text/tokenizers.ts'
import { wordsOf } from '../../indexes/text/words.ts'
import type { Expr } from '../expr.ts'
import { sqlString } from '../lexer.ts'
import { printExpr } from '../print.ts'
import { isExploded } from '../walk.ts'
import type { SearchContext } from './places.ts'
import type { Bound, Word } from './query.ts'
import type { SyntaxLeaf } from './syntax.ts'

/** A longer word may not be fuzzy: the work grows with the square of its length. */
const MAX_FUZZY_LENGTH = 255

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i

export const isNumber = (text: string): boolean => NUMBER.test(text)

const refusal = (message: string): LakeseekError => new LakeseekError('search_syntax', message)

/** The words that a leaf asks of a text; none if it has nothing but separators. */
export function wordsFor(leaf: SyntaxLeaf, tokenizer: string): Word[] {
  if (leaf.op === 'range') {
    if (tokenizer === 'ngram' && (leaf.low || leaf.high))
      throw refusal('A range cannot be used on n-grams. Compare the column in SQL.')
    return [{ op: 'range', low: tokenBound(leaf.low, tokenizer), high: tokenBound(leaf.high, tokenizer) }]
  }
  const words = wordsOf(leaf.text, tokenizer)
  const last = words.at(-1)
  if (leaf.edits) {
    if (tokenizer === 'ngram') throw refusal('A fuzzy word cannot be used on n-grams. Remove the "~".')
    if (words.length > 1)
      throw refusal(`Expected one word before "~", and found ${words.length}. Phrases match exactly.`)
    if (last?.op !== 'term') return words
    if (last.token.length > MAX_FUZZY_LENGTH)
      throw refusal(`A fuzzy word may have ${MAX_FUZZY_LENGTH} characters. Remove the "~".`)
    return [{ op: 'fuzzy', token: last.token, edits: leaf.edits }]
  }
  return leaf.prefix && last?.op === 'term' && tokenizer !== 'ngram'
    ? [...words.slice(0, -1), { op: 'prefix', token: last.token }]
    : words
}

function tokenBound(bound: Bound | undefined, tokenizer: string): Bound | undefined {
  if (!bound) return undefined
  const tokens = tokensOf(bound.text, tokenizer)
  if (tokens.length === 1) return { ...bound, text: tokens[0] }
  throw refusal(
    `A range on text compares single words, and "${bound.text}" has ${tokens.length}. ` +
      'Compare the column in SQL, or index it with the raw tokenizer.',
  )
}

/** A leaf on a value that is not text, as a plain comparison that is never NULL. */
export async function comparisonFor(leaf: SyntaxLeaf, value: Expr, { bind }: SearchContext): Promise<Expr> {
  const sql = `(${printExpr(value)})`
  const test = (op: string, text: string): Promise<Expr> => bind(`${sql} ${op} ${literal(text, value.type)}`)
  const any = leaf.op === 'range' && !leaf.low && !leaf.high
  if (!any && (isNested(value.type) || (leaf.op === 'text' && (leaf.prefix || leaf.edits)))) {
    throw refusal(`Expected a field that holds text, and ${printExpr(value)} is ${typeName(value.type)}.`)
  }
  const tests: Expr[] = []
  if (leaf.op === 'text') tests.push(await test('=', leaf.text))
  if (leaf.op === 'range' && leaf.low) tests.push(await test(leaf.low.inclusive ? '>=' : '>', leaf.low.text))
  if (leaf.op === 'range' && leaf.high) tests.push(await test(leaf.high.inclusive ? '<=' : '<', leaf.high.text))
  const present: Expr = { kind: 'not', type: BOOLEAN, args: [{ kind: 'isNull', type: BOOLEAN, args: [value] }] }
  if (!isExploded(value)) return allOf([...tests, present])
  // One element must meet both bounds.
  const each = tests.map((expr) => (expr.kind === 'some' ? expr.args[0] : expr))
  return { kind: 'some', type: BOOLEAN, args: [allOf(any ? [present] : each)] }
}

function allOf(tests: Expr[]): Expr {
  return tests.length === 1 ? tests[0] : { kind: 'and', type: BOOLEAN, args: tests }
}

/** As text, 1.5 would be rounded to the column's integers. */
function literal(text: string, type: DataType): string {
  return ['int', 'decimal'].includes(type.kind) && isNumber(text) ? text : sqlString(text)
}

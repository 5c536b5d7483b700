import { foldName, TEXT } from '../../columns/types.ts'
import { LakeseekError } from '../../errors.ts'
import { checkAllUsed } from '../../sql/bind.ts'
import { bindParam } from '../../sql/bind-expr.ts'
import type { Expr, Params } from '../../sql/expr.ts'
import { RESERVED } from '../../sql/lexer.ts'
import { constantOf } from '../../sql/literal.ts'
import { printExpr } from '../../sql/print.ts'
import { errorAt } from '../../sql/sql-error.ts'
import { type Range, type Statement, stringLiteral } from './statement.ts'

/** Each parameter's place and its value as SQL. It also numbers each `?`, since parts of a statement are parsed apart. */
export function paramTexts(statement: Statement, params: Params): [Range, string][] {
  const texts: [Range, string][] = []
  let positional = 0
  for (const [i, token] of statement.tokens.entries()) {
    const named = startsNamedParam(statement, i, params)
    if (!named && token.kind !== 'param') continue
    if (token.text === '?') token.text = `$${positional + 1}`
    const name = named ? statement.tokens[i + 1].text : token.text.slice(1)
    const key = /^\d+$/.test(name) ? Number(name) : name
    if (typeof key === 'number') positional = Math.max(positional, key)
    const end = i + (named ? 2 : 1)
    const wholeList = `${statement.key(i - 2)} ${statement.key(i - 1)}${statement.key(end)}` === 'IN ()'
    try {
      texts.push([[i, end], literalText(bindParam(key, params), wholeList)])
    } catch (error) {
      throw error instanceof LakeseekError ? errorAt(error.code, error.message, statement.sql, token.at) : error
    }
  }
  checkAllUsed(params, positional)
  return texts
}

/** A colon also parts slices, fields and lambdas. There it follows an operand closely, or no parameter has the name. */
function startsNamedParam({ tokens }: Statement, i: number, params: Params): boolean {
  const [before, colon, word] = [tokens[i - 1], tokens[i], tokens[i + 1]]
  if (colon.key !== ':' || word.kind !== 'word' || word.at !== colon.end) return false
  if ((before.kind === 'symbol' && !/[)\]}]/.test(before.key)) || RESERVED.has(before.key)) return true
  return before.end < colon.at && Object.keys(params ?? {}).some((name) => foldName(name) === foldName(word.text))
}

function literalText(expr: Expr, wholeList: boolean): string {
  if (expr.type === TEXT) return stringLiteral(constantOf(expr) as string)
  const text = printExpr(expr)
  if (wholeList && expr.type.kind === 'list') return `SELECT unnest(${text})`
  return text[0] === '-' ? `(${text})` : text
}

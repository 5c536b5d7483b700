import { isExact } from '../columns/exact.ts'
import { type DataType, isNested, sameType, typeName, type Value } from '../columns/types.ts'
import { toText } from '../columns/write-text.ts'
import type { Expr, ExprOf } from './expr.ts'
import { sqlName, sqlString } from './lexer.ts'
import { substitute, walk } from './walk.ts'

/**
 * The expression as SQL. Expressions that mean the same print the same however they were spelt, and binding the text
 * gives the expression again. Indexes are stored under these texts, so a released spelling never changes.
 */
export function printExpr(expr: Expr): string {
  const { args, type } = expr
  const [first, second] = args
  switch (expr.kind) {
    case 'literal':
      return printValue(expr.value, type)
    case 'column':
      return sqlName(expr.name)
    case 'field':
      return `${operand(first)}.${sqlName(expr.name)}`
    case 'entry':
      return `${operand(first)}[${beside(second)}]`
    case 'elements':
      return `${operand(first)}[]`
    case 'some': {
      const plain = ['compare', 'in', 'like', 'isNull', 'distinct'].includes(first.kind)
      const nested = [...walk(first)].some((node) => node.kind === 'some')
      return printExpr(plain && !nested ? first : spelledOut(expr))
    }
    case 'cast':
      return `${expr.orNull ? 'TRY_' : ''}CAST(${printExpr(first)} AS ${typeName(type)})`
    case 'compare':
      return `${operand(first)} ${expr.op} ${beside(second)}`
    case 'distinct':
      return `${operand(first)} IS DISTINCT FROM ${beside(second)}`
    case 'in': {
      const values = expr.values.map((value) => printBare(value, first.type))
      return `${operand(first)} IN ${values.length > 0 ? `(${values.join(', ')})` : '[]'}`
    }
    case 'like':
      return `${operand(first)} ${expr.fold ? 'I' : ''}LIKE ${operand(second)}${expr.escape ? ` ESCAPE ${sqlString(expr.escape)}` : ''}`
    case 'and':
    case 'or':
      return args
        .map((arg) => (arg.kind === 'and' || arg.kind === 'or' ? operand(arg) : printExpr(arg)))
        .join(` ${expr.kind.toUpperCase()} `)
    case 'not':
      return `NOT ${operand(first)}`
    case 'isNull':
      return `${operand(first)} IS NULL`
    case 'case':
      return `CASE ${args.map((arg, i) => `${i % 2 ? 'THEN' : i + 1 < args.length ? 'WHEN' : 'ELSE'} ${printExpr(arg)}`).join(' ')} END`
    case 'call':
      return printCall(expr)
    case 'aggregate':
      return `${expr.name}(${expr.distinct ? 'DISTINCT ' : ''}${first ? printExpr(first) : '*'})`
    case 'search':
      return expr.query.text
    default:
      return `${expr.kind}(${args.map(printExpr).join(', ')})`
  }
}

/** Within `some(…)` a test does not gather elements by itself, so each one that does must say so. */
function spelledOut(expr: Expr): Expr {
  return substitute(expr, (node) =>
    node.kind === 'some' ? { ...node, kind: 'call', name: 'some', args: node.args.map(spelledOut) } : undefined,
  )
}

function isOperator(expr: Expr): boolean {
  return expr.kind === 'call' && !/^\w/.test(expr.name)
}

function printCall(call: ExprOf<'call'>): string {
  const { name, args, type } = call
  if (name === 'struct_pack' && type.kind === 'struct') {
    return `{${args.map((arg, i) => `${sqlString(type.fields[i].name)}: ${printExpr(arg)}`).join(', ')}}`
  }
  const parts = args.map((arg) => {
    // A plain integer takes the type of the other operand, or the BIGINT that a function asks for.
    const twin = args.some((other) => other.kind !== 'literal' && sameType(other.type, arg.type))
    const asked = !isOperator(call) && arg !== args[0] && typeName(arg.type) === 'BIGINT'
    if (arg.kind === 'literal' && arg.value !== null && arg.type.kind === 'int' && (twin || asked)) {
      return isOperator(call) && (arg.value as number) < 0 ? `(${arg.value})` : String(arg.value)
    }
    return isOperator(call) ? operand(arg) : printExpr(arg)
  })
  if (!isOperator(call)) return `${name}(${parts.join(', ')})`
  return parts.length === 1 ? name + parts[0] : parts.join(` ${name} `)
}

const BRACKETED = ['some', 'compare', 'distinct', 'in', 'like', 'and', 'or', 'not', 'isNull']

function operand(expr: Expr): string {
  const text = printExpr(expr)
  return BRACKETED.includes(expr.kind) || isOperator(expr) || text[0] === '-' ? `(${text})` : text
}

/** An operand that takes its type from the one beside it. */
function beside(expr: Expr): string {
  return expr.kind === 'literal' ? printBare(expr.value, expr.type) : operand(expr)
}

function printBare(value: Value, type: DataType): string {
  if (value === null) return 'NULL'
  if (isNested(type) || type.kind === 'boolean' || type.kind === 'json') return printValue(value, type)
  return isExact(type) ? toText(value, type) : sqlString(toText(value, type))
}

function printValue(value: Value, type: DataType): string {
  const name = typeName(type)
  const items = value as Value[]
  let text: string
  if (value === null) text = 'NULL'
  else if (type.kind === 'list') text = `[${items.map((item) => printValue(item, type.item)).join(', ')}]`
  else if (type.kind === 'struct') {
    text = `{${type.fields.map((field, i) => `${sqlString(field.name)}: ${printValue(items[i], field.type)}`).join(', ')}}`
  } else if (type.kind === 'map') {
    text = `MAP {${(items as Value[][]).map(([key, item]) => `${printValue(key, type.key)}: ${printValue(item, type.value)}`).join(', ')}}`
  } else if (type.kind === 'boolean' || (name === 'INTEGER' && value !== -(2 ** 31))) return String(value)
  else text = sqlString(toText(value, type))
  return type.kind === 'null' || (type.kind === 'text' && value !== null) ? text : `CAST(${text} AS ${name})`
}

import type { Bound } from './query.ts'

/** A name before a colon, and its offset in the query. */
export interface FieldName {
  name: string
  at: number
}

export type SyntaxLeaf = { at: number; field?: FieldName } & (
  | { op: 'text'; text: string; prefix?: boolean; edits?: number }
  /** With no bounds it is `*`. */
  | { op: 'range'; low?: Bound; high?: Bound }
)

/** A search query as it was written, before any name or token is known. */
export type Syntax = SyntaxLeaf | { op: 'and' | 'or'; parts: Syntax[] } | { op: 'not'; part: Syntax }

/** Text that the strict parser reads as the same query. */
export function printSyntax(syntax: Syntax): string {
  const operand = (part: Syntax): string => ('at' in part ? printSyntax(part) : `(${printSyntax(part)})`)
  if ('parts' in syntax) return syntax.parts.map(operand).join(syntax.op === 'and' ? ' ' : ' OR ')
  if (syntax.op === 'not') return `NOT ${operand(syntax.part)}`
  const field = syntax.field ? `${syntax.field.name.replace(/^[\d.]|[^\w.]/gu, '\\$&')}:` : ''
  if (syntax.op === 'text') {
    return (
      field + quote(syntax.text) + (syntax.prefix ? '*' : '') + (syntax.edits === undefined ? '' : `~${syntax.edits}`)
    )
  }
  const { low, high } = syntax
  if (!low && !high) return `${field}*`
  const [from, to] = [low, high].map((bound) => (bound ? quote(bound.text) : '*'))
  return `${field}${low?.inclusive === false ? '{' : '['}${from} TO ${to}${high?.inclusive === false ? '}' : ']'}`
}

function quote(text: string): string {
  return /^\w+$/.test(text) && !/^(AND|OR|NOT|TO)$/.test(text) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`
}

import { foldName } from '../../../reader/columns/types.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import type { IndexDefinition } from '../../../reader/format/root.ts'
import { bindExpression } from '../../../reader/sql/bind.ts'
import type { Expr, Scope } from '../../../reader/sql/expr.ts'
import { tokenize } from '../../../reader/sql/lexer.ts'
import { printExpr } from '../../../reader/sql/print.ts'

/** `source` is the expression as it was asked for, where that is not its canonical text. */
export type HeldIndex = IndexDefinition & { source?: string }

/**
 * What a flag said, in a form that can be bound again when the columns' types have changed. Canonical text will not
 * do: it drops a cast that changes nothing today, and spells out those that today's types imply. Aliases are replaced
 * by what they stand for, since they may be removed.
 */
export async function sourceOf(text: string, bound: Expr, held: readonly HeldIndex[], scope: Scope): Promise<string> {
  const canonical = printExpr(bound)
  const meanings = new Map(held.flatMap((index) => (index.alias ? [[foldName(index.alias), textOf(index)]] : [])))
  try {
    const tokens = meanings.size > 0 ? tokenize(text) : []
    let source = text
    for (let i = tokens.length - 2; i >= 0; i--) {
      const { kind, text: name, at, end } = tokens[i]
      const isName = (kind === 'word' || kind === 'quoted') && !['.', '::', 'AS'].includes(tokens[i - 1]?.key)
      const meaning = isName && tokens[i + 1].key !== '(' ? meanings.get(foldName(name)) : undefined
      if (meaning === undefined) continue
      source = tokens.length === 2 ? meaning : `${source.slice(0, at)}(${meaning})${source.slice(end)}`
    }
    return printExpr(await bindExpression(source, { ...scope, virtual: [] })) === canonical ? source : canonical
  } catch (error) {
    // A column's bare name need not be SQL, and a word that looks like an alias may be a keyword.
    if (error instanceof LakeseekError) return canonical
    throw error
  }
}

/** The text to bind for an index. */
export function textOf({ source, expression }: HeldIndex): string {
  return source ?? expression
}

/** A source is kept only where it says more than the canonical text. */
export function unlessPlain(source: string, canonical: string): string | undefined {
  return [source, `${source}[]`].map(foldName).includes(foldName(canonical)) ? undefined : source
}

import { type Field, findField } from '../../reader/columns/types.ts'
import { LakeseekError } from '../../reader/errors.ts'
import type { Scope } from '../../reader/sql/expr.ts'
import { suggestion } from '../../reader/sql/suggest.ts'
import { invalidOption, textsOf } from '../build/option-values.ts'

export function scopeFor(columns: readonly Field[], hidden: readonly Field[] = []): Scope {
  return { columns, hidden, virtual: [], text: [], hasLatest: false }
}

/** The terms of a flag that may repeat, and may have several between commas. Commas in quotes or brackets part nothing. */
export function termsOf(flag: string, given: unknown): string[] {
  return textsOf(flag, given).flatMap((text) => {
    const terms = ['']
    let depth = 0
    for (const [token] of text.matchAll(/'[^']*'|"[^"]*"|./gs)) {
      if ('([{'.includes(token)) depth++
      if (')]}'.includes(token)) depth--
      if (token === ',' && depth === 0) terms.push('')
      else terms[terms.length - 1] += token
    }
    if (terms.some((term) => term.trim() === '')) throw invalidOption(flag, 'names or expressions between commas', text)
    return terms.map((term) => term.trim())
  })
}

/** The place of the column that a term names, in double quotes or not. */
export function columnNamed(flag: string, term: string, columns: readonly Field[]): number {
  const name = /^".*"$/s.test(term) ? term.slice(1, -1).replaceAll('""', '"') : term
  const at = findField(columns, name)
  if (at >= 0) return at
  const names = columns.map((column) => column.name)
  const message = `${flag} names the column "${name}", which the rows do not have. ${suggestion(name, names)} A --transform can add one.`
  throw new LakeseekError('unknown_column', message)
}

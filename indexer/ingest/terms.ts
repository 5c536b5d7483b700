import { type Field, findField } from '../../reader/columns/types.ts'
import { LakeseekError } from '../../reader/errors.ts'
import type { Scope } from '../../reader/sql/expr.ts'
import { splitAtCommas } from '../../reader/sql/split.ts'
import { suggestion } from '../../reader/sql/suggest.ts'
import { invalidOption, textsOf } from '../build/options/option-values.ts'

export function scopeFor(columns: readonly Field[], hidden: readonly Field[] = []): Scope {
  return { columns, hidden, virtual: [], text: [], hasLatest: false }
}

/** The terms of a flag that may repeat, and may have several between commas. */
export function termsOf(flag: string, given: unknown): string[] {
  return textsOf(flag, given).flatMap((text) => {
    const terms = splitAtCommas(text)
    if (terms.includes('')) throw invalidOption(flag, 'names or expressions between commas', text)
    return terms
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

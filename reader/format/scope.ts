import { type Field, findField, TEXT } from '../columns/types.ts'
import type { Scope } from '../sql/expr.ts'
import type { Root } from './root.ts'

/** Each row's file, relative to the lake. A real column of this name hides it. */
export const FILENAME: Field = { name: 'filename', type: TEXT }

export function hiddenColumns(columns: readonly Field[]): Field[] {
  return findField(columns, FILENAME.name) < 0 ? [FILENAME] : []
}

export function scopeOf(root: Pick<Root, 'columns' | 'indexes' | 'latest'>): Scope {
  const aliases = new Map(root.indexes.flatMap(({ alias, expression }) => (alias ? [[alias, expression]] : [])))
  return {
    columns: root.columns,
    hidden: hiddenColumns(root.columns),
    virtual: Array.from(aliases, ([name, expression]) => ({ name, expression })),
    text: root.indexes
      .filter((index) => index.kind === 'text')
      .map(({ expression, tokenizer = 'default' }) => ({ expression, tokenizer })),
    hasLatest: root.latest !== undefined,
  }
}

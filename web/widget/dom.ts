import type { Run } from '../browse/cell-text.ts'

type Attributes = Record<string, string | undefined>

/** Strings become text nodes, so nothing that passes through here is ever parsed as markup. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) if (value !== undefined) element.setAttribute(name, value)
  element.append(...children)
  return element
}

export const nodesOf = (runs: readonly Run[]): (Node | string)[] =>
  runs.map(({ text, tone }) => (tone ? make(tone === 'mark' ? 'mark' : 'span', { part: tone }, text) : text))

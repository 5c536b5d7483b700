import type { Cell, Row } from '../../reader/api.ts'
import { cellRuns, cellText, isNestedCell } from '../browse/cell-text.ts'
import type { Marker } from '../browse/marks.ts'
import { nodesOf } from './dom.ts'

const PLACEHOLDER = /\{\{\s*(.+?)\s*\}\}/g
/** Attributes in which any text is harmless. Any other that holds a placeholder is dropped, unless it is an address. */
const PLAIN = /^(title|alt|class|part|lang|dir|datetime|value|min|max|width|height|aria-.*|data-.*)$/
const ADDRESS = /^(a href|(img|audio|video|source) src|video poster)$/
const SCHEME = /^(https?|mailto|tel):$/
/** Their text is code. */
const CODE = /^(script|style)$/

/** A column by its whole name, or else a path into one, such as `user.name` or `tags.0`. */
function lookUp(row: Row, path: string): { column: string; cell: Cell } {
  const [column, ...steps] = Object.hasOwn(row, path) ? [path] : path.split('.')
  const step = (cell: Cell, name: string): Cell =>
    isNestedCell(cell) && Object.hasOwn(cell, name) ? (cell as Row)[name] : null
  return { column, cell: [column, ...steps].reduce<Cell>(step, row) }
}

function fillAttribute(element: Element, { name, value }: Attr, row: Row): void {
  const isAddress = ADDRESS.test(`${element.localName} ${name}`)
  const filled = value.replace(PLACEHOLDER, (_, path: string, at: number) => {
    const text = cellText(lookUp(row, path).cell ?? '')
    // A value that starts an address is one. Further on, it is a part, and must not reach into the others.
    return isAddress && at > 0 ? new URLSearchParams({ v: text }).toString().slice(2).replaceAll('+', '%20') : text
  })
  if (isAddress ? isSafeAddress(filled) : PLAIN.test(name)) element.setAttribute(name, filled)
  else element.removeAttribute(name)
}

function isSafeAddress(address: string): boolean {
  try {
    return address !== '' && SCHEME.test(new URL(address, document.baseURI).protocol)
  } catch {
    return false
  }
}

/** A copy of the template with each `{{column}}` replaced by the row's value, as text. */
export function fillTemplate(template: HTMLTemplateElement, row: Row, markers: ReadonlyMap<string, Marker>): Node {
  // A clone belongs to the template's inert document, so nothing loads before it has been filled.
  const copy = template.content.cloneNode(true)
  function fill(node: Node): void {
    if (node instanceof Text) {
      const parts = node.data.split(PLACEHOLDER).flatMap((part, i) => {
        if (i % 2 === 0) return part
        const { column, cell } = lookUp(row, part)
        return nodesOf(cellRuns(cell ?? '', markers.get(column), Number.POSITIVE_INFINITY))
      })
      node.replaceWith(...parts)
      return
    }
    if (node instanceof Element) {
      for (const attribute of [...node.attributes])
        if (attribute.value.includes('{{')) fillAttribute(node, attribute, row)
      if (CODE.test(node.localName)) return
    }
    for (const child of [...node.childNodes]) fill(child)
  }
  fill(copy)
  return copy
}

import type { Column, Facet, Row } from '../../reader/api.ts'
import { digits } from '../browse/amounts.ts'
import { cellRuns, cellText } from '../browse/cell-text.ts'
import type { Filter } from '../browse/conditions.ts'
import { isNumber, typeNamed } from '../browse/fields.ts'
import type { Marker } from '../browse/marks.ts'
import { make, nodesOf } from './dom.ts'
import { fillTemplate } from './template.ts'

const CELL_CHARACTERS = 160
/** Longer text may wrap. */
const ONE_LINE = 40

export interface Shown {
  rows: readonly Row[]
  columns: readonly Column[]
  markers: ReadonlyMap<string, Marker>
}

/** Rows are reached with the arrow keys, not with Tab. */
const ROW = { part: 'row', tabindex: '-1' }

export function rowsView({ rows, columns, markers }: Shown, template: HTMLTemplateElement | null): HTMLElement {
  if (template)
    return make('ol', { part: 'list' }, ...rows.map((row) => make('li', ROW, fillTemplate(template, row, markers))))
  const aligned = columns.map(({ type }) => (isNumber(typeNamed(type)) ? 'number' : undefined))
  const cells = (row: Row): HTMLElement[] =>
    columns.map(({ name }, i) => {
      const cell = make(
        'td',
        { part: 'cell', class: aligned[i] },
        ...nodesOf(cellRuns(row[name], markers.get(name), CELL_CHARACTERS)),
      )
      cell.classList.toggle('long', (cell.textContent?.length ?? 0) > ONE_LINE && cell.textContent?.includes(' '))
      return cell
    })
  const heads = columns.map(({ name }, i) => make('th', { part: 'header', scope: 'col', class: aligned[i] }, name))
  return make(
    'table',
    { part: 'table' },
    make('thead', {}, make('tr', {}, ...heads)),
    make('tbody', {}, ...rows.map((row) => make('tr', ROW, ...cells(row)))),
  )
}

/** A chosen value stays on show even when the search has left it no rows, or it could not be taken back. */
export function facetView(facet: Facet, filters: readonly Filter[], toggle: (filter: Filter) => void): HTMLElement {
  const { field } = facet
  const counts = new Map<string, number | undefined>(
    facet.kind === 'values' ? facet.values.map(({ value, count }) => [cellText(value), count]) : [],
  )
  const chosen = filters.filter((filter) => filter.field === field).map(({ value }) => value)
  for (const value of chosen) counts.set(value, counts.get(value))
  const buttons = Array.from(counts, ([value, count]) => {
    const pressed = chosen.includes(value)
    const button = make(
      'button',
      {
        type: 'button',
        part: pressed ? 'value chosen' : 'value',
        'aria-pressed': String(pressed),
        'data-key': JSON.stringify([field, value]),
      },
      value || '""',
      ...(count === undefined ? [] : [' ', make('span', { part: 'count' }, digits(count))]),
    )
    button.addEventListener('click', () => toggle({ field, operator: 'is', value }))
    return button
  })
  const group = make(
    'div',
    { part: 'facet', role: 'group', 'aria-label': field },
    make('span', { part: 'facet-name' }, field),
    ...buttons,
  )
  group.hidden = buttons.length === 0
  return group
}

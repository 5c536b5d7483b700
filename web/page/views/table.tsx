import type { ComponentChildren, JSX } from 'preact'
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks'
import type { Cell } from '../../../reader/api.ts'
import { cellRuns, cellText, type Run } from '../../browse/cell-text.ts'
import { isNumber, typeNamed } from '../../browse/fields.ts'
import { go, view } from '../state/lake.ts'
import { activity, type Shown, showMore } from '../state/run.ts'
import { shortType } from './columns.tsx'
import { useSize } from './controls.tsx'
import { Icon } from './icons.tsx'

/** In pixels; the style sheet gives rows and the head these heights. */
const ROW_HEIGHT = 30
const HEAD_HEIGHT = 44
const CHARACTER_WIDTH = 7.3
const SPARE_ROWS = 12
/** A table with more columns draws only those in sight. */
const FEW_COLUMNS = 30
const MAX_CHARACTERS = 72

export const Runs = ({ runs }: { runs: readonly Run[] }): JSX.Element => (
  <>
    {runs.map(({ text, tone }, i) =>
      tone === 'mark' ? <mark key={i}>{text}</mark> : tone ? <i key={i}>{text}</i> : text,
    )}
  </>
)

function widthsOf({ columns, rows }: Shown): number[] {
  return columns.map(({ name, type }, i) => {
    const lengths = rows.slice(0, 100).map((row) => cellText(row[i], MAX_CHARACTERS).length)
    const longest = Math.max(name.length + 3, shortType(type).length, ...lengths)
    // Prose has narrower letters than digits and codes have.
    const characters = Math.min(longest, MAX_CHARACTERS)
    return Math.ceil(Math.min(characters, 36) * CHARACTER_WIDTH * 1.12 + Math.max(characters - 36, 0) * 4.6) + 26
  })
}

/** The columns in sight, and the widths of what stands in for those before and after. */
function columnsInSight(
  widths: readonly number[],
  left: number,
  width: number,
): { places: number[]; before: number; after: number } {
  const sight = { places: [] as number[], before: 0, after: 0 }
  let x = 0
  for (const [place, own] of widths.entries()) {
    if (widths.length > FEW_COLUMNS && x + own < left - width / 2) sight.before += own
    else if (widths.length > FEW_COLUMNS && x > left + 1.5 * width) sight.after += own
    else sight.places.push(place)
    x += own
  }
  return sight
}

function sortBy(column: string): void {
  const { sort } = view.peek()
  go({
    sort:
      sort?.column !== column
        ? { column, descending: false }
        : sort.descending
          ? undefined
          : { column, descending: true },
  })
}

interface Props {
  answer: Shown
  opened?: number
  onOpen(row: number): void
  children?: ComponentChildren
}

export function Table({ answer, opened, onOpen, children }: Props): JSX.Element {
  const { columns, rows, markers } = answer
  const { sort } = answer.view
  const scroller = useRef<HTMLElement>(null)
  const { width, height } = useSize(scroller)
  const [{ top, left }, setScroll] = useState({ top: 0, left: 0 })
  const [cursor, setCursor] = useState(0)
  const moving = useRef(false)
  const widths = useMemo(() => widthsOf(answer), [answer])
  const kinds = useMemo(() => columns.map(({ type }) => typeNamed(type)), [columns])
  const first = Math.max(0, Math.min(Math.floor(top / ROW_HEIGHT), rows.length - 1) - SPARE_ROWS)
  const end = Math.min(rows.length, first + Math.ceil(height / ROW_HEIGHT) + 2 * SPARE_ROWS)
  const { places, before, after } = columnsInSight(widths, left, width)
  const gutter = 22 + 8 * Math.max(String(rows.length).length, 2)

  const asked = answer.view
  useLayoutEffect(() => {
    if (asked) scroller.current?.scrollTo({ top: 0 })
    setScroll((now) => ({ ...now, top: 0 }))
    setCursor(0)
  }, [asked])
  useLayoutEffect(() => {
    if (moving.current)
      scroller.current?.querySelector<HTMLElement>(`[data-row="${cursor}"]`)?.focus({ preventScroll: true })
    moving.current = false
  })

  function onScroll(): void {
    const { scrollTop, scrollLeft } = scroller.current as HTMLElement
    setScroll({ top: scrollTop, left: scrollLeft })
    if (scrollTop > top && scrollTop + height > (rows.length - 3) * ROW_HEIGHT && !activity.peek()) showMore()
  }

  function onKeyDown(event: KeyboardEvent, row: number): void {
    const page = Math.floor((height - HEAD_HEIGHT) / ROW_HEIGHT)
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: rows.length, Home: -rows.length }[
      event.key
    ]
    if (!step) return
    event.preventDefault()
    const next = Math.max(0, Math.min(row + step, rows.length - 1))
    const box = scroller.current as HTMLElement
    box.scrollTop = Math.min(next * ROW_HEIGHT, Math.max(box.scrollTop, (next + 1) * ROW_HEIGHT + HEAD_HEIGHT - height))
    moving.current = true
    onScroll()
    setCursor(next)
    if (opened !== undefined) onOpen(next)
  }

  const content = (cell: Cell, place: number): ComponentChildren => {
    // The T stays in the text, so what is copied is ISO 8601.
    const moment = kinds[place].kind === 'timestamp' && /^(.+)T(.+)$/.exec(String(cell))
    if (moment)
      return [
        moment[1],
        <i key="t" class="between">
          T
        </i>,
        moment[2],
      ]
    return <Runs runs={cellRuns(cell, markers[place], MAX_CHARACTERS)} />
  }
  const style = {
    minWidth: `${widths.reduce((sum, each) => sum + each, gutter)}px`,
    '--above': `${first * ROW_HEIGHT}px`,
    '--below': `${(rows.length - end) * ROW_HEIGHT}px`,
  }
  const tabStop = cursor >= first && cursor < end ? cursor : Math.min(first + SPARE_ROWS, end - 1)
  return (
    <section class="scroller" ref={scroller} aria-label="Rows" onScroll={onScroll}>
      <table style={style} aria-rowcount={rows.length + 1}>
        <thead>
          <tr aria-rowindex={1}>
            <td class="gutter" style={{ width: `${gutter}px` }} />
            {before > 0 && <td style={{ width: `${before}px` }} />}
            {places.map((place) => {
              const { name, type } = columns[place]
              const order = sort?.column !== name ? undefined : sort.descending ? 'descending' : 'ascending'
              const last = place === columns.length - 1 && !isNumber(kinds[place])
              return (
                <th
                  key={place}
                  scope="col"
                  aria-sort={order}
                  class={isNumber(kinds[place]) ? 'number' : undefined}
                  style={{ width: last ? undefined : `${widths[place]}px` }}
                >
                  <button type="button" title={`Sort by ${name} (${type})`} onClick={() => sortBy(name)}>
                    <span class="name">{name}</span>
                    {order && <Icon name={order} />}
                  </button>
                  <span class="type" aria-hidden="true" data-type={shortType(type)} />
                </th>
              )
            })}
            {after > 0 && <td style={{ width: `${after}px` }} />}
          </tr>
        </thead>
        <tbody>
          {rows.slice(first, end).map((cells, i) => {
            const row = first + i
            const choose = (): void => {
              // A drag that selected text was not a click on the row.
              if (getSelection()?.isCollapsed === false && !document.activeElement?.matches('[data-row]')) return
              setCursor(row)
              onOpen(row)
            }
            return (
              <tr key={row} aria-rowindex={row + 2} class={row === opened ? 'opened' : undefined} onClick={choose}>
                <th scope="row" class="gutter">
                  <button
                    type="button"
                    data-row={row}
                    data-number={row + 1}
                    aria-label={`Open row ${row + 1}`}
                    tabIndex={row === tabStop ? 0 : -1}
                    onKeyDown={(event) => onKeyDown(event, row)}
                  />
                </th>
                {before > 0 && <td />}
                {places.map((place) => (
                  <td key={place} class={isNumber(kinds[place]) ? 'number' : undefined}>
                    {content(cells[place], place)}
                  </td>
                ))}
                {after > 0 && <td />}
              </tr>
            )
          })}
        </tbody>
      </table>
      {children}
    </section>
  )
}

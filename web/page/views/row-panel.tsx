import type { JSX } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import type { Cell } from '../../../reader/api.ts'
import { counted } from '../../browse/amounts.ts'
import { cellRuns, cellText, isNestedCell } from '../../browse/cell-text.ts'
import { isScalar } from '../../browse/fields.ts'
import type { Marker } from '../../browse/marks.ts'
import { NO_QUESTION } from '../state/address.ts'
import { go, lake } from '../state/lake.ts'
import type { Shown } from '../state/run.ts'
import { shortType } from './columns.tsx'
import { CopyButton } from './controls.tsx'
import { Icon } from './icons.tsx'
import { Runs } from './table.tsx'

const MAX_CHARACTERS = 20_000
const ITEMS_AT_ONCE = 100
const OPEN_DEPTH = 3

/** The library's values that JSON lacks, in their JSON spelling. */
function spelt(_: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join(''))
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value
}

/** One row in full, with its nested values unfolded. */
export function RowPanel({ answer, row, onClose }: { answer: Shown; row: number; onClose(): void }): JSX.Element {
  const { columns, markers } = answer
  const cells = answer.rows[row]
  const panel = useRef<HTMLElement>(null)
  const close = useRef(onClose)
  close.current = () => {
    onClose()
    document.querySelector<HTMLElement>(`[data-row="${row}"]`)?.focus()
  }
  useLayoutEffect(() => {
    // From the keyboard the focus stays in the table, where the arrows go on to other rows.
    if (!document.activeElement?.matches('[data-row]'))
      panel.current?.querySelector('dl')?.focus({ preventScroll: true })
    const onKey = ({ key }: KeyboardEvent): void => {
      if (key === 'Escape') close.current()
    }
    const area = panel.current?.parentElement
    area?.addEventListener('keydown', onKey)
    return () => area?.removeEventListener('keydown', onKey)
  }, [])
  const json = (): string =>
    JSON.stringify(Object.fromEntries(columns.map(({ name }, i) => [name, cells[i]])), spelt, 2)
  return (
    <section class="row-panel" ref={panel} aria-labelledby="row-title">
      <div class="heading">
        <h2 id="row-title">Row {row + 1}</h2>
        <CopyButton label="Copy as JSON" icon="copy" text={json} />
        <button type="button" class="button quiet square" aria-label="Close the row" onClick={() => close.current()}>
          <Icon name="close" />
        </button>
      </div>
      <dl tabIndex={0}>
        {columns.map(({ name, type }, i) => {
          const field = lake.value?.fields.find((each) => each.name === name && isScalar(each) && each.kind !== 'blob')
          const filters = [{ field: name, operator: 'is' as const, value: cellText(cells[i], MAX_CHARACTERS) }]
          const filterable = field && !answer.view.sql && cells[i] !== null && filters[0].value.length <= 200
          return (
            <div key={name}>
              <dt>
                <span class="name">{name}</span> <span class="type">{shortType(type)}</span>
                {filterable && (
                  <button
                    type="button"
                    class="button quiet square"
                    title="All rows with this value"
                    aria-label={`All rows with this ${name}`}
                    onClick={() => go({ ...NO_QUESTION, filters })}
                  >
                    <Icon name="filter" />
                  </button>
                )}
              </dt>
              <dd>
                <Tree key={row} cell={cells[i]} marker={markers[i]} depth={0} />
              </dd>
            </div>
          )
        })}
      </dl>
    </section>
  )
}

function Tree({ cell, marker, depth }: { cell: Cell; marker: Marker; depth: number }): JSX.Element {
  const [most, setMost] = useState(depth < OPEN_DEPTH ? ITEMS_AT_ONCE : 0)
  const entries = isNestedCell(cell) ? Object.entries(cell) : []
  if (entries.length === 0)
    return cell === '' ? <i>empty text</i> : <Runs runs={cellRuns(cell, marker, MAX_CHARACTERS)} />
  const list = Array.isArray(cell)
  return (
    <ul class="tree">
      {entries.slice(0, most).map(([name, item]) => (
        <li key={name}>
          {/* Lists count from 1, as in SQL. */}
          <i>{list ? Number(name) + 1 : name}</i>
          <div>
            <Tree cell={item} marker={marker} depth={depth + 1} />
          </div>
        </li>
      ))}
      {entries.length > most && (
        <li>
          <button type="button" class="link" onClick={() => setMost(most + ITEMS_AT_ONCE)}>
            {counted(entries.length - most, `${most > 0 ? 'more ' : ''}${list ? 'item' : 'field'}`)}
          </button>
        </li>
      )}
    </ul>
  )
}

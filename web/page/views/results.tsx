import type { JSX } from 'preact'
import { useMemo, useState } from 'preact/hooks'
import { counted, digits, size } from '../../browse/amounts.ts'
import { isRanked } from '../../browse/conditions.ts'
import { lake, view } from '../state/lake.ts'
import { counting, narrow } from '../state/narrowing.ts'
import { askAbove } from '../state/preferences.ts'
import { activity, cancel, exportAs, MAX_TABLE_ROWS, type Shown, showMore, shown } from '../state/run.ts'
import { useBackground } from '../state/use-background.ts'
import { Chart } from './chart.tsx'
import { chartOf } from './chart-data.ts'
import { Popover } from './controls.tsx'
import { Cost } from './cost.tsx'
import { FailureNotice, Notice, Warnings } from './failure.tsx'
import { Icon } from './icons.tsx'
import { RowPanel } from './row-panel.tsx'
import { Table } from './table.tsx'

const FORMATS = [
  ['csv', 'CSV', 'safe for spreadsheets'],
  ['json', 'JSON', 'nested values intact'],
  ['arrow', 'Arrow', 'exact types'],
] as const

const UNANSWERED = { running: '', asking: 'Waiting for your go-ahead', failed: 'No result', cancelled: 'No result' }

export function Results(): JSX.Element {
  const answer = shown.value
  const [charted, setCharted] = useState(true)
  const [opened, setOpened] = useState<{ of: Shown['view']; row: number } | undefined>(undefined)
  const chart = useMemo(() => answer && chartOf(answer), [answer])
  // A newer version of the index may have fewer rows for the same view.
  const row = opened && opened.of === answer?.view && opened.row < answer.rows.length ? opened.row : undefined
  const open = (place?: number): void =>
    setOpened(answer && place !== undefined ? { of: answer.view, row: place } : undefined)
  const beside =
    answer && row !== undefined ? (
      <RowPanel answer={answer} row={row} onClose={open} />
    ) : (
      charted && chart && <Chart data={chart} />
    )
  return (
    <section class="results" aria-label="Results">
      <div class="toolbar">
        <Status />
        {chart && (
          <button type="button" class="button" aria-pressed={charted} onClick={() => setCharted(!charted)}>
            <Icon name="chart" />
            Chart
          </button>
        )}
        {answer && (
          <Popover label="Export" icon="download">
            {(close) => (
              <ul class="menu">
                {FORMATS.map(([format, name, hint]) => (
                  <li key={format}>
                    <button
                      type="button"
                      onClick={() => {
                        close()
                        exportAs(format)
                      }}
                    >
                      {name} <small>All rows, {hint}</small>
                    </button>
                  </li>
                ))}
              </ul>
            )}
          </Popover>
        )}
      </div>
      <Interruption />
      {answer && <Warnings warnings={answer.warnings} />}
      <div class="sheet" aria-busy={!!answer && answer.view !== view.value}>
        {answer ? (
          <Table answer={answer} opened={row} onOpen={open}>
            {answer.rows.length === 0 && <NoRows answer={answer} />}
          </Table>
        ) : (
          <Waiting />
        )}
        {beside}
      </div>
      {lake.value && <Cost key={lake.value.ref.url} lake={lake.value} />}
    </section>
  )
}

function Waiting(): JSX.Element | null {
  const phase = activity.value?.phase
  return phase && phase !== 'running' ? null : <div class="skeleton rows" />
}

function Status(): JSX.Element {
  const [now, answer, open] = [activity.value, shown.value, lake.value]
  const running = now?.phase === 'running' ? now : undefined
  const partial = !!answer?.truncated && answer.view === view.value
  const browsed = partial && !answer?.view.sql && open ? counting(open.fields, view.value) : undefined
  const { output, pending } = useBackground('countRows', browsed?.where ? browsed : undefined)
  const total =
    browsed && !browsed.where ? open?.info.rows : !pending && typeof output === 'number' ? output : undefined
  const length = answer?.rows.length ?? 0
  const rows = !answer?.truncated
    ? counted(length, 'row')
    : total
      ? `${digits(length)} of ${counted(total, 'row')}`
      : `First ${counted(length, 'row')}`
  return (
    <div class="status">
      <p role="status">
        {running ? `${running.doing}…` : !open ? 'Opening the lake…' : answer ? rows : now && UNANSWERED[now.phase]}
      </p>
      {running && (
        <>
          <div class="progress" role="progressbar" aria-label={running.doing} />
          <button type="button" class="link" onClick={cancel}>
            Cancel
          </button>
          {running.stats && <span>{size(running.stats.bytes)} fetched</span>}
        </>
      )}
      {!running && partial && length < MAX_TABLE_ROWS && (
        <button type="button" class="link" onClick={showMore}>
          Load more
        </button>
      )}
      {partial && length >= MAX_TABLE_ROWS && <span>Export to get the rest</span>}
    </div>
  )
}

/** Why what was asked for has not been done. */
function Interruption(): JSX.Element | null {
  const now = activity.value
  if (!now || now.phase === 'running') return null
  if (now.phase === 'failed') return <FailureNotice failure={now.failure} retry={now.retry} />
  if (now.phase === 'cancelled') {
    return (
      <Notice tone="warning" title="Cancelled">
        <button type="button" class="button" onClick={now.retry}>
          Start again
        </button>
      </Notice>
    )
  }
  const { bytes, requests = 0 } = now.cost
  const amount = bytes ? `up to ${size(bytes)} in ${counted(requests, 'request')}` : `more than ${size(askAbove.value)}`
  return (
    <Notice
      tone="warning"
      title={`This would fetch ${amount}`}
      fix="A condition on an indexed column, a narrower range or fewer columns would make it cheaper."
    >
      <button type="button" class="button primary" onClick={now.proceed}>
        Fetch anyway
      </button>
      <button type="button" class="button" onClick={cancel}>
        Cancel
      </button>
    </Notice>
  )
}

function NoRows({ answer: { view: asked } }: { answer: Shown }): JSX.Element {
  const search = asked.sql ? '' : asked.search.trim()
  const completes = /[\p{L}\p{N}]$/u.test(search) && isRanked(lake.value?.fields ?? [])
  return (
    <div class="nothing">
      <strong>No rows match</strong>
      {search && <p>The search box finds whole words and whole values. Filters can look inside any column.</p>}
      {completes && (
        <button type="button" class="button" onClick={() => narrow({ search: `${search}*` })}>
          Take the last word as the start of one
        </button>
      )}
    </div>
  )
}

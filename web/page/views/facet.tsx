import type { JSX } from 'preact'
import { useState } from 'preact/hooks'
import type { Facet } from '../../../reader/api.ts'
import { counted, digits, size } from '../../browse/amounts.ts'
import { cellText } from '../../browse/cell-text.ts'
import { forCounting } from '../../browse/compose.ts'
import type { Field } from '../../browse/fields.ts'
import type { OpenLake } from '../state/lake.ts'
import { counting, narrow, selection, toggleFilter } from '../state/narrowing.ts'
import { useBackground } from '../state/use-background.ts'
import { stepFocus } from './controls.tsx'

const LIMITS = { few: 5, many: 30, bins: 32 }

interface Props {
  lake: OpenLake
  field: Field
  kind: Facet['kind']
  /** The user opened it, so it may cost as much as a query. */
  wanted: boolean
}

export function FacetPanel({ lake, field, kind, wanted }: Props): JSX.Element {
  const [many, setMany] = useState(false)
  const [prefix, setPrefix] = useState('')
  const [accepted, setAccepted] = useState('')
  const rows = forCounting(selection(), field.name)
  const key = JSON.stringify([rows.search, rows.filters])
  const limit = kind === 'histogram' ? LIMITS.bins : many ? LIMITS.many : LIMITS.few
  const request = { field: field.expression, kind, limit, prefix }
  const demand = accepted === key ? 'confirmed' : wanted ? 'wanted' : undefined
  const { output, failure, pending } = useBackground('countFacet', {
    ...request,
    ...counting(lake.fields, rows, demand),
  })
  // Where counting the selection costs too much, the whole lake's values are still there to choose from.
  const uncounted = !!output && 'costly' in output && kind === 'values'
  const whole = useBackground(
    'countFacet',
    uncounted ? { ...request, ...counting(lake.fields, { search: '', filters: [] }) } : undefined,
  )
  const facet = [output, whole.output].find((each): each is Facet => !!each && 'kind' in each)

  return (
    <div class="facet" aria-busy={pending}>
      {many && field.kind === 'text' && (
        <input
          type="search"
          aria-label={`Find a value of ${field.name}`}
          placeholder="Starts with"
          onInput={({ currentTarget }) => setPrefix(currentTarget.value)}
        />
      )}
      {facet?.kind === 'values' && <Values facet={facet} field={field} counts={!uncounted} />}
      {facet?.kind === 'histogram' && <Histogram facet={facet} field={field} />}
      {!output && !failure && <div class={`skeleton ${kind}`} />}
      {failure && <p class="hint">{failure.message.split('\n')[0]}</p>}
      <div class="links">
        {facet?.kind === 'values' && (facet.more || many) && (
          <button
            type="button"
            class="link"
            onClick={() => {
              setMany(!many)
              setPrefix('')
            }}
          >
            {many ? 'Fewer' : 'More'}
          </button>
        )}
        {output && 'costly' in output && (
          <button type="button" class="link" disabled={pending} onClick={() => setAccepted(key)}>
            {pending ? 'Counting…' : `Count${output.bytes ? ` (fetches ${size(output.bytes)})` : ''}`}
          </button>
        )}
      </div>
    </div>
  )
}

function Values({
  facet,
  field,
  counts,
}: {
  facet: Facet & { kind: 'values' }
  field: Field
  counts: boolean
}): JSX.Element {
  const chosen = selection().filters.flatMap(({ field: name, operator, value }) =>
    name === field.name && operator === 'is' ? value : [],
  )
  const values = new Map<string, number | undefined>(
    facet.values.map(({ value, count }) => [cellText(value), counts ? count : undefined]),
  )
  for (const value of chosen) values.set(value, values.get(value))
  if (values.size === 0) return <p class="hint">No values</p>
  return (
    <ul aria-label={`Values of ${field.name}`}>
      {Array.from(values, ([value, count]) => (
        <li key={value}>
          <label class="value" title={value} style={{ '--share': (count ?? 0) / (facet.values[0]?.count ?? 1) }}>
            <input
              type="checkbox"
              checked={chosen.includes(value)}
              onChange={() => toggleFilter({ field: field.name, operator: 'is', value })}
            />
            <span class="name">{value || '""'}</span> <span class="count">{count !== undefined && digits(count)}</span>
          </label>
        </li>
      ))}
    </ul>
  )
}

/** Choosing a bar narrows the rows to its range, and the bars are then drawn anew within it. */
function Histogram({ facet: { bins }, field }: { facet: Facet & { kind: 'histogram' }; field: Field }): JSX.Element {
  const [pointed, setPointed] = useState(-1)
  if (bins.length === 0) return <p class="hint">No values</p>
  const most = Math.max(...bins.map(({ count }) => count))
  const edge = (cell: Parameters<typeof cellText>[0]): string => cellText(cell).replace(/T00:00:00Z?$/, '')
  const range = (i: number): string => `${edge(bins[i].low)} to ${edge(bins[i].high)}`
  const choose = (i: number): void => {
    const others = selection().filters.filter(
      ({ field: name, operator }) => name !== field.name || !/^[gl][te]$/.test(operator),
    )
    const bounds = [
      { field: field.name, operator: 'ge' as const, value: cellText(bins[i].low) },
      { field: field.name, operator: 'lt' as const, value: cellText(bins[i].high) },
    ]
    narrow({ filters: [...others, ...bounds] })
  }
  return (
    <>
      <div
        class="bars"
        role="toolbar"
        aria-label={`Histogram of ${field.name}`}
        onKeyDown={(event) => stepFocus(event, 'button', 'ArrowLeft', 'ArrowRight')}
      >
        {bins.map(({ count }, i) => (
          <button
            key={i}
            type="button"
            tabIndex={i === 0 ? 0 : -1}
            aria-label={`${range(i)}: ${counted(count, 'row')}`}
            style={{ '--share': count && Math.max(count / most, 0.03) }}
            onClick={() => choose(i)}
            onFocus={() => setPointed(i)}
            onPointerEnter={() => setPointed(i)}
            onBlur={() => setPointed(-1)}
            onPointerLeave={() => setPointed(-1)}
          />
        ))}
      </div>
      <p class="ends">
        <span>{bins[pointed] ? range(pointed) : edge(bins[0].low)}</span>
        <span>{bins[pointed] ? digits(bins[pointed].count) : edge(bins[bins.length - 1].high)}</span>
      </p>
    </>
  )
}

import type { JSX } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { digits } from '../../browse/amounts.ts'
import { type ChartData, ticksFor } from './chart-data.ts'
import { useSize } from './controls.tsx'

const BAR_HEIGHT = 26
const MARGIN = { left: 48, right: 16, top: 10, bottom: 26 }
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 })

const spelt = (value: number): string => (Number.isNaN(value) ? '–' : digits(value, Math.abs(value) < 1 ? 4 : 2))

interface PlotProps {
  data: ChartData
  values: number[]
  width: number
  height: number
}

export function Chart({ data }: { data: ChartData }): JSX.Element {
  const [wanted, setMeasure] = useState('')
  const box = useRef<HTMLDivElement>(null)
  const size = useSize(box)
  const place = Math.max(0, data.measures.indexOf(wanted))
  const values = data.points.map((point) => point.values[place])
  const drawn = data.shape === 'bars' ? Math.min(values.length, Math.floor(size.height / BAR_HEIGHT)) : values.length
  const title = `${data.measures[place]} by ${data.by}`
  return (
    <figure class="chart">
      <figcaption>
        <strong>{title}</strong>
        {(data.partial || drawn < values.length) && <span>{digits(drawn)} rows only</span>}
        {data.measures.length > 1 && (
          <select
            aria-label="The number to draw"
            value={data.measures[place]}
            onChange={({ currentTarget }) => setMeasure(currentTarget.value)}
          >
            {data.measures.map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
      </figcaption>
      <div ref={box} role="img" aria-label={`Chart of ${title}`}>
        {size.width > 0 &&
          (data.shape === 'bars' ? (
            <Bars data={data} values={values.slice(0, drawn)} />
          ) : (
            <Plot data={data} values={values} {...size} />
          ))}
      </div>
    </figure>
  )
}

function Bars({ data, values }: Pick<PlotProps, 'data' | 'values'>): JSX.Element {
  const drawn = values.map((value) => value || 0)
  const low = Math.min(0, ...drawn)
  const span = Math.max(0, ...drawn) - low || 1
  const percent = (amount: number): string => `${(100 * amount) / span}%`
  return (
    <div class="bar-list">
      {drawn.map((value, i) => (
        <div key={i}>
          <span class="name" title={data.points[i].label}>
            {data.points[i].label}
          </span>
          <span>
            <span
              class="bar"
              style={{ marginLeft: percent(Math.min(value, 0) - low), width: percent(Math.abs(value)) }}
            />
          </span>
          <span class="count">{spelt(values[i])}</span>
        </div>
      ))}
    </div>
  )
}

function Plot({ data: { points, shape }, values, width, height }: PlotProps): JSX.Element {
  const [pointed, setPointed] = useState(-1)
  const ticks = ticksFor(values)
  const [low, high] = [ticks[0], ticks[ticks.length - 1]]
  const across = width - MARGIN.left - MARGIN.right
  const span = points[points.length - 1].x - points[0].x || 1
  const gap = shape === 'columns' ? Math.min(...points.slice(1).map(({ x }, i) => x - points[i].x)) : 0
  const xs = points.map(({ x }) => MARGIN.left + (across * (x - points[0].x + gap / 2)) / (span + gap))
  const y = (value: number): number =>
    MARGIN.top + ((height - MARGIN.top - MARGIN.bottom) * (high - value)) / (high - low)
  const known = [...values.keys()].filter((i) => !Number.isNaN(values[i]))
  const line = known.map((i) => `${xs[i]},${y(values[i])}`).join(' ')
  const thickness = Math.max(1, (0.8 * across * gap) / (span + gap))

  const labelWidth = 6.5 * Math.max(...points.map(({ label }) => label.length))
  let free = 0
  const labelled = [...xs.keys()].filter((i) => {
    if (xs[i] - labelWidth / 2 < free || xs[i] + labelWidth / 2 > width) return false
    free = xs[i] + labelWidth / 2 + (shape === 'line' ? 36 : 10)
    return true
  })
  const point = ({ clientX, currentTarget }: PointerEvent): void => {
    const at = clientX - (currentTarget as Element).getBoundingClientRect().left
    setPointed(known.reduce((best, i) => (Math.abs(xs[i] - at) < Math.abs(xs[best] - at) ? i : best), known[0] ?? -1))
  }
  return (
    <svg width={width} height={height} aria-hidden="true" onPointerMove={point} onPointerLeave={() => setPointed(-1)}>
      {ticks.map((tick) => (
        <g key={tick}>
          <line
            class={tick === 0 ? 'zero' : undefined}
            x1={MARGIN.left}
            x2={width - MARGIN.right}
            y1={y(tick)}
            y2={y(tick)}
          />
          <text x={MARGIN.left - 8} y={y(tick) + 4} text-anchor="end">
            {COMPACT.format(tick)}
          </text>
        </g>
      ))}
      {labelled.map((i) => (
        <text key={i} x={xs[i]} y={height - 6} text-anchor="middle">
          {points[i].label}
        </text>
      ))}
      {shape === 'columns' &&
        known.map((i) => (
          <rect
            key={i}
            x={xs[i] - thickness / 2}
            width={thickness}
            y={y(Math.max(values[i], 0))}
            height={Math.abs(y(values[i]) - y(0))}
            rx="1.5"
          />
        ))}
      {shape === 'line' && known.length > 0 && (
        <>
          <polygon points={`${xs[known[0]]},${y(0)} ${line} ${xs[known[known.length - 1]]},${y(0)}`} />
          <polyline points={line} />
        </>
      )}
      {known.includes(pointed) && (
        <>
          <circle cx={xs[pointed]} cy={y(values[pointed])} r="4" />
          <text
            class="reading"
            x={xs[pointed] + (xs[pointed] > width / 2 ? -10 : 10)}
            y={Math.max(y(values[pointed]) - 8, 12)}
            text-anchor={xs[pointed] > width / 2 ? 'end' : 'start'}
          >
            {points[pointed].label}: {spelt(values[pointed])}
          </text>
        </>
      )}
    </svg>
  )
}

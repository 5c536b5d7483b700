import type { Cell, Column } from '../../../reader/api.ts'
import { cellText } from '../../browse/cell-text.ts'
import { tokensIn } from '../../browse/clauses.ts'
import { isNumber, typeNamed } from '../../browse/fields.ts'

const MAX_POINTS = 5000

export interface ChartData {
  /** `line` and `columns` place each point at its `x`; `bars` keep the rows' order. */
  shape: 'line' | 'columns' | 'bars'
  by: string
  measures: string[]
  /** A value is NaN where it is NULL or cannot be drawn. */
  points: { label: string; x: number; values: number[] }[]
  /** Whether the query has rows that are not among the points. */
  partial: boolean
}

interface Table {
  columns: Column[]
  rows: Cell[][]
  truncated: boolean
  asked: { sql: string }
}

const finite = (cell: Cell): number => (cell !== null && Number.isFinite(Number(cell)) ? Number(cell) : Number.NaN)

/** For a grouped result with a number to draw. Its labels are the columns that are not numbers, or else the first. */
export function chartOf({ columns, rows, truncated, asked }: Table): ChartData | undefined {
  if (rows.length < 2 || !tokensIn(asked.sql).some(({ key }) => key === 'GROUP')) return undefined
  const types = columns.map(({ type }) => typeNamed(type))
  const places = [...columns.keys()]
  const words = places.filter((i) => !isNumber(types[i]))
  const keys = words.length > 0 ? words : [0]
  const measures = places.filter((i) => !keys.includes(i))
  if (measures.length === 0) return undefined
  const { kind } = types[keys[0]]
  const timed = kind === 'date' || kind === 'timestamp'
  const points = rows.slice(0, MAX_POINTS).map((row) => {
    const label = keys.map((i) => cellText(row[i], 40)).join(' · ')
    const x = timed ? Date.parse(label.includes('T') ? label.replace(/Z?$/, 'Z') : label) : finite(row[keys[0]])
    return { label: timed ? label.replace(/T00:00:00Z?$/, '') : label, x, values: measures.map((i) => finite(row[i])) }
  })
  const placed = points.filter(({ x }) => !Number.isNaN(x))
  const ascending = placed.every(({ x }, i) => i === 0 || x > placed[i - 1].x)
  const along = keys.length === 1 && placed.length > 2 && (timed || (words.length === 0 && ascending))
  return {
    shape: !along ? 'bars' : timed || placed.length > 60 ? 'line' : 'columns',
    by: keys.map((i) => columns[i].name).join(', '),
    measures: measures.map((i) => columns[i].name),
    points: along ? placed.sort((a, b) => a.x - b.x) : points,
    partial: truncated || rows.length > (along ? placed : points).length,
  }
}

/** Round values for an axis that spans `values` and zero. */
export function ticksFor(values: readonly number[]): number[] {
  const drawn = values.filter(Number.isFinite)
  const [low, high] = [Math.min(0, ...drawn), Math.max(0, ...drawn)]
  const rough = high / 5 - low / 5 || 1
  const power = 10 ** Math.floor(Math.log10(rough))
  const step = ([1, 2, 5].find((digit) => digit * power >= rough) ?? 10) * power || 1
  const first = Math.floor(low / step)
  return Array.from({ length: Math.max(Math.ceil(high / step) - first, 1) + 1 }, (_, i) => (first + i) * step)
}

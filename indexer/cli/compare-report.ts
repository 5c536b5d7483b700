import type { Comparison, Measure } from '../ingest/compare/compare.ts'
import { bytes, count, time } from './amounts.ts'
import { grid } from './grid.ts'

const FIGURES: { title: string; field: string; of(measure: Measure): number; spell(value: number): string }[] = [
  { title: 'Size', field: 'bytes', of: (measure) => measure.bytes, spell: bytes },
  { title: 'Write time', field: 'write_ms', of: (measure) => measure.writeMs, spell: time },
  { title: 'Scan time', field: 'scan_ms', of: (measure) => measure.scanMs, spell: time },
  { title: 'Lookup bytes', field: 'lookup_bytes', of: (measure) => measure.lookupBytes, spell: bytes },
]

const captionOf = ({ rows, key }: Comparison): string =>
  `A sample of ${count(rows, 'row')}, looked up by ${key ?? 'place'}. Medians after a warm-up; less is better.`

export function comparisonLines(comparison: Comparison): string[] {
  const head = ['Format', 'Codec', ...FIGURES.map(({ title }) => title)]
  const rows = comparison.measures.map((measure) => [
    measure.format,
    measure.codec,
    ...FIGURES.map(({ of, spell }) => spell(of(measure))),
  ])
  return [captionOf(comparison), '', ...grid([head, ...rows], [2, 3, 4, 5])]
}

export function comparisonCsv({ measures }: Comparison): string {
  const head = ['format', 'codec', ...FIGURES.map(({ field }) => field)]
  const rows = measures.map((measure) => [measure.format, measure.codec, ...FIGURES.map(({ of }) => of(measure))])
  return [head, ...rows].map((cells) => `${cells.join(',')}\r\n`).join('')
}

// In pixels.
const [MARGIN, LABELS, PANEL, BAR_LENGTH, TOP, ROW, BAR_HEIGHT] = [24, 146, 205, 125, 98, 26, 14]

const STYLE = `
  svg { --ink: #1c2128; --soft: #57606a; --rule: #d0d7de; --bar: #9db4cc; --best: #0b5cad; --paper: #fff }
  @media (prefers-color-scheme: dark) {
    svg { --ink: #e6edf3; --soft: #9da7b1; --rule: #3d444d; --bar: #4a6480; --best: #6cb6ff; --paper: #0d1117 }
  }
  text { font: 13px system-ui, sans-serif; fill: var(--ink, #1c2128) }
  .title { font-size: 17px }
  .title, .head, text.best { font-weight: 600 }
  .soft { fill: var(--soft, #57606a) }
  line { stroke: var(--rule, #d0d7de) }
  rect { fill: var(--bar, #9db4cc) }
  rect.best { fill: var(--best, #0b5cad) }
  rect.paper { fill: var(--paper, #fff) }`

const escaped = (text: string): string =>
  text.replace(/\p{Cc}/gu, ' ').replace(/[<>&"]/g, (char) => `&#${char.charCodeAt(0)};`)

/** A panel of bars for each figure, from zero, with the least of each picked out. */
export function comparisonChart(comparison: Comparison): string {
  const { measures } = comparison
  const width = 2 * MARGIN + LABELS + FIGURES.length * PANEL
  const height = TOP + measures.length * ROW + MARGIN
  const text = (x: number, y: number, style: string, content: string): string =>
    `<text x="${x}" y="${y}" class="${style}">${escaped(content)}</text>`
  const labels = measures.flatMap(({ format, codec }, i) => {
    const y = TOP + i * ROW
    const codecLabel = text(MARGIN + 74, y + 17, 'soft', codec)
    if (format === measures[i - 1]?.format) return [codecLabel]
    const rule = `<line x1="${MARGIN}" x2="${width - MARGIN}" y1="${y}" y2="${y}"/>`
    return [rule, text(MARGIN, y + 17, 'head', format), codecLabel]
  })
  const panels = FIGURES.flatMap(({ title, of, spell }, panel) => {
    const x = MARGIN + LABELS + panel * PANEL
    const values = measures.map(of)
    const bars = values.flatMap((value, i) => {
      const length = Math.max(1, Math.round((BAR_LENGTH * value) / Math.max(...values, 1)))
      const style = value === Math.min(...values) ? 'best' : 'other'
      const y = TOP + i * ROW
      const bar = `<rect x="${x}" y="${y + 6}" width="${length}" height="${BAR_HEIGHT}" class="${style}"/>`
      return [bar, text(x + length + 6, y + 17, style, spell(value))]
    })
    return [text(x, TOP - 10, 'head', title), ...bars]
  })
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>Formats and codecs compared</title><desc>${escaped(captionOf(comparison))}</desc>`,
    `<style>${STYLE}</style>`,
    `<rect class="paper" width="${width}" height="${height}"/>`,
    text(MARGIN, 34, 'title', 'Formats and codecs compared'),
    text(MARGIN, 55, 'soft', captionOf(comparison)),
    ...labels,
    ...panels,
    '</svg>\n',
  ].join('\n')
}

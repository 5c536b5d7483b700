import type { Timing } from './chromium.ts'
import { PEERS, peersOf, type Race, timeOf } from './race.ts'

const [WIDTH, LEFT, RIGHT, TOP] = [820, 140, 80, 92]
const [BAR, STEP, GAP] = [13, 16, 16]
const COLOURS = { lakeseek: '#0b7285', hyparquet: '#e8a33d', blooms: '#f3d19c', duckdb: '#9aa3ad' }
const NAMES = { lakeseek: 'lakeseek', ...PEERS }

/** Bars of time on a linear scale. It has a background of its own, so it reads on a dark page too. */
export function chart(title: string, subtitle: string, races: Race[]): string {
  const readers = ['lakeseek' as const, ...peersOf(races[0])]
  const longest = Math.max(...races.flatMap((race) => readers.map((reader) => race[reader].ms)))
  const tick = [1, 2, 5, 10, 20, 50, 100].find((seconds) => longest / (seconds * 1000) <= 7) * 1000
  const x = (ms: number): number => Math.round(10 * (LEFT + (ms / longest) * (WIDTH - LEFT - RIGHT))) / 10
  const group = readers.length * STEP + GAP
  const bottom = TOP + races.length * group - GAP + 4
  const text = (left: number, y: number, words: string, more = '') =>
    `<text x="${left}" y="${y}"${more}>${words}</text>`

  const grid = Array.from({ length: Math.floor(longest / tick) + 1 }, (_, i) => i * tick).flatMap((ms) => [
    `<path d="M${x(ms)} ${TOP - 6}V${bottom}" stroke="${ms ? '#eceef1' : '#9aa3ad'}"/>`,
    text(x(ms), bottom + 16, `${ms / 1000} s`, ' text-anchor="middle" fill="#5c6670"'),
  ])
  let legendAt = 20
  const legend = readers.flatMap((reader) => {
    const left = legendAt
    legendAt += 44 + 6.6 * NAMES[reader].length
    const swatch = `<rect x="${left}" y="60" width="12" height="12" rx="2" fill="${COLOURS[reader]}"/>`
    return [swatch, text(left + 18, 70, NAMES[reader])]
  })
  const bar = (reader: keyof typeof COLOURS, timing: Timing, y: number): string[] => {
    const end = Math.max(x(timing.ms), LEFT + 2)
    // A bar that was stopped ends in a point.
    const tip = timing.stopped ? `l7 ${BAR / 2}l-7 ${BAR / 2}` : `v${BAR}`
    const bold = reader === 'lakeseek' ? ` font-weight="700" fill="${COLOURS.lakeseek}"` : ''
    return [
      `<path d="M${LEFT} ${y}H${end}${tip}H${LEFT}z" fill="${COLOURS[reader]}"/>`,
      text(end + (timing.stopped ? 12 : 6), y + 11, timeOf(timing), bold),
    ]
  }
  const bars = races.flatMap((race, i) => [
    text(LEFT - 12, TOP + i * group + (group - GAP) / 2 + 3, race.name, ' text-anchor="end" font-size="13"'),
    ...readers.flatMap((reader, j) => bar(reader, race[reader], TOP + i * group + j * STEP)),
  ])
  const height = bottom + 32
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#1f2429">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${height}" rx="8" fill="#fff"/>`,
    text(20, 28, title, ' font-size="16" font-weight="700"'),
    text(20, 47, subtitle, ' fill="#5c6670"'),
    ...legend,
    ...grid,
    ...bars,
    '</svg>',
  ].join('\n')}\n`
}

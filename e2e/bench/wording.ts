export const count = (value: number): string => Math.round(value).toLocaleString('en-US')

/** Three significant digits, or the whole number. */
export const digits = (value: number): string => (value >= 99.95 ? count(value) : value.toPrecision(3))

/** In powers of 1000, which is the stricter reading of a target. */
export function size(bytes: number): string {
  if (bytes < 1000) return `${Math.round(bytes)} B`
  const power = Math.min(Math.floor(Math.log10(bytes) / 3), 4)
  return `${digits(bytes / 1000 ** power)} ${'KMGT'[power - 1]}B`
}

export const time = (ms: number): string => (ms < 999.5 ? `${Math.round(ms)} ms` : `${digits(ms / 1000)} s`)

export const times = (ratio: number): string => `${digits(ratio)}×`

/** The first `labels` columns are text, and the rest are figures. */
export function table(head: string[], rows: (string | number)[][], labels = 1): string {
  const line = (cells: (string | number)[]) =>
    `| ${cells.map((cell) => (typeof cell === 'number' ? count(cell) : cell.replaceAll('|', '\\|'))).join(' | ')} |`
  return [line(head), `|${head.map((_, i) => (i < labels ? '---' : '--:')).join('|')}|`, ...rows.map(line)].join('\n')
}

/** Fills a paragraph to 120 columns. */
export const prose = (text: string): string =>
  text
    .replace(/\s+/g, ' ')
    .replace(/(.{1,120})(?: |$)/g, '$1\n')
    .trim()

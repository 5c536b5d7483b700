/** Grouped by hand: `toLocaleString` would load the locale data, which takes longer than a lookup. */
export function number(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',')
}

export function count(value: number, noun: string, plural = `${noun}s`): string {
  return `${number(value)} ${value === 1 ? noun : plural}`
}

/** In powers of 1024, as size flags are. */
export function bytes(value: number): string {
  if (value < 1024) return `${value} B`
  const power = Math.min(Math.floor(Math.log2(value) / 10), 4)
  const amount = value / 1024 ** power
  return `${amount.toFixed(amount < 100 ? 1 : 0)} ${'KMGT'[power - 1]}iB`
}

export function time(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`
  if (ms < 60_000) return `${(ms / 1000).toFixed(1)} s`
  const seconds = Math.round(ms / 1000)
  return `${Math.floor(seconds / 60)} min ${seconds % 60} s`
}

/** The first few of a list that may be long, and how many more there are. */
export function firstOf(lines: readonly string[], most = 10): string[] {
  return lines.length <= most + 1 ? [...lines] : [...lines.slice(0, most), `… and ${number(lines.length - most)} more`]
}

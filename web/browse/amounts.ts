import type { Stats } from '../../reader/api.ts'

const SIZES = ['B', 'KiB', 'MiB', 'GiB', 'TiB']

export const digits = (value: number, most = 3): string => value.toLocaleString('en', { maximumFractionDigits: most })

export const counted = (value: number, noun: string): string => `${digits(value)} ${noun}${value === 1 ? '' : 's'}`

/** In powers of 1024, as on the command line. */
export function size(bytes: number): string {
  const power = SIZES.findLastIndex((_, i) => i === 0 || bytes >= 1024 ** i)
  const amount = bytes / 1024 ** power
  return `${digits(amount, amount < 100 ? 1 : 0)} ${SIZES[power]}`
}

export const duration = (ms: number): string => (ms < 1000 ? `${digits(ms, 0)} ms` : `${digits(ms / 1000, 1)} s`)

export const costLine = ({ bytes, lakeBytes, ms }: Stats): string =>
  `${size(bytes)} of ${size(lakeBytes)} fetched in ${duration(ms)}`

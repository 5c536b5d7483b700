import { LakeseekError } from '../../reader/errors.ts'

const UNITS = new Map([
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
  ['d', 86_400_000],
  ['w', 604_800_000],
])

/** Milliseconds, from a number of them or from text such as `7d`. Text needs its unit, unless it is 0. */
export function parseDuration(given: number | string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/i.exec(String(given).trim()) ?? []
  const scale = UNITS.get(unit?.toLowerCase()) ?? (unit === '' && Number(amount) === 0 ? 0 : Number.NaN)
  const ms = typeof given === 'number' ? given : Number(amount) * scale
  if (ms >= 0) return ms
  const message = `Expected a length of time with its unit, such as 30s, 15m, 12h or 7d, but found ${JSON.stringify(String(given))}.`
  throw new LakeseekError('invalid_argument', message)
}

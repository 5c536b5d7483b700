import { inspect } from 'node:util'
import { LakeseekError } from '../../../reader/errors.ts'

export const MAX_THREADS = 256

export function invalidOption(flag: string, expected: string, found: unknown, advice = ''): LakeseekError {
  const shown = typeof found === 'string' ? JSON.stringify(found) : inspect(found, { depth: 1, breakLength: Infinity })
  return new LakeseekError('invalid_argument', `Expected ${flag} to be ${expected}, but found ${shown}.${advice}`)
}

/** A flag that may repeat, as a list. */
export function textsOf(flag: string, value: unknown): string[] {
  const list: unknown[] = value === undefined ? [] : Array.isArray(value) ? value : [value]
  if (list.some((item) => typeof item !== 'string')) throw invalidOption(flag, 'a string or a list of strings', value)
  return list as string[]
}

export function oneOf<T extends string | boolean>(flag: string, value: unknown, allowed: readonly T[]): T | undefined {
  if (value === undefined || allowed.includes(value as T)) return value as T | undefined
  const names = allowed.map((name) => JSON.stringify(name))
  throw invalidOption(flag, `${names.slice(0, -1).join(', ')} or ${names.at(-1)}`, value)
}

export function switchOf(flag: string, value: unknown): boolean | undefined {
  return oneOf(flag, value, [true, false])
}

export function countOf(flag: string, value: unknown, least: number, most: number): number | undefined {
  if (value === undefined) return undefined
  if (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most) return value
  throw invalidOption(flag, `a whole number from ${least} to ${most}`, value)
}

export function textOf(flag: string, value: unknown): string | undefined {
  if (value === undefined || (typeof value === 'string' && value !== '')) return value
  throw invalidOption(flag, 'a string that is not empty', value)
}

/** `text` with all that is quoted or bracketed, and each `::`, blanked out, so that a search finds only what is outside. */
function outermost(text: string): string {
  let depth = 0
  return text.replace(/'[^']*'|"[^"]*"|::|./gs, (token) => {
    if ('([{'.includes(token)) depth++
    const hidden = depth > 0 || token.length > 1
    if (')]}'.includes(token)) depth--
    return hidden ? '_'.repeat(token.length) : token
  })
}

/** Cuts `text` at its last colon that is no part of an expression. */
export function splitAtColon(text: string): [before: string, after?: string] {
  const at = outermost(text).lastIndexOf(':')
  return at < 0 ? [text.trim()] : [text.slice(0, at).trim(), text.slice(at + 1).trim()]
}

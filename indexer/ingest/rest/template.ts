import { createHash } from 'node:crypto'
import { LakeseekError } from '../../../reader/errors.ts'

const NAMES = ['offset', 'limit', 'page', 'cursor', 'since'] as const
export type Placeholder = (typeof NAMES)[number]
const PLACEHOLDER = /\{(offset|limit|page|cursor|since)\}/g
/** Query parameters that prove who asks, and may change while the records stay the same. */
const CREDENTIAL = /token|secret|passw|signature|credential|^(x-amz-|x-goog-)|^(api[-_]?key|key|sig|auth|jwt|expires)$/i

/** An address with placeholders. It may hold secrets, so only `label` is ever shown. */
export interface Template {
  label: string
  has(name: Placeholder): boolean
  /** A query parameter whose whole value is a placeholder without one is left out. */
  fill(values: Partial<Record<Placeholder, string | number>>): URL
  /** The same for addresses that differ only in credentials or in the way of paging. */
  identity: string
}

export function parseTemplate(given: string, flag: string): Template {
  const text = given.replace(/%7B(offset|limit|page|cursor|since)%7D/gi, '{$1}').replace(/#.*$/s, '')
  const fill: Template['fill'] = (values) => {
    const [, base, query] = /^([^?]*)(?:\?(.*))?$/s.exec(text) ?? []
    const isUnset = (pair: string): boolean =>
      NAMES.some((name) => values[name] === undefined && pair.endsWith(`={${name}}`))
    const kept = query?.split('&').filter((pair) => !isUnset(pair)) ?? []
    const address = (kept.length > 0 ? `${base}?${kept.join('&')}` : base).replace(
      PLACEHOLDER,
      (_, name: Placeholder) => encodeURIComponent(values[name] ?? ''),
    )
    if (/^https?:\/\/[^/?{]+([/?]|$)/i.test(text) && URL.canParse(address)) return new URL(address)
    const message = `Expected ${flag} to be an http(s):// address, with placeholders only in its path or query, but it is not.`
    throw new LakeseekError('invalid_argument', message)
  }
  const bare = fill({})
  const unknown = /=\{(\w{1,20})\}(&|$)/.exec(text.replace(PLACEHOLDER, ''))?.[1]
  if (unknown !== undefined) {
    const message = `Expected the placeholders of ${flag} to be {${NAMES.join('}, {')}}, but found {${unknown}}.`
    throw new LakeseekError('invalid_argument', message)
  }
  const parameters = [...bare.searchParams].filter(([name]) => !CREDENTIAL.test(name)).sort()
  return {
    label: labelOf(bare),
    has: (name) => text.includes(`{${name}}`),
    fill,
    identity: shortDigest(JSON.stringify([bare.origin, bare.pathname, parameters])),
  }
}

/** Tokens are put in paths too, so of the path only its end is shown, if that looks like a name. */
export function labelOf({ origin, pathname }: URL): string {
  const steps = pathname.split('/').filter((step) => step !== '')
  const last = /^[\w.-]{1,24}$/.test(steps.at(-1) ?? '') ? steps.pop() : undefined
  return [origin, ...(steps.length > 0 ? ['…'] : []), ...(last ? [last] : [])].join('/')
}

export function shortDigest(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, 16)
}

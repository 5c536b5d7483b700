import { Beyond, invalid } from '../sql-error.ts'
import { entriesOf, type JsonTree } from './json-tree.ts'

/** A key, a place in an array (from the end if negative), every key's value, every item, or a JSON pointer's token. */
export type Step = string | number | { all: '.*' | '[*]' } | { token: string }

/** A JSONPath, a JSON pointer, or else one key. */
export function readPath(path: string): Step[] {
  if (path[0] === '/')
    return path
      .split('/')
      .slice(1)
      .map((token) => ({ token: token.replaceAll('~1', '/').replaceAll('~0', '~') }))
  if (path[0] !== '$') return path === '' ? [] : [path]
  if (path.includes('.**')) throw new Beyond('a recursive JSON path')
  const step = /(\.\*|\[\*\])|\."((?:[^"\\]|\\.)*)"|\.([^.["][^.[]*)|\[(#?-)?(\d+)\]|\[#\]/y
  const steps: Step[] = []
  for (step.lastIndex = 1; step.lastIndex < path.length; ) {
    const match = step.exec(path)
    if (!match) throw invalid(`Expected a JSON path such as '$.user.tags[0]', but found '${path}'.`)
    const [, all, quoted, key, back, place = 2 ** 31] = match
    if (all) steps.push({ all: all as '.*' | '[*]' })
    else steps.push(quoted?.replace(/\\(["\\])/g, '$1') ?? key ?? (back ? 0 - Number(place) : Number(place)))
  }
  return steps
}

/** The one spelling of a path, or undefined for a pointer, which keeps its own. */
export function writePath(steps: readonly Step[]): string | undefined {
  if (steps.some((step) => typeof step === 'object' && 'token' in step)) return undefined
  const spell = (step: Step) => {
    if (typeof step === 'string') return /^\w+$/.test(step) ? `.${step}` : `."${step.replace(/["\\]/g, '\\$&')}"`
    return typeof step === 'number' ? `[${step < 0 ? '#' : ''}${step}]` : (step as { all: string }).all
  }
  return `$${steps.map(spell).join('')}`
}

export function hasWildcard(steps: readonly Step[]): boolean {
  return steps.some((step) => typeof step === 'object' && 'all' in step)
}

/** All that the path leads to. */
export function follow(tree: JsonTree, steps: readonly Step[]): JsonTree[] {
  let found = [tree]
  for (const step of steps)
    found = found.length === 1 ? children(found[0], step) : found.flatMap((each) => children(each, step))
  return found
}

function children(tree: JsonTree, step: Step): JsonTree[] {
  if (typeof step === 'string')
    return (
      entriesOf(tree)
        ?.find(([key]) => key === step)
        ?.slice(1) ?? []
    )
  if (typeof step === 'number')
    return Array.isArray(tree) && tree.at(step) !== undefined ? [tree.at(step) as JsonTree] : []
  if ('token' in step)
    return children(tree, Array.isArray(tree) && /^(0|[1-9]\d*)$/.test(step.token) ? Number(step.token) : step.token)
  return step.all === '.*' ? (entriesOf(tree)?.map(([, item]) => item) ?? []) : Array.isArray(tree) ? tree : []
}

import { DOUBLE } from '../../columns/types.ts'
import { toJsonText } from '../../columns/write-text.ts'
import { LakeseekError } from '../../errors.ts'

/** Parsed JSON. Unlike `JSON.parse` it keeps a number's digits, and an object's order and repeated keys. */
export type JsonTree = null | boolean | string | JsonTree[] | { number: string } | { entries: [string, JsonTree][] }

export const MAX_JSON_DEPTH = 1000

// As in DuckDB, NaN, Infinity and a last comma are allowed.
const WORD =
  /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|-?(?:[Nn][Aa][Nn]|[Ii][Nn][Ff](?:inity|INITY)?)/y

/** The text's tree, or undefined if it is not JSON. */
export function readJson(text: string): JsonTree | undefined {
  let at = 0
  const peek = (): string => {
    for (let code = text.charCodeAt(at); code === 32 || code === 10 || code === 13 || code === 9; )
      code = text.charCodeAt(++at)
    return text[at]
  }
  const string = (): string | undefined => {
    const start = at++
    let plain = true
    for (let code = text.charCodeAt(at); code !== 34; code = text.charCodeAt(++at)) {
      if (!(code >= 32)) return undefined
      if (code === 92) {
        plain = false
        at++
      }
    }
    at++
    try {
      return plain ? text.slice(start + 1, at - 1) : JSON.parse(text.slice(start, at))
    } catch {
      return undefined
    }
  }
  const value = (depth: number): JsonTree | undefined => {
    const first = peek()
    if (first === '"') return string()
    if (first !== '[' && first !== '{') {
      WORD.lastIndex = at
      const word = WORD.exec(text)?.[0]
      if (!word) return undefined
      at += word.length
      return word === 'null' ? null : word === 'true' || word === 'false' ? word === 'true' : { number: word }
    }
    if (depth >= MAX_JSON_DEPTH)
      throw new LakeseekError('limit_exceeded', `JSON may nest ${MAX_JSON_DEPTH} deep, and this value nests deeper.`)
    const close = first === '[' ? ']' : '}'
    const items: JsonTree[] = []
    at++
    while (peek() !== close) {
      const key = close === ']' ? '' : text[at] === '"' ? string() : undefined
      if (key === undefined || (close === '}' && (peek() !== ':' || !++at))) return undefined
      const item = value(depth + 1)
      if (item === undefined) return undefined
      items.push(close === ']' ? item : [key, item])
      if (peek() === ',') at++
      else if (text[at] !== close) return undefined
    }
    at++
    return close === ']' ? items : { entries: items as [string, JsonTree][] }
  }
  const tree = value(0)
  return peek() === undefined ? tree : undefined
}

export function entriesOf(tree: JsonTree | undefined): [string, JsonTree][] | undefined {
  return typeof tree === 'object' && tree !== null && 'entries' in tree && !Array.isArray(tree)
    ? tree.entries
    : undefined
}

export function numberOf(tree: JsonTree | undefined): string | undefined {
  return typeof tree === 'object' && tree !== null && 'number' in tree ? tree.number : undefined
}

/** Compact JSON, with numbers as DuckDB writes them. */
export function writeJson(tree: JsonTree): string {
  if (Array.isArray(tree)) return `[${tree.map(writeJson)}]`
  if (typeof tree === 'string')
    return JSON.stringify(tree).replace(/\\(\\|u00..)/g, (whole, what) =>
      what === '\\' ? whole : `\\u${what.slice(1).toUpperCase()}`,
    )
  if (tree === null || typeof tree === 'boolean') return String(tree)
  if ('entries' in tree) return `{${tree.entries.map(([key, item]) => `${writeJson(key)}:${writeJson(item)}`)}}`
  const real = /[.e]/i.test(tree.number) && Number.isFinite(Number(tree.number))
  return real ? toJsonText(Number(tree.number), DOUBLE) : tree.number === '-0' ? '0' : tree.number
}

/** A string without its quotes, anything else as JSON, and NULL for null. */
export function jsonString(tree: JsonTree): string | null {
  return tree === null || typeof tree === 'string' ? tree : writeJson(tree)
}

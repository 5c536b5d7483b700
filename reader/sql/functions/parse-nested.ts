import { caster, type Parsers } from '../../columns/cast.ts'
import { isNumeric } from '../../columns/exact.ts'
import { typedInteger } from '../../columns/spelling.ts'
import { BOOLEAN, type DataType, DOUBLE, findField, isNested, TEXT, type Value } from '../../columns/types.ts'
import { entriesOf, type JsonTree, jsonString, numberOf, readJson, writeJson } from './json-tree.ts'

/** The casts from text and JSON that need a parser, for `caster` and `castVector`. */
export const parsers: Parsers = (from, to, orNull) => {
  if (to.kind === 'json') return (text: string) => (readJson(text) === undefined ? undefined : text)
  if (from.kind === 'text') return isNested(to) ? fromText(to, orNull) : undefined
  const convert = fromJson(to, orNull)
  return (text: string) => {
    const tree = readJson(text)
    return tree === undefined ? undefined : convert(tree)
  }
}

/** The values, unless one could not be converted. Under TRY_CAST that one is NULL instead. */
function all(values: (Value | undefined)[], orNull: boolean): Value[] | undefined {
  return orNull || !values.includes(undefined) ? values.map((value) => value ?? null) : undefined
}

function fromJson(to: DataType, orNull: boolean): (tree: JsonTree) => Value | undefined {
  const parts = (
    to.kind === 'struct'
      ? to.fields.map((field) => field.type)
      : to.kind === 'list'
        ? [to.item]
        : to.kind === 'map'
          ? [to.key, to.value]
          : []
  ).map((type) => fromJson(type, orNull))
  const [ofText, ofDouble, ofBoolean] = [TEXT, DOUBLE, BOOLEAN].map((from) => caster(from, to, true))
  return (tree) => {
    if (tree === null) return null
    if (to.kind === 'json' || to.kind === 'text') return to.kind === 'json' ? writeJson(tree) : jsonString(tree)
    const entries = entriesOf(tree)
    if (to.kind === 'list') return Array.isArray(tree) ? all(tree.map(parts[0]), orNull) : undefined
    if (to.kind === 'map')
      return (
        entries &&
        all(
          entries.map((pair) => all([parts[0](pair[0]), parts[1](pair[1])], orNull)),
          orNull,
        )
      )
    if (to.kind === 'struct') {
      if (!entries || (!orNull && entries.some(([key]) => !to.fields.some(({ name }) => name === key))))
        return undefined
      const found = to.fields.map(({ name }) => entries.find(([key]) => key === name))
      return all(
        found.map((entry, i) => entry && parts[i](entry[1])),
        orNull,
      )
    }
    const number = numberOf(tree)
    if (typeof tree === 'string') return ofText(tree) ?? undefined
    if (typeof tree === 'boolean') return ofBoolean(tree) ?? undefined
    if (number === undefined || !(isNumeric(to) || to.kind === 'boolean')) return undefined
    if (!/^-?\d+$/.test(number)) return ofDouble(caster(TEXT, DOUBLE)(number)) ?? undefined
    const { value, type } = typedInteger(BigInt(number))
    return caster(type, to, true)(value) ?? undefined
  }
}

/** Reads the spelling that `CAST(… AS VARCHAR)` gives a list, a struct or a map. */
function fromText(to: DataType, orNull: boolean): (text: string) => Value | undefined {
  const inner = (type: DataType) => {
    const cast = caster(TEXT, type, orNull, parsers)
    return (part: string) => (/^null$/i.test(part) ? null : cast(isNested(type) ? part : unquoted(part)))
  }
  const parts = (
    to.kind === 'struct'
      ? to.fields.map((field) => field.type)
      : to.kind === 'map'
        ? [to.key, to.value]
        : to.kind === 'list'
          ? [to.item]
          : []
  ).map(inner)
  return (padded) => {
    const text = padded.trim()
    if (text[0] + text.at(-1) !== (to.kind === 'list' ? '[]' : '{}')) return undefined
    const items = text.slice(1, -1).trim() === '' ? [] : splitOutside(text.slice(1, -1), ',')
    if (to.kind === 'list') return items?.map(parts[0])
    const pairs = items?.map((item) => splitOutside(item, to.kind === 'map' ? '=' : ':', 2) ?? [])
    if (!pairs?.every((pair) => pair.length === 2)) return undefined
    if (to.kind !== 'struct') return pairs.map(([key, value]) => [parts[0](key), parts[1](value)])
    const values: Value[] = to.fields.map(() => null)
    for (const [key, value] of pairs) {
      const at = findField(to.fields, unquoted(key))
      if (at < 0) return undefined
      values[at] = parts[at](value)
    }
    return values
  }
}

/** The trimmed parts between separators that stand outside quotes and brackets; undefined if those do not close. */
function splitOutside(text: string, separator: string, most = Infinity): string[] | undefined {
  const parts: string[] = []
  let [start, depth, quote] = [0, 0, '']
  for (let at = 0; at < text.length; at++) {
    const letter = text[at]
    if (letter === '\\' && (quote || /["']/.test(text[at + 1]))) at++
    else if (quote) quote = letter === quote ? '' : quote
    else if (letter === '"' || letter === "'") quote = letter
    else if ('[{('.includes(letter)) depth++
    else if (']})'.includes(letter)) depth--
    else if (letter === separator && depth === 0 && parts.length + 1 < most) {
      parts.push(text.slice(start, at).trim())
      start = at + 1
    }
  }
  return quote || depth !== 0 ? undefined : [...parts, text.slice(start).trim()]
}

function unquoted(part: string): string {
  if (/^[[{(]/.test(part)) return part
  return part.replace(
    /\\(["'])|'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"/gs,
    (_, letter, single, double) => letter ?? (single ?? double).replace(/\\(.)/gs, '$1'),
  )
}

import { LakeseekError } from '../../../reader/errors.ts'
import { pathText } from '../../../reader/files/json/locate.ts'
import { itemsOf, JsonText } from './json-text.ts'
import { type Path, pathOf } from './options.ts'

/** Where APIs put their records, the likeliest first. */
const USUAL_KEYS = ['rows', 'data', 'items', 'results', 'records', 'features', 'docs', 'value', 'hits', 'entries']
/** Arrays of objects that are about a page. */
const NOT_RECORDS = /^_?(links|errors|warnings|included|facets|columns|fields|headers|meta(data)?)$/i
const MAX_DEPTH = 4

/** `rows[].doc` is the array `rows`, and the `doc` of each item. */
export function splitRecordPath(text: string | undefined): [array?: string, within?: string] {
  const [, array, within] = /^(.*?\[\*?\])\.(.+)$/s.exec(text ?? '') ?? []
  return within === undefined ? [text] : [array, within]
}

export interface Entry {
  /** An item of the page's array. */
  item: JsonText
  /** What is stored: the item, or a part of it. */
  record: JsonText
}

/** Finds the records of each page of one source. The first page that has any decides where they are. */
export function recordFinder(recordPath: string | undefined, label: string): (body: JsonText) => Entry[] {
  const [given, within = []] = splitRecordPath(recordPath).map((text) => pathOf('--record-path', text))
  let path = given
  let hasSeen = false
  const fail = (found: string, advice: string): never => {
    const message = `Expected an array of records in each page of ${label}, but ${found}. ${advice}`
    throw new LakeseekError('file_unreadable', message, { file: label })
  }
  const keysIn = (body: JsonText): string => [...body.children.keys()].slice(0, 12).join(', ') || 'none'
  const locate = (body: JsonText): Path | undefined => {
    const arrays = arraysIn(body, [])
    const named = arrays.filter(({ steps }) => USUAL_KEYS.includes(steps[steps.length - 1]))
    const full = arrays.filter(({ text }) => /^\[\s*\{/.test(text))
    const best = full.length === 1 ? full : named.filter((array) => full.length === 0 || full.includes(array))
    if (best.length === 1) return best[0].steps
    if (full.length > 1) {
      const names = full.map(({ steps }) => pathText(steps))
      return fail(`found several: ${names.join(', ')}`, `Choose one with --record-path ${names[0]}.`)
    }
    if (arrays.some(({ text }) => /^\[\s*\]$/.test(text))) return undefined
    if (arrays.length === 1) return arrays[0].steps
    return fail(`found none; the page's keys are ${keysIn(body)}`, "To take it as one record, give --record-path '$'.")
  }
  return (body) => {
    if (recordPath === '$' && body.text[0] !== '[') return [{ item: body, record: body }]
    const steps = path ?? (body.text[0] === '[' ? [] : locate(body))
    const array = steps && body.at(steps)?.text
    // Some servers say null for an empty page. One without the key, or with an error beside the null, is a failure.
    if (!steps || (array === 'null' && !tellsOfError(body)) || (hasSeen && body.text === '{}')) return []
    if (array?.[0] !== '[') {
      const found = `a page has none at ${pathText(steps) || '$'}; its keys are ${keysIn(body)}`
      return fail(found, 'Check the address and --record-path.')
    }
    const items = itemsOf(array).map((text) => new JsonText(text))
    if (items.length > 0) [path, hasSeen] = [steps, true]
    return items.map((item) => {
      const record = item.at(within)
      // A deleted row may have no document.
      return { item, record: record && record.text !== 'null' ? record : item }
    })
  }
}

function tellsOfError({ children }: JsonText): boolean {
  return ['error', 'errors'].some(
    (key) => !/^(null|false|0|""|\[\s*\]|\{\s*\})$/.test(children.get(key)?.text ?? 'null'),
  )
}

function arraysIn(object: JsonText, above: Path): { steps: Path; text: string }[] {
  return [...object.children].flatMap(([key, value]) => {
    const steps = [...above, key]
    if (NOT_RECORDS.test(key)) return []
    if (value.text[0] === '[') return [{ steps, text: value.text }]
    return steps.length < MAX_DEPTH ? arraysIn(value, steps) : []
  })
}

/** A field is looked for in the record, and then in the item round it. */
export function fieldOf({ item, record }: Entry, path: Path): JsonText | undefined {
  return record.at(path) ?? item.at(path)
}

/** Anything but null, false, 0 or their spellings flags a record, so a time of deletion does. */
export function isFlagged(entry: Entry, paths: readonly Path[]): boolean {
  return paths.some((path) => !/^(|false|no?|0(\.0+)?)$/i.test(fieldOf(entry, path)?.scalar ?? ''))
}

import { foldName } from '../../../reader/columns/types.ts'
import { compareText } from '../../../reader/columns/utf8.ts'
import { checkReadOptions } from '../../../reader/files/text/options.ts'
import type { ReadOptions } from '../../../reader/format/root.ts'
import type { ReadFlags } from '../api.ts'
import { invalidOption, splitAtColon, textsOf } from './option-values.ts'

export function parseReadFlags(flags: ReadFlags): ReadOptions {
  const { delimiter, header, skip, quote, encoding, nullText, dateFormat, decimal, recordPath } = flags
  const options: ReadOptions = {
    ...{ header, skip, quote, encoding, dateFormat, decimal, recordPath },
    schema: parseSchema(flags.schema),
    // A tab is hard to type into a shell.
    delimiter: delimiter === '\\t' || delimiter === 'tab' ? '\t' : delimiter,
    nullText: nullText === undefined ? undefined : textsOf('--null-text', nullText),
  }
  checkReadOptions(options)
  return options
}

function parseSchema(given: ReadFlags['schema']): ReadOptions['schema'] {
  if (typeof given === 'object' && !Array.isArray(given)) return given as Record<string, string>
  const pairs = textsOf('--schema', given).map((text) => {
    const [name, type] = splitAtColon(text)
    if (!name || !type) throw invalidOption('--schema', 'COLUMN:TYPE, such as zip:VARCHAR', text)
    return [/^".*"$/s.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name, type]
  })
  return Object.fromEntries(pairs)
}

/**
 * The options of a run over those that the index has kept, in one spelling, so that equal options have equal digests.
 * The schema keeps its order, which names the columns of a file with no header; there a new one replaces the old.
 */
export function mergeReadOptions(held: ReadOptions | undefined, given: ReadOptions): ReadOptions {
  const merged: ReadOptions = { ...held, ...tidy(given) }
  const added = Object.entries(given.schema ?? {})
  const kept = merged.header === false && added.length > 0 ? [] : Object.entries(held?.schema ?? {})
  const byName = new Map([...kept, ...added].map((pair) => [foldName(pair[0]), pair]))
  merged.schema = byName.size > 0 ? Object.fromEntries(byName.values()) : undefined
  checkReadOptions(merged)
  if (merged.nullText?.length === 0) merged.nullText = undefined
  return tidy(merged)
}

function tidy(options: ReadOptions): ReadOptions {
  const set = Object.entries(options).filter(([, value]) => value !== undefined)
  return Object.fromEntries(set.sort(([a], [b]) => compareText(a, b)))
}

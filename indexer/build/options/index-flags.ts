import type { IndexKind } from '../../../reader/format/root.ts'
import { TOKENIZER_NAMES } from '../../../reader/indexes/text/tokenizers.ts'
import { splitAlias } from '../../../reader/sql/bind.ts'
import type { IndexFlags } from '../api.ts'
import { invalidOption, oneOf, splitAtColon, textOf, textsOf } from './option-values.ts'

export const INDEX_KINDS = ['key', 'bloom', 'values', 'text', 'stats'] as const satisfies IndexKind[]

/** One index flag, taken apart but not yet held against the lake's columns. */
export interface Wish {
  kind: IndexKind
  /** The expression as it was typed. */
  text: string
  alias?: string
  rate?: number
  tokenizer?: string
}

export interface Wishes {
  indexes: Wish[]
  store: string[]
  latest?: { key: string; time: string }
  remove: string[]
  /** No flag names an index, so a first run may choose. */
  open: boolean
}

export function parseIndexFlags(flags: IndexFlags): Wishes {
  const indexes = INDEX_KINDS.flatMap((kind) =>
    kind === 'stats' && typeof flags.stats === 'boolean'
      ? []
      : expressionsOf(`--${kind}`, flags[kind]).map((text) => parseWish(kind, text)),
  )
  const store = expressionsOf('--store', flags.store)
  const latest = parseLatest(textOf('--latest', flags.latest))
  const open = indexes.length + store.length === 0 && !latest && flags.stats !== true
  return { indexes, store, latest, remove: expressionsOf('--remove', flags.remove), open }
}

function expressionsOf(flag: string, value: unknown): string[] {
  return textsOf(flag, value).map((text) => {
    if (text.trim() === '') throw invalidOption(flag, 'a column or an expression', text)
    return text.trim()
  })
}

/** The setting may stand before the alias or after it: `x:0.01 AS y` and `x AS y:0.01`. */
function parseWish(kind: IndexKind, given: string): Wish {
  const [before, after] = kind === 'bloom' || kind === 'text' ? splitAtColon(given) : [given]
  const { expression: text, alias } = splitAlias(before)
  if (text === '') throw invalidOption(`--${kind}`, 'a column or an expression', given)
  const { expression: setting, alias: lastAlias } = splitAlias(after ?? '')
  const wish: Wish = { kind, text, alias: lastAlias ?? alias }
  if (after === undefined) return wish
  if (kind === 'text')
    return { ...wish, tokenizer: oneOf(`the tokenizer in --text ${given}`, setting, TOKENIZER_NAMES) }
  const rate = Number(setting)
  if (rate > 0 && rate < 1) return { ...wish, rate }
  throw invalidOption(`the rate in --bloom ${given}`, 'a number between 0 and 1, such as 0.01', setting)
}

function parseLatest(given: string | undefined): Wishes['latest'] {
  if (given === undefined) return undefined
  const [key, time] = splitAtColon(given)
  if (!key || !time) throw invalidOption('--latest', 'KEY:TIME, such as id:updated_at', given)
  return { key, time }
}

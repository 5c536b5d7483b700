import { compareBytes } from '../../columns/utf8.ts'
import type { Section } from '../../format/section.ts'
import { findColumn, type Summary, walkColumn } from './tree.ts'

export type { Summary }

export const NO_VALUES: Summary = { values: 0, nulls: 0, minExact: false, maxExact: false }

/** Each wanted zone's summary, where the section knows it. `nulls` is -1 for "every row". */
export async function zoneSummaries(
  section: Section,
  expression: string,
  wanted: Uint8Array,
): Promise<(Summary | undefined)[]> {
  const column = await findColumn(section, expression)
  if (!column) return Array.from(wanted, (isWanted) => (isWanted ? summaryOfLacking(expression) : undefined))
  const summaries = new Array<Summary | undefined>(section.zones).fill(undefined)
  await walkColumn(section, column, wanted, (entry, first, end) => {
    if (end - first > 1) return false
    if (!entry.unknown) summaries[first] = entry
    return true
  })
  return summaries
}

/** The summary of the wanted zones together, if the section knows all of them. `nulls` is -1 for "every row". */
export async function totalSummary(
  section: Section,
  expression: string,
  wanted: Uint8Array,
): Promise<Summary | undefined> {
  if (!wanted.some(Boolean)) return NO_VALUES
  const column = await findColumn(section, expression)
  if (!column) return summaryOfLacking(expression)
  let total: Summary | undefined = NO_VALUES
  await walkColumn(section, column, wanted, (entry, first, end) => {
    if (!total) return true
    if (wanted.subarray(first, end).includes(0)) return false
    total = entry.unknown ? undefined : addSummaries(total, entry)
    return true
  })
  return total
}

/** The summary of two sets of values together. Neither may have -1 for `nulls`. */
export function addSummaries(a: Summary, b: Summary): Summary {
  const nulls = a.nulls + b.nulls
  if (a.values === 0 || b.values === 0) {
    const { values, min, max, minExact, maxExact, sum } = a.values === 0 ? b : a
    return { values, nulls, min, max, minExact, maxExact, sum }
  }
  const [min, minExact] = outerBound(a.min, a.minExact, b.min, b.minExact, -1)
  const [max, maxExact] = outerBound(a.max, a.maxExact, b.max, b.maxExact, 1)
  return { values: a.values + b.values, nulls, min, max, minExact, maxExact, sum: addSums(a.sum, b.sum) }
}

function outerBound(
  a: Uint8Array | undefined,
  aExact: boolean,
  b: Uint8Array | undefined,
  bExact: boolean,
  direction: 1 | -1,
): [bound: Uint8Array | undefined, exact: boolean] {
  if (!a || !b) return [undefined, false]
  const order = compareBytes(a, b) * direction
  return order === 0 ? [a, aExact || bExact] : order > 0 ? [a, aExact] : [b, bExact]
}

function addSums(a: Summary['sum'], b: Summary['sum']): Summary['sum'] {
  if (typeof a === 'bigint' && typeof b === 'bigint') return a + b
  return typeof a === 'number' && typeof b === 'number' ? a + b : undefined
}

/** Canonical text spells elements `[]`. A quoted name that holds them is taken as unknown too, which is safe. */
function summaryOfLacking(expression: string): Summary | undefined {
  return expression.includes('[]') ? undefined : { ...NO_VALUES, nulls: -1 }
}

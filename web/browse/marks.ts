import type { Column, LakeInfo } from '../../reader/api.ts'
import { foldName } from '../../reader/columns/types.ts'
import type { Span } from '../../reader/execute/search/excerpt.ts'
import { tokensIn } from './clauses.ts'
import type { Statement } from './compose.ts'

/** Where a text matches what was asked for; the spans ascend and do not overlap. */
export type Marker = (text: string) => Span[]

const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')

function patternMarker(source: string): Marker {
  const pattern = new RegExp(source, 'giu')
  return (text) => Array.from(text.matchAll(pattern), ({ 0: found, index }) => [index, index + found.length])
}

/** A marker for each column of a result: for the query's searches and LIKE patterns, and for cells that equal `typed`. */
export async function markersFor(
  { sql, params }: Statement,
  typed: string,
  columns: readonly Column[],
  info: LakeInfo,
): Promise<Marker[]> {
  const tokens = tokensIn(sql)
  const found = columns.map((): Marker[] => (typed.trim() ? [patternMarker(`^${escaped(typed.trim())}$`)] : []))
  const textAt = (i: number): string | undefined => {
    const { kind, key, text } = tokens[i] ?? {}
    if (kind === 'string') return text
    const value = key === ':' ? params[tokens[i + 1].text] : kind === 'param' ? params[text.slice(1)] : undefined
    return typeof value === 'string' ? value : undefined
  }
  for (const [i, { key }] of tokens.entries()) {
    if (key === 'LIKE' || key === 'ILIKE') {
      const words = textAt(i + 1)?.match(/(?:[^\\%_]|\\.)+/gs) ?? []
      const column = columns.findIndex(({ name }) => foldName(name) === foldName(tokens[i - 1]?.text ?? ''))
      const source = words.map((word) => escaped(word.replace(/\\(.)/gs, '$1'))).join('|')
      if (source) found[column]?.push(patternMarker(source))
    }
    if (key === 'SEARCH' && tokens[i + 1].key === '(') {
      const query = textAt(tokens.findIndex((token, at) => at > i && token.key === ',') + 1)
      if (!query) continue
      const { searchMarker } = await import('./search-marks.ts')
      const target = tokens[i + 2].key === '*' ? undefined : tokens[i + 2].text
      for (const [place, { name }] of columns.entries()) found[place].push(searchMarker(query, target, name, info))
    }
  }
  return found.map((markers) => (text) => joined(markers.flatMap((marker) => marker(text))))
}

function joined(spans: Span[]): Span[] {
  const result: Span[] = []
  for (const [start, end] of spans.sort(([a], [b]) => a - b)) {
    const last = result.at(-1)
    if (last && start <= last[1]) last[1] = Math.max(last[1], end)
    else result.push([start, end])
  }
  return result
}

export type Span = [start: number, end: number]

/** A text and its matches, which ascend and are in UTF-16 units. */
export interface Excerpt {
  text: string
  matches: Span[]
}

/** How far a cut may move to fall between words. */
const WORD_REACH = 20

/** The stretch of at most `length` units that has the most matches, with "…" added where the text goes on. */
export function excerpt({ text, matches }: Excerpt, length: number): Excerpt {
  if (text.length <= length) return { text, matches }
  let core: Span = [0, 0]
  for (let first = 0, last = 0, most = 0; first < matches.length; first++) {
    last = Math.max(last, first)
    while (last + 1 < matches.length && matches[last + 1][1] - matches[first][0] <= length) last++
    if (last - first < most) continue
    most = last - first + 1
    core = [matches[first][0], Math.min(matches[last][1], matches[first][0] + length)]
  }
  const spare = length - (core[1] - core[0])
  let start = Math.max(0, Math.min(core[0] - Math.floor(spare / 2), text.length - length))
  let end = start + length
  if (start > 0) {
    const space = text.slice(start - 1, Math.min(core[0], start + WORD_REACH)).search(/\s/)
    start += space >= 0 ? space : Number(isSecondHalf(text, start))
  }
  if (end < text.length) {
    const from = Math.max(core[1], start + 1, end - WORD_REACH)
    const space = text.slice(from, end + 1).search(/\s\S*$/)
    end = space >= 0 ? from + space : end - Number(isSecondHalf(text, end))
  }
  const lead = start > 0 ? '…' : ''
  const shift = (at: number): number => Math.min(Math.max(at, start), end) - start + lead.length
  return {
    text: lead + text.slice(start, end) + (end < text.length ? '…' : ''),
    matches: matches.map(([from, to]): Span => [shift(from), shift(to)]).filter(([from, to]) => from < to),
  }
}

function isSecondHalf(text: string, at: number): boolean {
  return text.charCodeAt(at) >> 10 === 0x37
}

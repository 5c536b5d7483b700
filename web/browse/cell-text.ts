import type { Cell } from '../../reader/api.ts'
import { excerpt } from '../../reader/execute/search/excerpt.ts'
import type { Marker } from './marks.ts'

/** A stretch of a cell's text. `faint` is what is not data: brackets, the names of fields, NULL. */
export interface Run {
  text: string
  tone?: 'mark' | 'faint'
}

export const isNestedCell = (cell: Cell): cell is Cell[] | Record<string, Cell> =>
  typeof cell === 'object' && cell !== null && !(cell instanceof Uint8Array)

/** A value on one line, cut to about `most` characters around its matches. */
export function cellRuns(cell: Cell, marker: Marker | undefined, most: number): Run[] {
  const runs: Run[] = []
  let left = most
  const put = (text: string, tone?: Run['tone']): void => {
    if (text) runs.push({ text, tone })
    left -= text.length
  }
  function write(value: Cell, inner: boolean): void {
    if (value === null) {
      put('NULL', 'faint')
    } else if (isNestedCell(value)) {
      const list = Array.isArray(value)
      const entries = Object.entries(value)
      const bare = !inner && entries.length > 0
      if (!bare) put(list ? '[' : '{', 'faint')
      for (const [i, [name, item]] of entries.entries()) {
        if (i > 0) put(', ', 'faint')
        if (left <= 0) {
          put('…', 'faint')
          break
        }
        if (!list) put(`${name}: `, 'faint')
        write(item, true)
      }
      if (!bare) put(list ? ']' : '}', 'faint')
    } else {
      const whole = value instanceof Uint8Array ? hex(value.subarray(0, most)) : String(value)
      const { text, matches } = excerpt({ text: whole, matches: marker?.(whole) ?? [] }, Math.max(left, 20))
      let at = 0
      for (const [start, end] of matches) {
        put(text.slice(at, start))
        put(text.slice(start, end), 'mark')
        at = end
      }
      put(text.slice(at))
    }
  }
  write(cell, false)
  return runs
}

export const cellText = (cell: Cell, most = Number.POSITIVE_INFINITY): string =>
  cellRuns(cell, undefined, most)
    .map(({ text }) => text)
    .join('')

const hex = (bytes: Uint8Array): string =>
  `0x${Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')}`

import type { Column } from '../../reader/api.ts'
import type { Json } from '../../reader/format/root.ts'
import { gridLine, shorten, widthsOf } from './grid.ts'
import { printable } from './terminal.ts'

/** Columns take their widths from this many rows, so that a large result streams. Later cells may overrun. */
const SAMPLE_ROWS = 1000
/** One long value must not pad every other row to its length. */
const MAX_PADDED_WIDTH = 120
/** Wide enough for a UUID or a timestamp, which are of no use when cut. */
const MIN_CUT_WIDTH = 36
const NUMERIC = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\))$/

/** Rows as a table. Given the width of a screen, long text is cut to fit it and ends in `…`; otherwise none is cut. */
export async function* tableText(
  columns: readonly Column[],
  batches: AsyncIterable<Record<string, Json>[]>,
  screen?: number,
): AsyncGenerator<string> {
  const names = columns.map((column) => printable(column.name))
  const right = columns.flatMap((column, i) => (NUMERIC.test(column.type) ? [i] : []))
  let held: string[][] = []
  let layout: { widths: number[]; cut: number } | undefined

  const flush = (): string => {
    if (!layout) {
      const natural = widthsOf([names, ...held])
      const cut = screen === undefined ? Number.POSITIVE_INFINITY : cutToFit(natural, screen)
      layout = { widths: natural.map((width) => Math.min(width, cut, screen ?? MAX_PADDED_WIDTH)), cut }
      held.unshift(
        names,
        layout.widths.map((width) => '─'.repeat(width)),
      )
    }
    const { widths, cut } = layout
    const fitted = (cell: string, i: number) => (right.includes(i) ? cell : shorten(cell, cut))
    const text = held.map((cells) => `${gridLine(cells.map(fitted), widths, right)}\n`).join('')
    held = []
    return text
  }

  for await (const batch of batches) {
    for (const row of batch) held.push(columns.map((column) => cellText(row[column.name])))
    if (layout || held.length >= SAMPLE_ROWS) yield flush()
  }
  yield flush()
}

function cellText(value: Json): string {
  if (value === null) return 'NULL'
  return printable(typeof value === 'string' ? value : JSON.stringify(value))
}

/** The greatest cap on a column's width at which a row fits the screen. */
function cutToFit(widths: readonly number[], screen: number): number {
  let cut = Math.max(screen, MIN_CUT_WIDTH)
  while (cut > MIN_CUT_WIDTH && widths.reduce((sum, width) => sum + Math.min(width, cut) + 2, -2) > screen) cut--
  return cut
}

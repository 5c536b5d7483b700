import { printable } from './terminal.ts'

const NO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u
const DOUBLE_WIDTH =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u

function charWidth(char: string): number {
  if (NO_WIDTH.test(char)) return 0
  return DOUBLE_WIDTH.test(char) ? 2 : 1
}

/** The cells of a terminal that printable text takes. */
export function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length
  let width = 0
  for (const char of text) width += charWidth(char)
  return width
}

export function shorten(text: string, most: number): string {
  if (widthOf(text) <= most) return text
  let kept = ''
  let width = 0
  for (const char of text) {
    width += charWidth(char)
    if (width >= most) break
    kept += char
  }
  return `${kept}…`
}

export function widthsOf(rows: readonly (readonly string[])[]): number[] {
  const widths: number[] = []
  for (const row of rows) for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, widthOf(cell))
  return widths
}

export function gridLine(cells: readonly string[], widths: readonly number[], right: readonly number[]): string {
  const padded = cells.map((cell, i) => {
    const padding = ' '.repeat(Math.max(0, widths[i] - widthOf(cell)))
    return right.includes(i) ? padding + cell : cell + padding
  })
  return padded.join('  ').trimEnd()
}

/** Rows in aligned columns; those numbered in `right` are aligned to the right. */
export function grid(rows: readonly (readonly string[])[], right: readonly number[] = []): string[] {
  const safe = rows.map((row) => row.map(printable))
  const widths = widthsOf(safe)
  return safe.map((row) => gridLine(row, widths, right))
}

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`)
}

import type { RowStream } from '../api.ts'
import { toUtf8 } from '../columns/utf8.ts'
import type { Json } from '../format/root.ts'
import { csvHeader, csvLines } from './csv.ts'

export const MEDIA_TYPES = {
  json: 'application/json; charset=utf-8',
  ndjson: 'application/x-ndjson; charset=utf-8',
  csv: 'text/csv; charset=utf-8',
  arrow: 'application/vnd.apache.arrow.stream',
} as const

export type OutputFormat = keyof typeof MEDIA_TYPES

export interface EncodeOptions {
  /** CSV that is safe to open in a spreadsheet. It changes text that starts like a formula. */
  spreadsheet?: boolean
}

type Rows = Pick<RowStream, 'columns' | 'jsonBatches' | 'arrow'>

/** The rows as they come; `json` is an array of objects. Nothing is yielded before the first batch has been read. */
export async function* encodeRows(
  stream: Rows,
  format: OutputFormat,
  { spreadsheet = false }: EncodeOptions = {},
): AsyncGenerator<Uint8Array> {
  if (format === 'arrow') return yield* stream.arrow()
  const columns = await stream.columns()
  let first = true
  for await (const rows of stream.jsonBatches()) {
    if (rows.length === 0) continue
    if (format === 'csv')
      yield toUtf8((first ? csvHeader(columns, spreadsheet) : '') + csvLines(columns, rows, spreadsheet))
    else if (format === 'json') yield toUtf8((first ? '[\n' : ',\n') + jsonLines(rows, ',\n'))
    else yield toUtf8(`${jsonLines(rows, '\n')}\n`)
    first = false
  }
  if (format === 'json') yield toUtf8(first ? '[]\n' : '\n]\n')
  if (format === 'csv' && first) yield toUtf8(csvHeader(columns, spreadsheet))
}

export function jsonLines(rows: readonly Record<string, Json>[], between: string): string {
  return rows.map((row) => JSON.stringify(row)).join(between)
}

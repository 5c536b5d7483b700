import type { Result, RowStream } from '../../reader/api.ts'
import { LakeseekError } from '../../reader/errors.ts'
import { count } from './amounts.ts'
import type { Format } from './common-flags.ts'
import { tableText } from './table.ts'
import { write } from './terminal.ts'

/** What `formatFlags` give. */
export interface FormatSettings {
  format: Format
  spreadsheet?: boolean
}

type Rows = Pick<RowStream, 'columns' | 'jsonBatches' | 'arrow'>

export function checkFormat({ format }: FormatSettings): void {
  if (format === 'arrow' && process.stdout.isTTY) {
    throw new LakeseekError(
      'invalid_argument',
      'Arrow is binary, and stdout is a terminal. Send it to a file or a pipe.',
    )
  }
}

/** Streams the rows to stdout, and says how many there were, except for Arrow, whose bytes are passed on unread. */
export async function printRows(source: Rows, { format, spreadsheet }: FormatSettings): Promise<string | undefined> {
  let seen = 0
  const rows: Rows = {
    columns: () => source.columns(),
    arrow: () => source.arrow(),
    async *jsonBatches() {
      for await (const batch of source.jsonBatches()) {
        seen += batch.length
        yield batch
      }
    },
  }
  const chunks =
    format === 'table'
      ? tableText(
          await rows.columns(),
          rows.jsonBatches(),
          (process.stdout.isTTY && process.stdout.columns) || undefined,
        )
      : (await import('../../reader/output/encode.ts')).encodeRows(rows, format, { spreadsheet })
  for await (const chunk of chunks) await write(chunk)
  return format === 'arrow' ? undefined : count(seen, 'row')
}

/** Keeps each piece of text far below the longest string that V8 allows. */
const BATCH_ROWS = 4096

export function streamOf(result: Result): Rows {
  return {
    columns: async () => result.columns,
    async *jsonBatches() {
      const { rows } = result.toJSON()
      for (let at = 0; at < rows.length; at += BATCH_ROWS) yield rows.slice(at, at + BATCH_ROWS)
    },
    async *arrow() {
      const { tableToIPC } = await import('apache-arrow')
      yield tableToIPC(await result.toArrow(), 'stream')
    },
  }
}

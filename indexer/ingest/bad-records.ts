import { closeSync, fsyncSync, mkdirSync, openSync, writeFileSync } from 'node:fs'
import { dirname } from 'node:path'
import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { folderError } from '../stores/folder-errors.ts'
import type { BadRecord } from './api.ts'
import { type Columns, lengthOf, sliceRows } from './batches.ts'
import { jsonRow } from './json-row.ts'
import type { Piece } from './sources/source.ts'

/** Where bad records go. */
export interface Rejects {
  /** Absent if the first one is to fail the run. */
  add?(record: BadRecord): void
  count: number
  /** Makes them durable: call it before the commit that leaves them out. */
  flush(): void
  close(): void
}

/** The file is added to and never emptied, since it may hold the only copy of an earlier run's records. */
export function openRejects(path: string | undefined, listener: Rejects['add'], dryRun: boolean): Rejects {
  let fd: number | undefined
  const guarded = (work: (file: string) => void): void => {
    if (path === undefined || dryRun) return
    try {
      work(path)
    } catch (error) {
      throw folderError(error, 'write', path)
    }
  }
  const add = (record: BadRecord): void => {
    rejects.count++
    listener?.(record)
    guarded((file) => {
      if (fd === undefined) mkdirSync(dirname(file), { recursive: true })
      fd ??= openSync(file, 'a')
      writeFileSync(fd, `${JSON.stringify(record)}\n`)
    })
  }
  const rejects: Rejects = {
    add: path === undefined && !listener ? undefined : add,
    count: 0,
    flush: () => guarded(() => fd === undefined || fsyncSync(fd)),
    close: () => fd === undefined || closeSync(fd),
  }
  return rejects
}

const QUOTED_CHARS = 120

/** Runs `step` on a piece. Where it fails for a value, the piece is halved until the rows at fault stand alone. */
export async function* sift(
  piece: Piece,
  step: (columns: Columns) => Promise<Columns>,
  add: Rejects['add'],
): AsyncIterable<Columns> {
  const ranges = [[0, lengthOf(piece.columns)]]
  for (let range = ranges.pop(); range; range = ranges.pop()) {
    const [from, to] = range
    const result = await step(sliceRows(piece.columns, from, to)).catch((error) => {
      if (hasCode(error, 'conversion', 'schema_conflict')) return error
      throw error
    })
    if (!(result instanceof LakeseekError)) {
      if (lengthOf(result) > 0) yield result
    } else if (to - from > 1) ranges.push([(from + to) >> 1, to], [from, (from + to) >> 1])
    else {
      const { file } = piece
      const [row, text] = [piece.firstRow + from + 1, jsonRow(piece.fields, piece.columns, from)]
      const message = `${file}, row ${row}: ${result.message} The row starts ${text.slice(0, QUOTED_CHARS)}`
      if (!add) throw new LakeseekError('bad_record', message, { file, cause: result })
      add({ file, row, reason: result.message, text })
    }
  }
}

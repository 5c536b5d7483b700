import type { Vector } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import { ZONE_ROWS } from '../../format/layout.ts'
import type { DataFile } from '../file-indexer.ts'
import { decodeText } from './encoding.ts'
import { Input } from './input.ts'
import { type Cut, type Cutter, excerpt, Fault, type Frame, MAX_RECORD_BYTES, ZONE_BYTES } from './syntax.ts'

/** The records of one zone. */
export interface Run<Row> {
  offset: number
  bytes: Uint8Array
  records: Row[]
  /** What `convert` made of them. */
  vectors: Vector[]
}

export interface Reading<Row> {
  frame: Frame
  cut: Cutter<Row>
  convert(records: readonly Row[]): Vector[]
  /** Called on meeting bytes that are not of the encoding, before any record is blamed for them. */
  onFlaw?(): void
}

const SMALLEST_WINDOW = 16 * 1024

/** Streams a file as zones. A bad record is an error, or goes to `file.onBadRecord`. */
export async function* runsOf<Row>(file: DataFile, reading: Reading<Row>): AsyncGenerator<Run<Row>> {
  const { frame } = reading
  const input = new Input(file, frame.gzip)
  let line = 1
  let unskipped = frame.start
  let window = ZONE_BYTES
  try {
    for (;;) {
      const { bytes, last } = await input.peek(window)
      const { text, flaw, bytesBefore } = decodeText(bytes, frame.encoding, last)
      if (flaw) reading.onFlaw?.()
      const lineAt = (at: number): number => line + countBefore(text, frame.newline, at)
      const cut: Cut<Row> =
        unskipped > 0
          ? { records: [], starts: [], ends: [], next: Math.min(unskipped, text.length) }
          : reading.cut(text, last, window > ZONE_BYTES ? 1 : ZONE_ROWS)
      const reject = (i: number, { reason, fatal }: Fault): void => {
        const record = { line: lineAt(cut.starts[i]), reason, text: text.slice(cut.starts[i], cut.ends[i]).trimEnd() }
        if (fatal || !file.onBadRecord) throw badRecord(file, record.line, reason, record.text)
        file.onBadRecord(record)
      }
      if (flaw) {
        const fault = new Fault(
          `expected ${frame.encoding} text, but found bytes that are not. Mend them, or name the file's encoding with --encoding`,
        )
        const skipped = unskipped > 0 ? text.slice(0, cut.next).search(flaw) : -1
        if (skipped >= 0) throw badRecord(file, lineAt(skipped), fault.reason, '')
        cut.records = cut.records.map((record, i) =>
          !(record instanceof Fault && record.fatal) && flaw.test(text.slice(cut.starts[i], cut.ends[i]))
            ? fault
            : record,
        )
      }
      const { records, vectors } = sift(cut.records, reading.convert, reject)
      const used = bytesBefore(cut.next)
      if (records.length > 0) {
        const [from, to] = [cut.starts[0], cut.ends[cut.ends.length - 1]]
        const [start, end] = [bytesBefore(from), to === cut.next ? used : bytesBefore(to)]
        yield { offset: input.offset + start, bytes: bytes.subarray(start, end), records, vectors }
      }
      if (last && text.length === 0) return
      if (cut.next > 0) {
        if (unskipped > 0) unskipped -= cut.next
        line = lineAt(cut.next)
        input.advance(used)
        // Little more is decoded than the next zone is likely to take.
        const likely = cut.records.length > 0 ? Math.ceil((used / cut.records.length) * ZONE_ROWS * 1.25) : ZONE_BYTES
        window = Math.max(SMALLEST_WINDOW, Math.min(likely, ZONE_BYTES))
      } else if (window < MAX_RECORD_BYTES && !last) window = window < ZONE_BYTES ? ZONE_BYTES : window * 4
      else {
        const reason = `expected a record of at most ${MAX_RECORD_BYTES >> 20} MiB, but this one goes on. Look for a quote or a bracket that is never closed; in JSON, name the array of records with --record-path`
        throw badRecord(file, line, reason, text)
      }
    }
  } finally {
    await input.close()
  }
}

/** Converts the good records and rejects the others, in order. */
function sift<Row>(
  all: (Row | Fault)[],
  convert: Reading<Row>['convert'],
  reject: (i: number, fault: Fault) => void,
): Pick<Run<Row>, 'records' | 'vectors'> {
  const attempt = (records: Row[]): Vector[] | Fault => {
    try {
      return convert(records)
    } catch (thrown) {
      if (thrown instanceof Fault) return thrown
      throw thrown
    }
  }
  const parsed = all.filter((record): record is Row => !(record instanceof Fault))
  const vectors = attempt(parsed)
  const records = all.filter((record, i): record is Row => {
    const outcome = record instanceof Fault || !(vectors instanceof Fault) ? record : attempt([record])
    if (outcome instanceof Fault) reject(i, outcome)
    return !(outcome instanceof Fault)
  })
  return { records, vectors: vectors instanceof Fault ? convert(records) : vectors }
}

export function countBefore(text: string, character: string, end: number): number {
  let count = 0
  for (let at = text.indexOf(character); at >= 0 && at < end; at = text.indexOf(character, at + 1)) count++
  return count
}

export function badRecord(file: DataFile, line: number, reason: string, text: string): LakeseekError {
  const shown = text === '' ? '' : ` The record starts ${excerpt(text)}.`
  return new LakeseekError('bad_record', `${file.path}, line ${line}: ${reason}.${shown}`, { file: file.path })
}

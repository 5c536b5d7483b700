import { hasCode } from '../../errors.ts'
import type { ReadOptions } from '../../format/root.ts'
import type { Survey } from '../file-indexer.ts'
import { type Cutter, Fault, type Frame } from '../text/syntax.ts'
import { type CsvShape, csvSyntax } from './format.ts'
import { BAD_QUOTE, type Dialect } from './records.ts'

/** Databases write files with these delimiters and no quoting, so a quote in a field may be data. */
const UNQUOTED = ['\t', '\x01']
/** With more fields in quotes than this for each stray quote, a file does quote its fields and is damaged. */
const QUOTED_PER_STRAY = 3

/** One way to read a file's quotes, and how it went. */
export interface Trial {
  quoting: Omit<Dialect, 'delimiter'>
  goodRows: number
  /** Where quotes are data: the fields that start and end with one, and those that only start so. */
  quoted: number
  stray: number
  /** What a bad record suggests trying instead. */
  next?: Partial<Dialect>
}

/**
 * Quotes are doubled unless a record anywhere in the file shows otherwise. The file is then read again with backslash
 * escapes or with no quoting, and the reading that gets further stands, be it a survey or an error.
 */
export async function tryQuotings(
  { newline }: Frame,
  { quote = '"' }: ReadOptions,
  survey: (trial: Trial) => Promise<Survey>,
): Promise<Survey> {
  const attempt = async (change: Trial['next']): Promise<Trial & { outcome: Survey | Error }> => {
    const trial: Trial = { quoting: { quote, newline, ...change }, goodRows: 0, quoted: 0, stray: 0 }
    const outcome = await survey(trial).catch((error: Error) => {
      if (hasCode(error, 'bad_record')) return error
      throw error
    })
    return { ...trial, outcome }
  }
  let best = await attempt({})
  for (let trial = best; trial.next; ) {
    trial = await attempt(trial.next)
    const [fails, failed] = [trial.outcome instanceof Error, best.outcome instanceof Error]
    if (trial.quoting.quote === '' && (fails || trial.quoted > QUOTED_PER_STRAY * trial.stray)) break
    if (fails === failed ? trial.goodRows > best.goodRows : failed) best = trial
  }
  if (best.outcome instanceof Error) throw best.outcome
  return best.outcome
}

/** A file's cutter that keeps a trial's counts, and notes what its bad records suggest. */
export function watchedCutter(shape: CsvShape, trial: Trial, options: ReadOptions): Cutter<string[]> {
  const cutter = csvSyntax.fileCutter(shape, true)
  const mayEscape = shape.quote !== '' && !shape.backslash
  const mayBeBare = shape.quote !== '' && options.quote === undefined && UNQUOTED.includes(shape.delimiter)
  return (text, last, limit) => {
    const cut = cutter(text, last, limit)
    for (const [i, record] of cut.records.entries()) {
      if (record instanceof Fault) {
        // A bad quote is reported with its first line only.
        const suspect = text.slice(cut.starts[i], record === BAD_QUOTE ? undefined : cut.ends[i])
        if (mayEscape && !trial.next?.backslash && suspect.includes(`\\${shape.quote}`))
          trial.next = { backslash: true }
        else if (mayBeBare && record === BAD_QUOTE) trial.next ??= { quote: '' }
        continue
      }
      trial.goodRows++
      if (shape.quote !== '') continue
      for (const field of record)
        if (field[0] === '"') trial[field.length > 1 && field.endsWith('"') ? 'quoted' : 'stray']++
    }
    return cut
  }
}

import type { ReadOptions } from '../../format/root.ts'
import type { DataFile, Survey } from '../file-indexer.ts'
import { type Opening, openText } from './detect.ts'
import { utf8Width } from './encoding.ts'
import { Input, unreadable } from './input.ts'
import type { Frame } from './syntax.ts'

/** A survey in one encoding. It hands `onFlaw` to `runsOf`; its warnings leave out the file's name. */
export type Surveyor = (file: DataFile, opening: Opening, onFlaw?: () => void) => Promise<Survey>

/** What the surveys of CSV and JSON share: finding the encoding, which a byte anywhere in the file can decide. */
export async function surveyText(original: DataFile, options: ReadOptions, surveyor: Surveyor): Promise<Survey> {
  const file: DataFile = {
    path: original.path,
    size: original.size,
    read: (offset, length) => original.read(offset, length),
    // The walk reports them.
    onBadRecord: original.onBadRecord && (() => {}),
  }
  let opening = await openText(file, options)
  // One option serves every file of a lake, and most lakes that need it have files in UTF-8 too.
  const told = opening.frame.encoding
  const overruled = !told.startsWith('utf-') && (await isPlainlyUtf8(file, opening.frame))
  if (overruled) opening = await openText(file, { ...options, encoding: 'utf-8' })
  const notUtf8 = new Error('not UTF-8')
  const giveUp = (): never => {
    throw notUtf8
  }
  const survey = await surveyor(file, opening, opening.assumed ? giveUp : undefined).catch(async (error) => {
    if (error !== notUtf8) throw error
    if (await isMostlyUtf8(file, opening.frame.gzip)) return surveyor(file, opening)
    const western = await surveyor(file, await openText(file, { ...options, encoding: 'windows-1252' }))
    western.warnings.unshift('it is not UTF-8, and was read as Windows-1252. If letters look wrong, set --encoding.')
    return western
  })
  if (overruled) survey.warnings.unshift(`it is UTF-8 throughout, so --encoding ${told} was not applied to it.`)
  if (opening.frame.gzip) {
    survey.warnings.push(
      'it is gzipped, so a query that needs any of its rows fetches all of it. Unpack it, or convert it with `lakeseek ingest`.',
    )
  }
  return { ...survey, warnings: survey.warnings.map((warning) => `${file.path}: ${warning}`) }
}

/** A file's bytes over 0x7f, by how they read as UTF-8. */
interface HighBytes {
  /** Characters. */
  wellFormed: number
  stray: number
  all: number
  /** Those past the third in a row. */
  clustered: number
}

async function countHighBytes(
  file: DataFile,
  gzip: boolean,
  isEnough: (count: HighBytes) => boolean,
): Promise<HighBytes> {
  const input = new Input(file, gzip)
  const count = { wellFormed: 0, stray: 0, all: 0, clustered: 0 }
  try {
    for (let done = false; !done && !isEnough(count); ) {
      const { bytes, last } = await input.peek(1 << 20)
      const end = last ? bytes.length : bytes.length - 3
      let at = 0
      for (let run = 0; at < end; ) {
        const width = utf8Width(bytes, at)
        at += width || 1
        if (width === 1) {
          run = 0
          continue
        }
        if (width === 0) count.stray++
        else count.wellFormed++
        count.all += width || 1
        run += width || 1
        if (run > 3) count.clustered += width || 1
      }
      input.advance(at)
      done = last
    }
  } finally {
    await input.close()
  }
  return count
}

/** A few characters of an Asian code page can be valid UTF-8 by chance; Western text never is. */
async function isPlainlyUtf8(file: DataFile, { gzip, encoding }: Frame): Promise<boolean> {
  const { wellFormed, stray } = await countHighBytes(file, gzip, (count) => count.stray > 0)
  return stray === 0 && wellFormed >= (encoding === 'windows-1252' ? 1 : 4)
}

/** Tells UTF-8 with stray bytes from Windows-1252, and refuses what looks like neither. */
async function isMostlyUtf8(file: DataFile, gzip: boolean): Promise<boolean> {
  const { wellFormed, stray, all, clustered } = await countHighBytes(file, gzip, (count) => count.all >= 100_000)
  // Western text has an accented letter here and there; other scripts have whole words of high bytes.
  if (stray > wellFormed && clustered > all / 5) {
    throw unreadable(
      file,
      'is neither UTF-8 nor, by its look, Windows-1252. Name its encoding with --encoding (such as windows-1251, gbk, shift_jis or euc-kr), or save it as UTF-8.',
    )
  }
  return wellFormed * 20 >= stray
}

import type { ReadOptions } from '../../format/root.ts'
import type { DataFile, Survey } from '../file-indexer.ts'
import { type Opening, openText } from './detect.ts'
import { utf8Width } from './encoding.ts'
import { Input, unreadable } from './input.ts'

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
  const opening = await openText(file, options)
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
  if (opening.frame.gzip) {
    survey.warnings.push(
      'it is gzipped, so a query that needs any of its rows fetches all of it. Unpack it, or convert it with `lakeseek ingest`.',
    )
  }
  return { ...survey, warnings: survey.warnings.map((warning) => `${file.path}: ${warning}`) }
}

/** Tells UTF-8 with stray bytes from Windows-1252, and refuses what looks like neither. */
async function isMostlyUtf8(file: DataFile, gzip: boolean): Promise<boolean> {
  const input = new Input(file, gzip)
  let [wellFormed, stray, high, clustered] = [0, 0, 0, 0]
  try {
    for (let done = false; !done && high < 100_000; ) {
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
        if (width === 0) stray++
        else wellFormed++
        high += width || 1
        run += width || 1
        if (run > 3) clustered += width || 1
      }
      input.advance(at)
      done = last
    }
  } finally {
    await input.close()
  }
  // Western text has an accented letter here and there; other scripts have whole words of high bytes.
  if (stray > wellFormed && clustered > high / 5) {
    throw unreadable(
      file,
      'is neither UTF-8 nor, by its look, Windows-1252. Name its encoding with --encoding (such as windows-1251, gbk, shift_jis or euc-kr), or save it as UTF-8.',
    )
  }
  return wellFormed * 20 >= stray
}

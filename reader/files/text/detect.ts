import type { FormatName } from '../../format/layout.ts'
import type { ReadOptions } from '../../format/root.ts'
import type { DataFile } from '../file-indexer.ts'
import { decodeText, encodingName } from './encoding.ts'
import { headOf, unreadable } from './input.ts'
import { checkReadOptions } from './options.ts'
import { countBefore } from './runs.ts'
import type { Frame } from './syntax.ts'

const HEAD_BYTES = 32 * 1024

/** Things that get mistaken for data, by how their bytes start. */
const FOREIGN: [start: RegExp, what: string, advice: string][] = [
  [/^PAR1\p{Cc}/u, 'a gzipped Parquet file', 'Unpack it'],
  [/^PK\p{Cc}{2}/u, 'a ZIP archive or an Excel workbook', 'Unpack it or save it as CSV'],
  [/^\xd0\xcf\p{Cc}\xe0/u, 'an Excel workbook', 'Save it as CSV'],
  [/^(\(\xb5\/\xfd|BZh\d1AY&SY|\xfd7zXZ)/, 'compressed with zstd, bzip2 or xz', 'Unpack it or use gzip'],
  [/^(Obj|ARROW1|ORC)(?![\t\n\r])\p{Cc}/u, 'an Avro, Arrow or ORC file', 'Convert it to Parquet'],
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, 'UTF-32 text', 'Save it as UTF-8'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer', 'Run `git lfs pull`'],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)/i, 'an HTML or XML page', 'Download the data again'],
]

export interface Opening {
  frame: Frame
  /** Nothing but its first bytes says that the file is UTF-8. */
  assumed: boolean
  /** The file's first text, after any byte-order mark. */
  head: string
}

/** Works out from a file's first bytes how they become text, and refuses what is not text. */
export async function openText(file: DataFile, options: ReadOptions): Promise<Opening> {
  checkReadOptions(options)
  const magic = file.size > 2 ? await file.read(0, 2) : []
  const gzip = magic[0] === 0x1f && magic[1] === 0x8b
  const { bytes, last } = await headOf(file, gzip, HEAD_BYTES)
  const start = String.fromCharCode(...bytes.subarray(0, 64))
  const foreign = FOREIGN.find(([form]) => form.test(start))
  if (foreign) throw notText(file, foreign[1], foreign[2])
  const told = markedEncoding(start) ?? (options.encoding && encodingName(options.encoding)) ?? unmarkedUtf16(bytes)
  const encoding = told ?? 'utf-8'
  const { text } = decodeText(bytes, encoding, last)
  // Hive parts fields with U+0001, and the items of a collection with U+0002 and U+0003.
  const controls = [...text.replace(/[\t\n\r\x80-\x9f]|\P{Cc}+/gu, '')].filter(
    (control) => (control > '\x03' || control === '\0') && !options.delimiter?.includes(control),
  ).length
  if (controls > 4 && controls > text.length / 25) throw notText(file, 'binary data of another kind', 'Write it again')
  const mark = Number(text.startsWith('\ufeff'))
  return {
    frame: { gzip, encoding, newline: newlineOf(text), start: mark },
    assumed: told === undefined,
    head: text.slice(mark),
  }
}

/** Old Macs end lines with a CR alone. A line break of either kind may also stand inside quotes. */
function newlineOf(text: string): Frame['newline'] {
  const bare = text.replace(/"[^"]*"/g, '').replace(/\r+(\n?)/g, (returns, lineFeed) => lineFeed || returns)
  const [returns, lineFeeds] = ['\r', '\n'].map((character) => countBefore(bare, character, bare.length))
  return returns > lineFeeds && /^[^\n]*\r/.test(bare) ? '\r' : '\n'
}

function notText(file: DataFile, what: string, advice: string): Error {
  return unreadable(file, `should be Parquet, CSV or JSON, but is ${what}. ${advice}, or leave it out with --exclude.`)
}

/** A byte-order mark outranks `--encoding`, so that one option serves a lake of mixed files. */
function markedEncoding(start: string): string | undefined {
  if (start.startsWith('\xef\xbb\xbf')) return 'utf-8'
  return start.startsWith('\xff\xfe') ? 'utf-16le' : start.startsWith('\xfe\xff') ? 'utf-16be' : undefined
}

/** Delimiters and digits put a zero in every other byte, and other characters seldom do. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const zeros = [0, 0]
  for (let at = 0; at < bytes.length; at++) if (bytes[at] === 0) zeros[at & 1]++
  if (zeros[1] > bytes.length / 8 + zeros[0] * 8) return 'utf-16le'
  return zeros[0] > bytes.length / 8 + zeros[1] * 8 ? 'utf-16be' : undefined
}

export function extensionOf({ path }: DataFile): string {
  return /\.(\w+)$/.exec(path.replace(/\.gz(ip)?$/i, ''))?.[1].toLowerCase() ?? ''
}

/** CSV or JSON. */
export async function textFormatOf(file: DataFile, options: ReadOptions): Promise<FormatName> {
  const { head } = await openText(file, options)
  if (/^\s*(\{\s*["}]|\[\s*(\{|\]\s*$|\[\s*[-\d"[{\]]))/.test(head)) return 'json'
  if (!extensionOf(file).includes('json')) return /^\s*\[\s*[-\d"][^\]]*\]\s*(\n\s*\[|$)/.test(head) ? 'json' : 'csv'
  return /^\s*[[{]/m.test(head) || !/^.*[,;\t|]/.test(head) ? 'json' : 'csv'
}

import { readFileSync } from 'node:fs'
import { InvalidArgumentError } from 'commander'
import { LakeseekError, messageOf } from '../../reader/errors.ts'
import { MAX_THREADS } from '../build/options/option-values.ts'
import { parseDuration } from '../commit/duration.ts'
import { byteSize, Flag, wholeNumber } from './flag.ts'

export const FORMATS = ['table', 'json', 'ndjson', 'csv', 'arrow'] as const
export type Format = (typeof FORMATS)[number]

/** Puts flags under a heading of the help. */
export function grouped(heading: string, flags: Flag[]): Flag[] {
  return flags.map((flag) => flag.helpGroup(`${heading}:`))
}

export const jsonFlag = (): Flag => new Flag('--json', 'print the report as JSON')
export const dryRunFlag = (): Flag => new Flag('--dry-run', 'say what would be done, and change nothing')
export const createIndexFlag = (): Flag => new Flag('--create-index', 'build the index first if there is none')

export const paramFlag = (): Flag =>
  new Flag('--param <value>', 'a value for the next ?, or name=value for :name (repeatable)', { repeat: 'list' })

export const formatFlags = (): Flag[] => [
  new Flag('--format <format>', 'how to print the rows', { choices: FORMATS, fallback: 'table' }),
  new Flag('--spreadsheet', 'write CSV for a spreadsheet, so that no text is run as a formula'),
]

export const threadsFlag = (): Flag =>
  new Flag('--threads <n>', 'the most threads to use (default: one for each core)', {
    parse: wholeNumber(1, MAX_THREADS),
  })

export const tempDirFlag = (): Flag =>
  new Flag('--temp-dir <dir>', "where to keep unfinished work (default: the system's folder)", { isPath: true })

export const queueFlag = (description: string): Flag => new Flag('--queue <url>', description)

/** `AccessOptions`. */
export const accessFlags = (): Flag[] =>
  grouped('Where the lake is', [
    new Flag('--endpoint <url>', 'the address of an S3-compatible service, such as R2'),
    new Flag('--region <name>', 'the S3 region'),
    new Flag('--header <name:value>', 'an HTTP header to send (repeatable)', {
      setting: 'headers',
      repeat: 'record',
      parse: httpHeader,
    }),
  ])

/** `PlaceOptions`, but for `urls`. */
export const placeFlags = (): Flag[] => [
  ...grouped('Where the lake is', [
    new Flag('--index-dir <dir>', "the index's folder or s3:// address, if it is kept apart", { isPath: true }),
    new Flag('--data <lake>', 'where the data is, if <lake> names an index that is kept apart', { isPath: true }),
  ]),
  ...accessFlags(),
]

export const urlsFlag = (): Flag =>
  new Flag('--urls <file>', 'the files of an http(s):// lake, one address a line', {
    isPath: true,
    parse: linesOf,
  }).helpGroup('Where the lake is:')

/** What `openLake` takes. */
export const readerFlags = (): Flag[] => [
  new Flag('--at <version>', 'read this version of the index', { parse: wholeNumber(1) }),
  ...grouped('Limits and cache', [
    new Flag('--max-bytes <size>', 'the most to fetch, such as 100M', { parse: byteSize }),
    new Flag('--max-memory <size>', 'the most that a sort, grouping or join may hold', { parse: byteSize }),
    new Flag('--timeout <time>', 'how long a host may send nothing, such as 30s', { parse: duration }),
    new Flag('--no-cache', 'neither read nor fill the cache of remote bytes'),
    new Flag('--cache-dir <dir>', 'where that cache is kept', { isPath: true }),
  ]),
  ...placeFlags(),
]

export function duration(text: string): number {
  try {
    const ms = parseDuration(text)
    if (ms >= 1 && ms < 2 ** 31) return ms
  } catch {
    // Commander names the flag and the value, so the message need not.
  }
  throw new InvalidArgumentError('Expected a length of time from 1ms to 24d, such as 30s.')
}

/** Not commander's error, which would repeat the value: that may be a token. */
function httpHeader(text: string): Record<string, string> {
  const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([\t\x20-\x7e\x80-\xff]*)$/.exec(text) ?? []
  if (name !== undefined) return { [name]: value }
  throw new LakeseekError(
    'invalid_argument',
    'Expected --header "Name: value", on one line and in Latin-1. To say that a CSV file has a header, give --has-header.',
  )
}

function linesOf(file: string): string[] {
  try {
    const lines = readFileSync(file === '-' ? 0 : file, 'utf8').split('\n')
    return lines.map((line) => line.trim()).filter((line) => line !== '' && !line.startsWith('#'))
  } catch (error) {
    throw new InvalidArgumentError(`Expected a file that lists addresses: ${messageOf(error)}.`)
  }
}

import { LakeseekError } from '../../../reader/errors.ts'
import { recordSteps } from '../../../reader/files/text/options.ts'
import { countOf, invalidOption, oneOf, textOf } from '../../build/options/option-values.ts'
import type { RestOptions } from '../api.ts'

export const DEFAULT_PAGE_SIZE = 1000
export const DEFAULT_PARALLEL = 4
export const MAX_PARALLEL = 32
export const DEFAULT_RETRIES = 5
export const DEFAULT_CONNECT_MS = 10_000
export const DEFAULT_READ_MS = 60_000
const MAX_TIMER_MS = 2 ** 31 - 1

/** The keys that lead to a value in a JSON object. */
export type Path = string[]

const DELETED_FIELDS = ['deleted', '_deleted', 'is_deleted', 'isDeleted', 'value.deleted', 'doc._deleted']

/** `RestOptions`, checked. */
export interface Rest {
  pageSize: number
  firstPage: number
  cursorPath?: Path
  countUrl?: string
  countPath?: Path
  parallel: number
  connectTimeout: number
  readTimeout: number
  retries: number
  /** A record is left out if any of these flags it. */
  deletedPaths: Path[]
  sequencePath?: Path
  since?: string
  feed?: string
}

export function pathOf(flag: string, given: unknown): Path | undefined {
  const text = textOf(flag, given)
  const steps = text === undefined ? undefined : recordSteps(text)
  if (text !== undefined && !steps) throw invalidOption(flag, 'keys between dots, such as meta.next', text)
  return steps
}

/** The first option given that changes which records arrive, and so must not be passed over. */
export function restFlagIn(options: RestOptions): string | undefined {
  const names = ['cursorPath', 'countUrl', 'deletedField', 'sequenceField', 'since', 'feed'] as const
  const name = options.deleted === 'skip' ? 'deleted' : names.find((each) => options[each] !== undefined)
  return name && `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`
}

export function parseRestOptions(options: RestOptions): Rest {
  const deletedPath = pathOf('--deleted-field', options.deletedField)
  const deleted = oneOf('--deleted', options.deleted, ['keep', 'skip'] as const) ?? (deletedPath ? 'skip' : 'keep')
  const usual = deletedPath ? [deletedPath] : DELETED_FIELDS.map((field) => field.split('.'))
  const rest: Rest = {
    pageSize: countOf('--page-size', options.pageSize, 1, 10_000_000) ?? DEFAULT_PAGE_SIZE,
    firstPage: countOf('--first-page', options.firstPage, 0, 2 ** 31) ?? 1,
    cursorPath: pathOf('--cursor-path', options.cursorPath),
    countUrl: textOf('--count-url', options.countUrl),
    countPath: pathOf('--count-path', options.countPath),
    parallel: countOf('--parallel', options.parallel, 1, MAX_PARALLEL) ?? DEFAULT_PARALLEL,
    connectTimeout: countOf('--connect-timeout', options.connectTimeout, 1, MAX_TIMER_MS) ?? DEFAULT_CONNECT_MS,
    readTimeout: countOf('--read-timeout', options.readTimeout, 1, MAX_TIMER_MS) ?? DEFAULT_READ_MS,
    retries: countOf('--retries', options.retries, 0, 1000) ?? DEFAULT_RETRIES,
    deletedPaths: deleted === 'skip' ? usual : [],
    sequencePath: pathOf('--sequence-field', options.sequenceField),
    since: textOf('--since', options.since),
    feed: textOf('--feed', options.feed),
  }
  if (!rest.sequencePath && (rest.since ?? rest.feed) !== undefined) {
    throw new LakeseekError(
      'invalid_argument',
      '--since and --feed are about a sequence. Name it with --sequence-field.',
    )
  }
  return rest
}

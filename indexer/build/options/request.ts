import { availableParallelism, tmpdir, totalmem } from 'node:os'
import { resolve } from 'node:path'
import { LakeseekError } from '../../../reader/errors.ts'
import type { ReadOptions, Root } from '../../../reader/format/root.ts'
import type { Lease } from '../../commit/lease.ts'
import { checkQueueAddress } from '../../queue/address.ts'
import { checkPath } from '../../stores/store.ts'
import type { BuildOptions } from '../api.ts'
import { selectDataFiles } from '../files/discover.ts'
import { parseIndexFlags, type Wishes } from './index-flags.ts'
import { countOf, invalidOption, MAX_THREADS, oneOf, switchOf, textOf, textsOf } from './option-values.ts'
import { parseReadFlags } from './read-flags.ts'

/** What a thread may come to hold. By default, no more are started than fit in the machine's memory. */
const THREAD_BYTES = 600 << 20

/** Sizes that only tests have reason to change. Work is measured in bytes of data, as `weightOf` estimates them. */
export const TUNING = {
  /** What the builders of one shard may hold before they are written out. */
  spillBytes: 96 << 20,
  /** The most work in one shard, which is also the most that an interruption can cost a thread. */
  shardWeight: 128 << 20,
  /** Less work than this is done sooner than threads can start. */
  threadWeight: 24 << 20,
  /** A merge holds a little of each input, so more than this many are merged in steps. */
  mergeInputs: 512,
}

/** How a command that writes data files joins its own commit to the index's. */
export interface Change {
  /** For `history`. */
  operation: string
  /** The caller's, which it releases. */
  lease: Lease
  /** The ledger transaction that the commit decides. */
  transaction: string
  /**
   * Called before each attempt with the newest root, which a racing run may have changed: check it, prepare the
   * transaction, and say what to do. An added file that cannot be read fails the call.
   */
  plan(base: Root | undefined): Promise<{ add: readonly string[]; remove: readonly string[] }>
}

/** A call's options, checked. */
export interface Request extends Pick<BuildOptions, 'signal' | 'onProgress' | 'queue'> {
  mode: NonNullable<BuildOptions['mode']>
  wishes: Wishes
  read: ReadOptions
  include?: string[]
  exclude?: string[]
  /** Present when the lake is not to be listed. */
  only?: { add: string[]; remove: string[] }
  strict: boolean
  dryRun: boolean
  threads: number
  tempDir: string
  tuning: typeof TUNING
  /** Makes one segment of them all. */
  compact?: boolean
  change?: Change
}

export function threadsOf(given: unknown): number {
  const fitting = Math.floor((process.constrainedMemory() || Infinity) / THREAD_BYTES)
  const usual = Math.min(availableParallelism(), fitting, Math.floor(totalmem() / THREAD_BYTES))
  return countOf('--threads', given, 1, MAX_THREADS) ?? Math.max(1, usual)
}

/** Refuses all that can be refused without a look at the lake. */
export function parseRequest(options: BuildOptions): Request {
  const globs = (flag: string, given: unknown) => (given === undefined ? undefined : textsOf(flag, given))
  const [include, exclude] = [globs('--include', options.include), globs('--exclude', options.exclude)]
  selectDataFiles([], { include, exclude })
  if (options.onProgress !== undefined && typeof options.onProgress !== 'function') {
    throw invalidOption('onProgress', 'a function', options.onProgress)
  }
  const queue = textOf('--queue', options.queue)
  if (queue !== undefined) checkQueueAddress(queue)
  return {
    mode: oneOf('--mode', options.mode, ['update', 'overwrite', 'ignore', 'error'] as const) ?? 'update',
    wishes: parseIndexFlags(options),
    read: parseReadFlags(options),
    include,
    exclude,
    only: parseFiles(options),
    strict: switchOf('--strict', options.strict) ?? false,
    dryRun: switchOf('--dry-run', options.dryRun) ?? false,
    threads: threadsOf(options.threads),
    tempDir: resolve(textOf('--temp-dir', options.tempDir) ?? tmpdir()),
    queue,
    signal: options.signal,
    onProgress: options.onProgress,
    tuning: TUNING,
  }
}

function parseFiles({ add, removeFiles, include, exclude }: BuildOptions): Request['only'] {
  if (add === undefined && removeFiles === undefined) return undefined
  if (include !== undefined || exclude !== undefined) {
    const message =
      '--include and --exclude need a listing of the lake, which is not made when files are named. Give one or the other.'
    throw new LakeseekError('invalid_argument', message)
  }
  const pathsOf = (flag: string, given: unknown): string[] => [
    ...new Set(textsOf(flag, given).map((path) => checkPath(path.replace(/^(\.\/)+/, '')))),
  ]
  const only = { add: pathsOf('add', add), remove: pathsOf('removeFiles', removeFiles) }
  const removed = new Set(only.remove)
  const both = only.add.find((path) => removed.has(path))
  if (both === undefined) return only
  throw new LakeseekError('invalid_argument', `${both} is named both to be added and to be removed. Name it once.`)
}

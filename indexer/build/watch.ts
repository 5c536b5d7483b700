import { setTimeout as sleep } from 'node:timers/promises'
import { LakeseekError, messageOf } from '../../reader/errors.ts'
import { loadHash } from '../../reader/format/hash.ts'
import { ROOT_FILE } from '../../reader/format/root.ts'
import { peekRoot } from '../commit/versions.ts'
import { checkOptions } from '../option-names.ts'
import { openPlace, type Place } from '../stores/place.ts'
import type { Watcher, WatchOptions } from './api.ts'
import { digest } from './files/file-record.ts'
import { listLake } from './files/listing.ts'
import { settingsOf } from './next-root.ts'
import { parseIndexFlags } from './options/index-flags.ts'
import { countOf } from './options/option-values.ts'
import { parseRequest, type Request } from './options/request.ts'
import { updateIndex } from './update.ts'

// The lake is listed again and again. Unlike the file system's events, that works alike for network mounts, containers
// and S3, and it needs no watch for each of a large lake's folders.

export const LOCAL_INTERVAL_MS = 300
export const REMOTE_INTERVAL_MS = 30_000
/** By default, a lake that is slow to list is left alone for this many times as long. */
const REST_RATIO = 20
/** Files that are being written get this long to settle, and so many more looks if they go on changing. */
const SETTLE_MS = 200
const SETTLE_LOOKS = 25
/** With no change in the lake, a failed build is tried again after the first time, and any other after the second. */
const RETRY_MS = 60_000
const REVISIT_MS = 3_600_000

/** Builds the index, and then keeps it up to date. It resolves after the first build, and fails if that does. */
export async function watchIndex(lake: string, options: WatchOptions = {}): Promise<Watcher> {
  checkOptions('watchIndex', options)
  const stop = new AbortController()
  const signal = options.signal ? AbortSignal.any([stop.signal, options.signal]) : stop.signal
  const first = parseRequest({ ...options, signal })
  const interval = countOf('--interval, in ms,', options.interval, 1, 2 ** 31 - 1)
  if (first.only || first.dryRun) {
    const message = 'A watcher keeps the whole lake indexed, so it takes neither named files nor --dry-run.'
    throw new LakeseekError('invalid_argument', message)
  }
  const place = await openPlace(lake, options)
  await loadHash()
  // Taken before the build, so that a change during the build is seen. Whatever fails here, the build will report.
  const before = await fingerprint(place, first).catch(() => '')
  const summary = await updateIndex(place, first)
  options.onBuild?.(summary)
  const later: Request = { ...first, mode: 'update', wishes: { ...first.wishes, remove: [] } }
  const closed = keepUp(place, later, before, { ...options, interval })
  return {
    closed,
    close() {
      stop.abort()
      return closed
    },
  }
}

async function fingerprint(place: Place, request: Request): Promise<string> {
  const root = request.mode === 'overwrite' ? undefined : await peekRoot(place.index)
  const { files } = await listLake(place, settingsOf(root, request), { dryRun: true, signal: request.signal })
  return digest([...files.values()])
}

async function keepUp(place: Place, request: Request, before: string, options: WatchOptions): Promise<void> {
  const { signal } = request
  const usual = place.data.folder === undefined ? REMOTE_INTERVAL_MS : LOCAL_INTERVAL_MS
  let built = before
  let due = Date.now() + REVISIT_MS
  let hasFailed = false
  let listingMs = 0
  let lastError: string | undefined
  const look = async (): Promise<string> => {
    const started = performance.now()
    const seen = await fingerprint(place, request)
    listingMs = performance.now() - started
    return seen
  }
  const step = async (): Promise<void> => {
    await sleep(options.interval ?? Math.max(usual, REST_RATIO * listingMs), undefined, { signal })
    let seen = await look()
    const hasIndex = (await place.index.stat(ROOT_FILE)) !== undefined
    if (seen === built && Date.now() < due && (hasFailed || hasIndex)) return
    for (let looks = 0, last = ''; seen !== last && looks < SETTLE_LOOKS; looks++) {
      await sleep(SETTLE_MS, undefined, { signal })
      last = seen
      seen = await look()
    }
    // As they will stand if the build fails.
    built = seen
    due = Date.now() + RETRY_MS
    hasFailed = true
    lastError = undefined
    // The index remembers the flags, and copes with a column that has gone, which a flag would refuse.
    const summary = await updateIndex(place, hasIndex ? { ...request, wishes: parseIndexFlags({}), read: {} } : request)
    due = Date.now() + REVISIT_MS
    hasFailed = false
    if (summary.outcome === 'committed') options.onBuild?.(summary)
  }
  while (!signal?.aborted) {
    await step().catch((error) => {
      // A lake that cannot be listed fails alike at every look.
      if (!signal?.aborted && messageOf(error) !== lastError) options.onError?.(error)
      lastError = messageOf(error)
    })
  }
}

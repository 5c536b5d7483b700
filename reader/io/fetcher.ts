import { damaged, LakeseekError, throwIfAborted } from '../errors.ts'
import { type Allowance, openAccount } from './account.ts'
import type { Budget, Fetcher, RemoteFile, Wanted } from './connection.ts'
import { type Lru, lru } from './lru.ts'
import { mergeRanges, type Run, sendingOrder, totalLength, WIDE_GAP } from './merge.ts'
import type { MeteredSource } from './meter.ts'
import { mismatch } from './mismatch.ts'
import type { RangeCache } from './range-cache.ts'
import type { ByteRange } from './source.ts'

export const MAX_RANGE_BYTES = 1 << 30
/** A query that wants more than this is a scan: the rest is not kept, since it would only push lookups' bytes out. */
const MAX_PERSISTED_RANGES = 1024
const MAX_PERSISTED_BYTES = 32 << 20
/** With no cache at all, a query still remembers this much for itself. */
const QUERY_MEMORY_BYTES = 16 << 20

export type Sources = Record<RemoteFile['area'], MeteredSource>

export interface FetcherOptions {
  /** The most requests that a query has under way at once. */
  parallel: number
  /** One for each area, so that a scan cannot push the index out. */
  memory?: Record<RemoteFile['area'], Lru>
  persistent?: RangeCache
  /** A budget that other work has drawn on already. */
  allowance?: Allowance
}

interface Batch {
  file: RemoteFile
  missing: Wanted[]
  loading: Promise<Map<Wanted, Promise<Uint8Array> | Uint8Array>>
}

export const memoryCaches = (bytes: number): NonNullable<FetcherOptions['memory']> => ({
  index: lru(bytes / 2),
  data: lru(bytes / 2),
})

const keyOf = ({ hash, size }: RemoteFile, { offset, length }: ByteRange): string =>
  `${hash}-${size}-${offset}-${length}`

export function fetcherOver(sources: Sources, budget: Budget, options: FetcherOptions): Fetcher {
  const { memory = memoryCaches(QUERY_MEMORY_BYTES), persistent } = options
  const { traffic, warnings, left, meter } = openAccount(budget, options.allowance)
  const controller = new AbortController()
  const running = new Set<AbortController>()
  const abort = (): void => {
    for (const each of [controller, ...running]) each.abort(budget.signal?.reason)
  }
  const pending = new Map<string, Promise<Uint8Array>>()
  const waiting: (() => void)[] = []
  const unsaved: [string, Uint8Array][] = []
  const mayPersist = { ranges: MAX_PERSISTED_RANGES, bytes: MAX_PERSISTED_BYTES }
  // A counted cache gets only the first fifth of the requests, and at the end what is left over.
  const reserved = persistent?.counted ? left.requests * 0.8 : 0
  let free = options.parallel
  // Requests that are planned but wait for their turn.
  let queued = 0
  let dataFetches = 0
  // The longest chain of requests that have ended. What is asked for now may have waited for it.
  let depth = 0
  let batch: Batch | undefined
  budget.signal?.addEventListener('abort', abort)
  if (budget.signal?.aborted) abort()

  // The more files a query turns out to read, the smaller each one's share of the requests that are left.
  const plan = <T extends ByteRange>({ area }: RemoteFile, ranges: readonly T[]): Run<T>[] =>
    mergeRanges(ranges, Math.max(1, (left.requests - queued) / (3 + dataFetches)), left.bytes, WIDE_GAP[area])

  async function request(file: RemoteFile, run: ByteRange, after: number): Promise<Uint8Array> {
    queued++
    if (free > 0) free--
    else await new Promise<void>((resolve) => waiting.push(resolve))
    queued--
    // A signal of its own, since runtimes warn of many listeners on one.
    const own = new AbortController()
    running.add(own)
    try {
      throwIfAborted(controller.signal)
      const range = { offset: run.offset, length: run.length }
      const how = { signal: own.signal, size: file.size, meter: meter(file, after) }
      const bytes = await sources[file.area].read(file.path, range, how)
      depth = Math.max(depth, after + 1)
      return bytes
    } finally {
      running.delete(own)
      const next = waiting.shift()
      if (next) next()
      else free++
    }
  }

  /** Gets ranges that are neither in memory nor under way, from the persistent cache or the source. */
  async function load(file: RemoteFile, ranges: Wanted[]): Batch['loading'] {
    const after = depth
    const found = new Map<Wanted, Promise<Uint8Array> | Uint8Array>()
    const bytes = totalLength(ranges)
    const calls = persistent?.counted ? ranges.length : 0
    const keep =
      persistent && ranges.length <= mayPersist.ranges && bytes <= mayPersist.bytes && left.requests - calls >= reserved
    if (keep) {
      mayPersist.ranges -= ranges.length
      mayPersist.bytes -= bytes
      left.requests -= calls
      const cached = await Promise.all(ranges.map((range) => persistent.get(keyOf(file, range))))
      for (const [i, range] of ranges.entries()) {
        const hit = cached[i]
        if (hit?.length === range.length && range.check(hit)) found.set(range, hit)
      }
    }
    const runs = plan(
      file,
      ranges.filter((range) => !found.has(range)),
    )
    if (file.area === 'data' && runs.length > 0) dataFetches++
    for (const run of sendingOrder(runs)) {
      const reading = request(file, run, after)
      for (const range of run.ranges) {
        const cut = (whole: Uint8Array): Uint8Array => {
          const start = range.offset - run.offset
          // A copy, so that a cached range does not keep its neighbours alive.
          const part = range.length === run.length ? whole : whole.slice(start, start + range.length)
          if (whole.length !== run.length || !range.check(part)) {
            sources[file.area].forget?.(file.path, file.hash)
            throw mismatch(file)
          }
          if (keep) unsaved.push([keyOf(file, range), part])
          return part
        }
        found.set(range, reading.then(cut))
      }
    }
    return found
  }

  /** What calls in one turn lack of a file is loaded together, so that it can share requests. */
  function batchOf(file: RemoteFile): Batch {
    if (batch?.file.path === file.path && batch.file.area === file.area) return batch
    const missing: Wanted[] = []
    const loading = Promise.resolve().then(() => {
      batch = undefined
      return load(file, missing)
    })
    batch = { file, missing, loading }
    return batch
  }

  return {
    traffic,
    warnings,
    async fetch(file, wanted) {
      throwIfAborted(controller.signal)
      for (const { offset, length } of wanted) {
        if (!(offset >= 0 && length >= 0 && offset + length <= file.size) || (offset % 1) + (length % 1) > 0) {
          throw damaged(`it names bytes outside ${file.path}`)
        }
        if (length > MAX_RANGE_BYTES) {
          const message = `One read may take ${MAX_RANGE_BYTES} bytes, and ${file.path} needs ${length}. Write it in smaller pages.`
          throw new LakeseekError('limit_exceeded', message, { file: file.path })
        }
      }
      const cache = memory[file.area]
      const { missing, loading } = batchOf(file)
      return Promise.all(
        wanted.map((range) => {
          const key = keyOf(file, range)
          const hit = range.length === 0 ? new Uint8Array() : cache.get(key)
          if (hit && range.check(hit)) return hit
          if (range.length === 0) return Promise.reject(mismatch(file))
          const name = file.path + key
          const underWay = pending.get(name)
          if (underWay) return underWay.then((bytes) => (range.check(bytes) ? bytes : Promise.reject(mismatch(file))))
          missing.push(range)
          const promise = loading
            .then(async (found) => {
              const bytes = (await found.get(range)) as Uint8Array
              cache.set(key, bytes)
              return bytes
            })
            .finally(() => pending.delete(name))
          pending.set(name, promise)
          return promise
        }),
      )
    },
    estimate(file, wanted) {
      const runs = plan(
        file,
        wanted.filter((range) => range.length > 0 && !memory[file.area].get(keyOf(file, range))),
      )
      return { requests: runs.length, bytes: totalLength(runs) }
    },
    close() {
      budget.signal?.removeEventListener('abort', abort)
      abort()
      const entries = unsaved.splice(0).slice(0, persistent?.counted ? left.requests : undefined)
      if (persistent?.counted) left.requests -= entries.length
      if (entries.length > 0) persistent?.put(entries)
    },
  }
}

import type { ByteRange } from './source.ts'

/** A range whose right bytes can be recognised. */
export interface Wanted extends ByteRange {
  check(bytes: Uint8Array): boolean
}

/** A file to read ranges of. */
export interface RemoteFile {
  /** `index` paths are relative to the index folder, `data` paths to the lake. */
  area: 'index' | 'data'
  path: string
  size: number
  /** Names the file's content, so that what is cached under it cannot go stale. */
  hash: string
}

/** What crossed the wire. Cache hits are not counted; retries are. */
export interface Traffic {
  requests: number
  /** The longest chain of requests of which each had to wait for the one before. */
  roundTrips: number
  bytes: number
  indexBytes: number
  dataBytes: number
}

/** What one query may spend. Going past a limit is a `max_bytes` or `max_requests` error before the request is made. */
export interface Budget {
  signal?: AbortSignal
  maxBytes?: number
  /** Ranges are merged across wider gaps to stay within it. */
  maxRequests?: number
  /** Called whenever `traffic` has grown. */
  onTraffic?(): void
}

/** The reads of one query. */
export interface Fetcher {
  /**
   * The bytes of each range, in order, from a cache or in as few parallel requests as is worthwhile. Bytes that fail
   * their check are a `file_changed` or `index_damaged` error that names the file.
   */
  fetch(file: RemoteFile, wanted: readonly Wanted[]): Promise<Uint8Array[]>
  /** What `fetch` would cost now, at most. */
  estimate(file: RemoteFile, wanted: readonly ByteRange[]): { requests: number; bytes: number }
  readonly traffic: Traffic
  /** What was learnt about the host, such as that it ignores Range. */
  readonly warnings: ReadonlySet<string>
  /** Gives up the requests still under way. Their promises reject, so the caller must have handled them. */
  close(): void
}

/** An index folder and the data that it may read. It outlives queries and holds their caches. */
export interface Connection {
  /** The lake as the user named it, without credentials. */
  readonly address: string
  /** Where another program would find a data file. */
  addressOf(path: string): string
  /** `index.json` or a numbered version, never from a cache. No index is a `no_index` error that says how to make one. */
  readRoot(version?: number, signal?: AbortSignal): Promise<Uint8Array>
  fetcher(budget: Budget): Fetcher
}

import type { ByteRange, SourceReadOptions } from './source.ts'

/** One query's account with one file. A source that makes requests of its own choosing reports them here. */
export interface Meter {
  /** Stands for the query: a source may share work under way only between reads with the same one. */
  readonly query: object
  /** Names the file's content. */
  readonly hash: string
  /** Claims requests and bytes before they are spent, or throws if the budget has no room. Negative bytes are a refund. */
  claim(requests: number, bytes: number): void
  received(bytes: number): void
  warn(warning: string): void
}

export interface MeteredReadOptions extends SourceReadOptions {
  meter?: Meter
}

/** A Source as the fetcher sees it. */
export interface MeteredSource {
  read(path: string, range?: ByteRange, options?: MeteredReadOptions): Promise<Uint8Array>
  /** Drops whatever is held of a file whose bytes failed their check. */
  forget?(path: string, hash: string): void
}

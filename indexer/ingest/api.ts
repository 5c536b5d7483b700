import type { RecordBatch, Table } from 'apache-arrow'
import type { BuildSummary, IndexFlags, OneOrMany, Progress, ReadFlags, RunOptions } from '../build/api.ts'

export const CODECS = ['snappy', 'zstd', 'gzip', 'brotli', 'lz4', 'none'] as const
export const FILE_FORMATS = ['parquet', 'csv', 'ndjson'] as const
export type Codec = (typeof CODECS)[number]
export type FileFormat = (typeof FILE_FORMATS)[number]

type SourcePart = Uint8Array | Record<string, unknown> | readonly Record<string, unknown>[] | Table | RecordBatch

/**
 * A file or a folder, by its path or `s3://` address; an `http(s)://` file or REST address; `-` for standard input; the
 * bytes of a file, whole or as a stream; or rows or Arrow, whole or a few at a time.
 */
export type IngestSource = string | Uint8Array | Table | Iterable<SourcePart> | AsyncIterable<SourcePart>

/** The phases of an index build follow these. `download` counts bytes, `compare` formats, and the others rows. */
export interface WriteProgress extends Omit<Progress, 'phase'> {
  phase: 'fetch' | 'download' | 'sort' | 'write' | 'compare' | Progress['phase']
}

/** What every call that writes data files takes. */
export interface WriteOptions extends Omit<RunOptions, 'onProgress' | 'urls'>, IndexFlags {
  /** Terms of ORDER BY, such as `ts DESC`. */
  sortBy?: OneOrMany
  /** In bytes; 100 MiB by default. */
  targetSize?: number
  /** `snappy` by default. */
  codec?: Codec
  onProgress?(progress: WriteProgress): void
}

/** How a REST source is read. Its address may hold `{offset}`, `{limit}`, `{page}`, `{cursor}` and `{since}`. */
export interface RestOptions {
  /** What `{limit}` stands for; 1,000 by default. */
  pageSize?: number
  /** What `{page}` starts from; 1 by default. */
  firstPage?: number
  /** Where a page has the next cursor or the next page's address, such as `meta.next`. */
  cursorPath?: string
  /** An address that tells how many records there are, so that pages can be fetched in parallel. */
  countUrl?: string
  countPath?: string
  /** How many pages at once, with `countUrl`; 4 by default. */
  parallel?: number
  /** In ms. */
  connectTimeout?: number
  /** How long a server may send nothing, in ms. */
  readTimeout?: number
  /** How often a request is repeated after it fails; 5 by default. */
  retries?: number
  /** What to do with records that are flagged as deleted. The default is `keep`, or `skip` with `deletedField`. */
  deleted?: 'keep' | 'skip'
  deletedField?: string
  /** A field that grows with each new record. A later run brings only the records past the last. */
  sequenceField?: string
  /** The sequence value that a first run starts after. */
  since?: string
  /** The name under which the lake remembers the sequence. By default it follows from the address. */
  feed?: string
}

export interface SourceOptions extends ReadFlags, RestOptions {
  /** Globs that choose among the files of a source folder. */
  include?: OneOrMany
  exclude?: OneOrMany
  /** The most records to take from the source. */
  maxRows?: number
  /** A SELECT over the table `source`, a row at a time. */
  transform?: string
  /** Sets bad records aside in this file, as lines of JSON, where they would fail the run. */
  badRecords?: string
  /** Sets bad records aside too, and is told of each. */
  onBadRecord?(record: BadRecord): void
}

export interface IngestOptions extends WriteOptions, SourceOptions {
  /** `overwrite` replaces all the lake's files, which lakeseek must have written. The default is `append`. */
  mode?: 'append' | 'overwrite'
  /** Columns whose values become `name=value` folders. An append takes the lake's by default. */
  partitionBy?: OneOrMany
  /** `parquet` by default. The others keep no types, and take the codecs `none` and `gzip`. */
  fileFormat?: FileFormat
}

export interface BadRecord {
  file: string
  /** Its place, from 1: a line if it could not be read, a row if it could not be transformed or stored. */
  line?: number
  row?: number
  reason: string
  text: string
}

export interface WrittenFile {
  /** Relative to the lake. */
  path: string
  size: number
  rows: number
}

export interface IngestSummary {
  /** `unchanged` when the source had no new rows; `planned` after a dry run. */
  outcome: 'committed' | 'unchanged' | 'planned'
  rowsRead: number
  rowsWritten: number
  badRecords: number
  /** With their SQL types, partition columns too. */
  columns: { name: string; type: string }[]
  /** A dry run gives the files that it would have written, under names that will not be used. */
  files: WrittenFile[]
  /** The paths that an overwrite took out of the lake. They stay on disk until a vacuum. */
  replaced: string[]
  /** Of a REST source: its pages, the requests that were repeated, and the records left out as deleted or as old. */
  rest?: { pages: number; retries: number; deleted: number; seenBefore: number }
  /** Present when there was a commit. */
  index?: BuildSummary
  warnings: string[]
  ms: number
}

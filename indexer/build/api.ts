import type { IndexDefinition, ReadOptions, SkippedFile } from '../../reader/format/root.ts'
import type { PlaceOptions } from '../stores/place.ts'

/** A flag that may repeat. */
export type OneOrMany = string | readonly string[]

/** Which indexes to keep. They add to those that the index already has. Any expression may end in `AS name`. */
export interface IndexFlags {
  key?: OneOrMany
  /** `E` or `E:rate`. */
  bloom?: OneOrMany
  values?: OneOrMany
  /** `E` or `E:tokenizer`. */
  text?: OneOrMany
  /**
   * Computed expressions that need only bounds. Columns have stats without being named, so `true` asks for nothing
   * more, and keeps a first run from choosing indexes.
   */
  stats?: OneOrMany | boolean
  /** Columns whose values the key indexes carry. */
  store?: OneOrMany
  /** `KEY:TIME`, which makes the table `latest`. */
  latest?: string
  /** An expression or alias (all its indexes), `kind:E` (one of them), `store:COLUMN` or `latest`. */
  remove?: OneOrMany
}

/** How text files are read. The index keeps these, so a later run need not repeat them. */
export interface ReadFlags extends Omit<ReadOptions, 'schema' | 'nullText'> {
  /** SQL types by column name, as an object or as `name:TYPE`. */
  schema?: Readonly<Record<string, string>> | OneOrMany
  nullText?: OneOrMany
}

/** What every call that writes an index takes. */
export interface RunOptions extends PlaceOptions {
  /** The most worker threads to use; by default one for each core. With 1, all work is done in the calling thread. */
  threads?: number
  /** Where unfinished work is kept; by default the system's temporary folder. */
  tempDir?: string
  /** Works out what would change, and writes nothing. */
  dryRun?: boolean
  signal?: AbortSignal
  onProgress?(progress: Progress): void
}

export interface BuildOptions extends RunOptions, IndexFlags, ReadFlags {
  /** What to do where there is an index already. The default is `update`. */
  mode?: 'update' | 'overwrite' | 'ignore' | 'error'
  /** An unreadable file fails the build, where it would be skipped with a warning. */
  strict?: boolean
  /** Globs, relative to the lake. They replace those that the index has kept; an empty list clears them. */
  include?: OneOrMany
  exclude?: OneOrMany
  /** Files to index, relative to the lake. With this or `removeFiles`, the lake is not listed. */
  add?: OneOrMany
  /** Files to take out of the index. They are not deleted. */
  removeFiles?: OneOrMany
  /** A `redis://` address. Workers on that queue read the files, in place of local threads. */
  queue?: string
}

/**
 * How far a phase has come. `list`, `check` (hashing files whose times changed) and `survey` count files; `index` and
 * `backfill` count rows; `merge` counts sections. Phases without work are left out, and a lost commit repeats some.
 * `wait` says that jobs are on the queue and no worker is taking them.
 */
export interface Progress {
  phase: 'list' | 'check' | 'survey' | 'choose' | 'index' | 'backfill' | 'merge' | 'commit' | 'wait'
  done: number
  /** 0 while it is not known. */
  total: number
}

/** An index that a first run picked from the data, or with no `kind`, a column that it left with stats alone. */
export interface Choice {
  expression: string
  kind?: IndexDefinition['kind']
  /** A phrase, such as "nearly every value is different, in no order". */
  reason: string
}

export interface BuildSummary {
  /** `ignored` is mode `ignore` on an existing index; `planned` is a dry run that found work to do. */
  outcome: 'committed' | 'unchanged' | 'ignored' | 'planned'
  /** The index's version after the call; 0 if there is none. */
  version: number
  /** Of the whole lake as it is now indexed, or as it would be. A dry run cannot count the zones of new files. */
  totals: { files: number; rows: number; zones: number; bytes: number }
  /** Paths, by what this run did with them. */
  files: { added: string[]; changed: string[]; removed: string[] }
  /** Every file that is left out because it cannot be read, with the number of runs that have tried it. */
  skipped: (SkippedFile & { attempts: number })[]
  indexes: IndexDefinition[]
  /** The ids of the definitions that this run added and removed. */
  indexesAdded: string[]
  indexesRemoved: string[]
  /** Empty unless the run chose the indexes itself. */
  choices: Choice[]
  /** Bytes on disk for `layout`, `files`, `stats` and each definition's id. Empty after a dry run that found work. */
  sizes: { name: string; bytes: number }[]
  segments: number
  /** Rows that were read from data files, and rows whose shards an interrupted run had finished. */
  rowsRead: number
  rowsResumed: number
  warnings: string[]
  ms: number
}

export interface WatchOptions extends BuildOptions {
  /** How often to look for changes, in ms. By default about every 0.3 s in a local folder, and every 30 s elsewhere. */
  interval?: number
  /** Called after the first build, and after each later one that commits. */
  onBuild?(summary: BuildSummary): void
  /** Called when a build after the first fails. Watching goes on. */
  onError?(error: Error): void
}

export interface Watcher {
  /** Stops watching, and cancels a build under way. Aborting `signal` does the same. */
  close(): Promise<void>
  /** Settles once the watcher has stopped. */
  closed: Promise<void>
}

/** A worker reaches the lake with its own credentials: jobs carry none. */
export interface WorkerOptions extends Omit<PlaceOptions, 'indexDir'> {
  /** A `redis://` address. */
  queue: string
  /** How many jobs to run at once, each in a thread; by default one for each core. */
  threads?: number
  /** Aborting lets the jobs under way finish, and then `runWorker` resolves. */
  signal?: AbortSignal
  onEvent?(event: WorkerEvent): void
}

export type WorkerEvent =
  | { type: 'ready' }
  /** `job` is a phrase such as "index 12 files of /data/events". */
  | { type: 'started'; job: string }
  | { type: 'finished'; job: string; ms: number }
  | { type: 'failed'; job: string; message: string }

import type { Table } from 'apache-arrow'
import type { IndexDefinition, Json, SkippedFile } from './format/root.ts'
import type { Traffic } from './io/connection.ts'
import type { Plan } from './plan/plan.ts'
import type { Params } from './sql/expr.ts'

/**
 * A value as the library returns it. Integers beyond ±2^53 are `bigint`; decimals, dates and times are strings; bytes
 * are a `Uint8Array`; lists are arrays; structs and maps are objects.
 */
export type Cell = null | boolean | number | bigint | string | Uint8Array | Cell[] | { [name: string]: Cell }
export type Row = Record<string, Cell>

export interface Column {
  name: string
  /** As SQL spells it, such as `DECIMAL(12,2)` or `VARCHAR[]`. */
  type: string
}

/** What a call cost. */
export interface Stats extends Traffic {
  filesRead: number
  filesTotal: number
  zonesRead: number
  zonesTotal: number
  /** The size of all the lake's files. */
  lakeBytes: number
  ms: number
}

/** Rows that the caller brings: objects, or an Arrow table. */
export type TableInput = readonly Record<string, unknown>[] | Table

export interface QueryOptions {
  signal?: AbortSignal
  /** The most that the call may fetch. */
  maxBytes?: number
  maxRequests?: number
  /** The most that a sort, a grouping or a join may hold. */
  maxMemory?: number
  /** Cuts the result off after this many rows, and says so in `truncated`. */
  maxRows?: number
  /** `bigint` makes every 64-bit integer a `bigint`. */
  integers?: 'auto' | 'bigint'
  /** Search text that does not parse is taken as plain words. */
  lenientSearch?: boolean
  /** Tables that the SQL may name beside `lake`. */
  tables?: Readonly<Record<string, TableInput>>
  /** `pages` never loads the bulk decoder and `bulk` always does. The values are the same. */
  decoder?: 'auto' | 'pages' | 'bulk'
  onProgress?(stats: Stats): void
}

/** What every answer carries. */
export interface Report {
  stats: Stats
  warnings: string[]
  /** The index version that the answer is of. */
  version: number
  /** The paths of the data files that were read. */
  touched: string[]
}

export interface ResultJson extends Report {
  rows: Record<string, Json>[]
  columns: Column[]
  truncated: boolean
}

export interface Result extends Report {
  rows: Row[]
  columns: Column[]
  truncated: boolean
  /** The result with its values in their JSON spelling. */
  toJSON(): ResultJson
  /** The rows with their exact types. apache-arrow is loaded on the first call. */
  toArrow(): Promise<Table>
}

/** Rows as they are found. Iterate once, in one of the four ways; leaving the loop stops the reads. */
export interface RowStream extends AsyncIterable<Row> {
  /** Binds the query; no data is read. */
  columns(): Promise<Column[]>
  batches(): AsyncIterable<Row[]>
  /** Batches in the JSON spelling. */
  jsonBatches(): AsyncIterable<Record<string, Json>[]>
  /** The parts of an Arrow IPC stream. */
  arrow(): AsyncIterable<Uint8Array>
  /** The cost so far; final once the rows have ended. */
  report(): Report & { truncated: boolean }
}

export interface LakeFile {
  /** Relative to the lake. */
  path: string
  /** Where another program would find it. */
  address: string
  size: number
  rows: number
}

export interface FilesOptions extends QueryOptions {
  /** For each expression, the values of which a row must have one. */
  keys?: Readonly<Record<string, readonly unknown[]>>
}

export interface FilesRequest extends FilesOptions {
  where?: string
  params?: Params
}

export interface FilesResult extends Report {
  files: LakeFile[]
}

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti'

/** The right side of a join: rows, an Arrow table, or a CSV, JSON, Parquet or Arrow file (in Node, its path will do). */
export type JoinInput = TableInput | Uint8Array | ArrayBuffer | Blob | string

export interface JoinOptions extends QueryOptions {
  /** Names that both sides have, or an object from the lake's expressions to the other side's columns. */
  on: string | readonly string[] | Readonly<Record<string, string>>
  /** The lake is the left side. The default is `inner`. */
  how?: JoinType
  /** The lake's columns to return; all by default. */
  columns?: readonly string[]
  /** A condition on the lake's rows, applied before the join. */
  where?: string
  params?: Params
}

export interface FacetRequest {
  /** A column, a path, list elements (`tags[]`), a map entry, or any expression. */
  field: string
  /** `values` (the default) counts the commonest values; `histogram` counts numbers or times in equal bins. */
  kind?: 'values' | 'histogram'
  /** The most values (10 by default), or about how many bins (20). */
  limit?: number
  /** Only text values that start with this. */
  prefix?: string
}

/** `kind`, `limit` and `prefix` are for the fields that set none. */
export interface FacetOptions extends QueryOptions, Omit<FacetRequest, 'field'> {
  where?: string
  params?: Params
}

/** Counts are of rows, and exact. A bin holds values from `low` up to but not including `high`. */
export type Facet = { field: string; type: string } & (
  | { kind: 'values'; values: { value: Cell; count: number }[]; more: boolean }
  | { kind: 'histogram'; bins: { low: Cell; high: Cell; count: number }[] }
)

export interface FacetsResult extends Report {
  /** In the order asked for. */
  facets: Facet[]
  toJSON(): Json
}

export interface LakeColumn extends Column {
  /** Only `file` and `partition` columns are in `SELECT *`. */
  source: 'file' | 'partition' | 'virtual'
  /** The ids of the indexes that read this column. */
  indexes: string[]
}

/** What the root says of a lake. It is plain JSON. */
export interface LakeInfo {
  address: string
  version: number
  created: string
  files: number
  rows: number
  zones: number
  bytes: number
  indexBytes: number
  columns: LakeColumn[]
  indexes: (IndexDefinition & { bytes: number })[]
  stored: string[]
  latest?: { key: string; time: string }
  skipped: { count: number; files: SkippedFile[] }
  warnings: string[]
}

/** One version of a lake. It keeps that version until `refresh`, or until the version has been vacuumed away. */
export interface Lake {
  readonly info: LakeInfo
  query(sql: string, params?: Params, options?: QueryOptions): Promise<Result>
  stream(sql: string, params?: Params, options?: QueryOptions): RowStream
  /** The plan that `query` would run. It reads the index but no data. */
  explain(sql: string, params?: Params, options?: QueryOptions): Promise<Plan>
  /** The files that can hold a matching row; all of them without a condition. */
  files(where?: string | FilesRequest, params?: Params, options?: FilesOptions): Promise<FilesResult>
  join(other: JoinInput, options: JoinOptions): Promise<Result>
  facets(
    fields: string | FacetRequest | readonly (string | FacetRequest)[],
    options?: FacetOptions,
  ): Promise<FacetsResult>
  /** Caches what lookups need first or, given a query, all that it reads. */
  prewarm(sql?: string, params?: Params, options?: QueryOptions): Promise<Report>
  /** Moves to the newest version, and tells whether that is another one. */
  refresh(options?: { signal?: AbortSignal }): Promise<boolean>
}

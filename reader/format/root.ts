import type { DataType, Field } from '../columns/types.ts'

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json }

/** The newest format that this release reads, and the one that it writes. */
export const FORMAT_VERSION = 1

/** The index folder's name inside a lake, and its suffix beside a single file (`x.csv.lakeseek`). */
export const INDEX_FOLDER = 'lakeseek'
export const ROOT_FILE = 'index.json'
export const versionPath = (version: number): string => `versions/${version}.json`
export const partPath = (name: string): string => `segments/${name}.bin`

export type IndexKind = 'stats' | 'key' | 'bloom' | 'values' | 'text'

/** A kind applied to an expression. Columns have stats without one; a `stats` definition covers a computed expression. */
export interface IndexDefinition {
  /** Unique in the root: `<kind>:<expression>`. */
  id: string
  kind: IndexKind
  /** Canonical SQL text, as `printExpr` gives it. A list is named by its elements, a map as a whole. */
  expression: string
  /** The name of the virtual column. */
  alias?: string
  /** bloom: the share of zones that wrongly answer "maybe". */
  rate?: number
  /** text */
  tokenizer?: string
}

/** How text files are read, where the user has overridden a guess. */
export interface ReadOptions {
  /** SQL types by column name. */
  schema?: Record<string, string>
  delimiter?: string
  header?: boolean
  /** Lines to pass over before the header. */
  skip?: number
  quote?: string
  encoding?: string
  nullText?: string[]
  dateFormat?: string
  /** The decimal mark, `.` or `,`. */
  decimal?: string
  /** The path to the array of records in a JSON document, such as `data.rows`. */
  recordPath?: string
}

/** One typed run of checksummed blocks. */
export interface SectionEntry {
  /** `layout`, `files` or an index kind. A reader passes over a kind that it does not know, unless it is `required`. */
  kind: string
  required?: boolean
  /** The definition that the section serves. The layout, the files and the columns' stats have none. */
  index?: string
  /** The type of the indexed expression when the section was built. */
  type?: DataType
  /** Sums up all that the section's bytes depend on; the indexer rebuilds a section whose signature is out of date. */
  signature?: string
  /** The files that hold the section, end to end. No block spans two. */
  parts: { name: string; length: number }[]
  /** Where to start reading; each kind has its own. */
  meta: Json
}

/** The index of some of the lake's files. Its zones are numbered from 0, in path order and then file order. */
export interface Segment {
  /** These three count removed files too. */
  files: number
  zones: number
  rows: number
  /** Files that no longer count, ascending, each as its place in the segment, its first zone and its zone count. */
  removed: [file: number, firstZone: number, zones: number][]
  sections: SectionEntry[]
}

export interface SkippedFile {
  path: string
  reason: string
}

/** A whole snapshot of the index. It stays small at any lake size. */
export interface Root {
  format: number
  version: number
  /** ISO 8601. */
  created: string
  /** What made this version, for `history`. */
  operation: string
  /** The ledger's transaction, if this version commits one. */
  transaction?: string
  /** Of the files that count. */
  totals: { files: number; rows: number; zones: number; bytes: number }
  /** The files' columns, then the partition columns. */
  columns: Field[]
  /** The names of the columns whose values come from folder names. */
  partitions: string[]
  indexes: IndexDefinition[]
  /** Columns whose values every key index carries. */
  stored: string[]
  /** The canonical expressions behind the `latest` table. */
  latest?: { key: string; time: string }
  segments: Segment[]
  /** Files left out because they could not be read: how many, and the first few. */
  skipped: { count: number; files: SkippedFile[] }
  /** Said with every result, such as that a Delta log is not followed. */
  warnings: string[]
  /** Sections about the whole lake, which only the indexer reads. */
  sections: SectionEntry[]
  /** What the indexer must remember between runs. A reader needs none of it. */
  settings: { read?: ReadOptions; include?: string[]; exclude?: string[] }
}

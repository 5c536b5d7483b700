import type { Json } from './root.ts'

export type FormatName = 'parquet' | 'csv' | 'json'

/** The size that zones aim for. Only a file's format decides where they are cut. */
export const ZONE_ROWS = 2048
/** No zone has more rows, so a row's place in its zone fits 12 bits. */
export const MAX_ZONE_ROWS = 4096

export interface LayoutFile {
  /** Relative to the lake, with `/` between folders. */
  path: string
  size: number
  /** `contentHash` of the whole file. */
  hash: string
  format: FormatName
  /** What the format needs to decode the file, such as a schema or a dialect. Files that agree share one object. */
  shape: Json
}

/** Zones that are decoded together: a Parquet row group, or a whole text file. */
export interface Group {
  file: LayoutFile
  /** The row of the file at which the group starts, which tells a file's groups apart. */
  firstRow: number
  /** The format's own bytes. They are repeated in each layout block that holds one of the group's zones. */
  detail: Uint8Array
}

export interface Zone {
  group: Group
  /** The row of the file at which the zone starts. */
  firstRow: number
  /** From 1 to `MAX_ZONE_ROWS`. */
  rows: number
  /** The format's own bytes: where this zone's pieces are. */
  detail: Uint8Array
}

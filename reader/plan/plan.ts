import type { Column, Report } from '../api.ts'

/** One question put to an index. */
export interface ProbeStep {
  /** A definition's id, or `stats:<expression>`. */
  index: string
  condition: string
  /** The zones that it left in. */
  zones: number
}

/** What one scan of the lake fetches. Figures are upper bounds: a LIMIT can stop the scan sooner. */
export interface ScanPlan {
  table: string
  condition?: string
  /** The columns read from data files, with a struct's fields where only some are needed. */
  columns: string[]
  probes: ProbeStep[]
  files: number
  zones: number
  /** Zones that are answered from the index alone. */
  zonesFromIndex: number
  bytes: number
  requests: number
  decoder: 'pages' | 'bulk'
  /** The first files to be read. */
  reads: { path: string; zones: number; bytes: number; requests: number }[]
}

/** How a query runs, as plain JSON. `stats` is what planning cost. */
export interface Plan extends Report {
  engine: 'lakeseek' | 'duckdb'
  /** Why the query needs DuckDB. */
  reason?: string
  columns: Column[]
  scans: ScanPlan[]
  /** What happens to the scanned rows, in order and in words. */
  steps: string[]
  /** The scans end once the answer is known, as under a LIMIT, so they may fetch far less than their figures. */
  stopsEarly: boolean
  /** The sums over `scans`. */
  bytes: number
  requests: number
}

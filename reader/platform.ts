import type { FullSqlEngine } from './execute/full-sql/engine.ts'
import type { Decoders } from './files/parquet/decoders.ts'

/** What differs between Node, a browser and a Worker. Each entry point hands the reader its own. */
export interface Platform {
  name: 'node' | 'browser' | 'worker'
  /** WebAssembly for Parquet, loaded on first need. */
  decoders: Decoders
  /** A local file, for the other side of a join. Only Node has them. */
  openFile?(path: string): Promise<Blob>
  /** Starts DuckDB-Wasm. Absent where it cannot run. */
  fullSql?(): Promise<FullSqlEngine>
}

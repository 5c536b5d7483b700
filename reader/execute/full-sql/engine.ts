import type { AsyncDuckDB } from '@duckdb/duckdb-wasm'

/** DuckDB-Wasm, instantiated in a thread of its own and not yet opened. One query uses it at a time. */
export interface FullSqlEngine {
  database: AsyncDuckDB
  /** Rejects if the thread dies, which leaves the database's own promises pending. It never resolves. */
  failed: Promise<never>
  /** Whether the thread keeps the process alive. It does at first; an idle engine must not. */
  hold(held: boolean): void
  /** Ends the thread at once, in the middle of a query or not. */
  stop(): void
}

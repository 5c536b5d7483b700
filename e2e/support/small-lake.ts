import { join } from 'node:path'
import { buildIndex } from '../../indexer/build/build-index.ts'
import { openDuckDB, sqlText } from './duckdb.ts'
import { writeEventsLake } from './events-lake.ts'
import { oracleRows } from './oracle.ts'

/** A small indexed events lake in `folder`, with the rows that native DuckDB finds in it. */
export async function smallLake(folder: string, files: number, rowsPerFile: number, flags = {}) {
  await writeEventsLake(folder, files, rowsPerFile)
  await buildIndex(folder, { key: 'event_id', threads: 1, ...flags })
  return {
    folder,
    async expected(sql: string) {
      const db = await openDuckDB()
      try {
        await db.run(`CREATE VIEW lake AS FROM read_parquet(${sqlText(join(folder, '*.parquet'))})`)
        return await oracleRows(db, sql)
      } finally {
        db.closeSync()
      }
    },
  }
}

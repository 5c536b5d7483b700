import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs'
import { dirname } from 'node:path'
import { DuckDBInstance } from '@duckdb/node-api'

export const sqlText = (text) => `'${text.replaceAll("'", "''")}'`

/**
 * Writes a query's rows, in their order, as Parquet files in Hive folders, unless `folder` is there already. The folder
 * appears only when it is whole, so an interrupted run is never taken for a finished one.
 */
export async function writeLake(folder, select, partitions) {
  if (existsSync(folder)) return false
  const partial = `${folder}.partial`
  rmSync(partial, { recursive: true, force: true })
  mkdirSync(dirname(folder), { recursive: true })
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    // One thread keeps the rows' order, and with room for every folder each gets one file.
    threads: '1',
  })
  try {
    const db = await instance.connect()
    await db.run('SET partitioned_write_max_open_files = 1000')
    const options = `FORMAT parquet, PARTITION_BY (${partitions.join(', ')}), FILENAME_PATTERN 'part-{i}'`
    await db.run(`COPY (${select}) TO ${sqlText(partial)} (${options})`)
    db.closeSync()
  } finally {
    instance.closeSync()
  }
  renameSync(partial, folder)
  return true
}

import { DuckDBInstance } from '@duckdb/node-api'

/** Native DuckDB, offline and in UTC: the oracle and the fixture writer. */
export async function openDuckDB(threads = 1) {
  const instance = await DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    threads: String(threads),
  })
  const connection = await instance.connect()
  await connection.run("SET TimeZone = 'UTC'")
  return connection
}

export const sqlText = (text: string) => `'${text.replaceAll("'", "''")}'`

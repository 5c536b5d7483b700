import { AsyncDuckDB, DuckDBDataProtocol, VoidLogger } from 'duckdb-wasm-peer'

/** An Arrow value as plain data. */
function plain(value, type) {
  if (value === null) return null
  if (type.scale !== undefined) return Number(String(value)) / 10 ** type.scale
  if (value.toArray && type.valueType) return Array.from(value, (element) => plain(element, type.valueType))
  return type.children?.length ? type.children.map((field) => plain(value[field.name], field.type)) : value
}

export async function start({ site, lake, files }) {
  const db = new AsyncDuckDB(new VoidLogger(), new Worker(`${site}duckdb/duckdb-browser-eh.worker.js`))
  await db.instantiate(`${site}duckdb/duckdb-eh.wasm`)
  for (const { path } of files) await db.registerFileURL(`lake/${path}`, lake + path, DuckDBDataProtocol.HTTP, false)
  const connection = await db.connect()
  const list = files.map(({ path }) => `'lake/${path}'`)
  const source = `read_parquet([${list}], hive_partitioning = ${files[0].path.includes('=')})`
  return async ({ sql, duckdb = sql }) => {
    const result = await connection.query(duckdb.replace('FROM lake', `FROM ${source} AS lake`))
    return result.toArray().map((row) => plain(row, { children: result.schema.fields }))
  }
}

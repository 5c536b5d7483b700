import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, renameSync } from 'node:fs'
import { join } from 'node:path'
import { openDuckDB, sqlText } from './duckdb.ts'

/** Row `i` of the synthetic events lake has this id. */
export const eventId = (i: number) => createHash('md5').update(String(i)).digest('hex')

/** Ids are unique and unordered, times ascend four a second, and word frequencies fall off as in real text. */
function eventsSql(first: number, rows: number) {
  const draw = (salt: string, range: number) => `(hash(i, ${salt}) % ${range})`
  const several = (count: string, item: string) => `list_transform(range(${count}), lambda k: ${item})`
  const word = `'w' || floor(pow(1000000, (md5_number_lower(i || ':' || k) % 1000003) / 1000003))::BIGINT::VARCHAR`
  const item = `{ sku: 'sku-' || ${draw("k, 'sku'", 5_000_000)}::VARCHAR, qty: (1 + ${draw("k, 'qty'", 9)})::INT }`
  const columns = {
    event_id: 'md5(i::VARCHAR)',
    user_id: `${draw("'user'", 5_000_000)}::BIGINT`,
    ts: "TIMESTAMP '2026-01-01' + to_microseconds(i * 250000)",
    country: `'c' || ${draw("'country'", 50)}::VARCHAR`,
    amount: `(${draw("'amount'", 1_000_000)}::DECIMAL(12, 0) * 0.01)::DECIMAL(12, 2)`,
    tags: several(`${draw("'tags'", 4)}::INT`, `'t' || ${draw('k', 200)}::VARCHAR`),
    items: several(`${draw("'items'", 3)}::INT`, item),
    message: `array_to_string(${several('6', word)}, ' ')`,
  }
  const list = Object.entries(columns).map(([name, sql]) => `${sql} AS ${name}`)
  return `SELECT ${list.join(', ')} FROM range(${first}, ${first + rows}) AS r(i)`
}

/** Writes the files that `folder` lacks. The standard lake is 200 files of 50,000 rows, the small one 20. */
export async function writeEventsLake(folder: string, files: number, rowsPerFile = 50_000, copyOptions = '') {
  mkdirSync(folder, { recursive: true })
  const db = await openDuckDB()
  for (let file = 0; file < files; file++) {
    const path = join(folder, `part-${String(file).padStart(4, '0')}.parquet`)
    if (existsSync(path)) continue
    const partial = join(folder, `.partial-${file}`)
    const options = copyOptions ? `FORMAT parquet, ${copyOptions}` : 'FORMAT parquet'
    await db.run(`COPY (${eventsSql(file * rowsPerFile, rowsPerFile)}) TO ${sqlText(partial)} (${options})`)
    renameSync(partial, path)
  }
  db.closeSync()
}

import { join } from 'node:path'
import { openDuckDB, sqlText } from '../support/duckdb.ts'
import { spelled } from '../support/oracle.ts'
import { THREADS } from './scale.ts'

/** Evens out how readers spell one value: times become milliseconds, and decimals numbers of four places. */
function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return Number(value)
  if (typeof value === 'number') return Number(value.toFixed(4))
  if (typeof value === 'string') {
    if (/^\d{4}-\d\d-\d\dT[\d:.]+Z?$/.test(value)) return Date.parse(value.replace(/Z?$/, 'Z'))
    return /^-?\d+\.\d+$/.test(value) ? plain(Number(value)) : value
  }
  return value && typeof value === 'object' ? Object.values(value).map(plain) : value
}

const lines = (rows: unknown[]): string[] => rows.map((row) => JSON.stringify(plain(row))).sort()

/** Ends the benchmark unless both hold the same rows, in any order. */
export function assertAgree(who: string, found: unknown[], expected: unknown[]): void {
  const [ours, theirs] = [lines(found), lines(expected)]
  const at = theirs.findIndex((line, i) => line !== ours[i])
  if (at < 0 && ours.length === theirs.length) return
  const first = at < 0 ? theirs.length : at
  throw new Error(
    `${who} gave ${ours.length} rows where ${theirs.length} were expected. It has ${ours[first]} for ${theirs[first]}.`,
  )
}

/** Native DuckDB's rows for each query, with the Parquet files under `folder` as the table `lake`. */
export async function expectedRows(folder: string, queries: string[]): Promise<unknown[][][]> {
  const db = await openDuckDB(THREADS)
  try {
    await db.run(`CREATE VIEW lake AS FROM ${sqlText(join(folder, '**/*.parquet'))}`)
    const answers = []
    for (const sql of queries) answers.push((await db.runAndReadAll(sql)).getRows().map((row) => row.map(spelled)))
    return answers
  } finally {
    db.closeSync()
  }
}

import {
  DuckDBBlobValue,
  DuckDBListValue,
  DuckDBMapValue,
  DuckDBStructValue,
  DuckDBTimestampValue,
} from '@duckdb/node-api'

/** A second's fraction has three, six or nine digits. */
const inThrees = (moment: string) =>
  moment.replace(/(?<=\.)\d+$/, (digits) => digits.padEnd(3 * Math.ceil(digits.length / 3), '0'))

/** A DuckDB value in lakeseek's JSON spelling. It shares no code with the product. */
export function spelled(value) {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value)
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
  if (value instanceof DuckDBListValue) return value.items.map(spelled)
  if (value instanceof DuckDBStructValue)
    return Object.fromEntries(Object.entries(value.entries).map(([name, field]) => [name, spelled(field)]))
  if (value instanceof DuckDBMapValue)
    return Object.fromEntries(value.entries.map((entry) => [spelled(entry.key), spelled(entry.value)]))
  if (value instanceof DuckDBBlobValue) return Buffer.from(value.bytes).toString('base64')
  if (value instanceof DuckDBTimestampValue) return inThrees(String(value).replace(' ', 'T'))
  return String(value)
}

/** DuckDB's answer, a JSON text for each row. The two zeros are one, as they are in JSON. */
export async function oracleRows(db, sql: string): Promise<string[]> {
  return (await db.runAndReadAll(sql)).getRows().map((row) => JSON.stringify(row.map(spelled)))
}

/** A result in the same form. */
export function resultRows(result): string[] {
  return result.toJSON().rows.map((row) => JSON.stringify(Object.values(row)))
}

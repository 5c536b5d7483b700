import { join } from 'node:path'
import { DuckDBGeometryValue } from '@duckdb/node-api'
import { expect } from 'vitest'
import { buildIndex } from '../../indexer/index.ts'
import { openLake } from '../../indexer/open.ts'
import { sqlText } from '../support/duckdb.ts'
import { spelled } from '../support/oracle.ts'
import { tempFolder } from '../support/temp.ts'
import { CORPUS } from './corpus.ts'

const KINDS = ['key', 'values', 'bloom']
/** Of each file, this many columns are indexed and looked up. */
const INDEXED_COLUMNS = 12

export const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`

/** DuckDB's table function for these files of the corpus. */
export function scanOf(paths: readonly string[], options: string) {
  const format = /\.parquet$/i.test(paths[0]) ? 'parquet' : /\.csv$/.test(paths[0]) ? 'csv' : 'json'
  const whole = format === 'parquet' ? '' : ', sample_size = -1'
  return `read_${format}([${paths.map((path) => sqlText(join(CORPUS, path)))}], ${options}${whole})`
}

/** A value as JSON text, with one spelling for times: the two engines differ in the `T`, the zone and padding. */
function canonical(value: unknown) {
  if (typeof value === 'number' || (typeof value === 'string' && !value.includes(':'))) return JSON.stringify(value)
  return JSON.stringify(value, (_, part) => {
    const time =
      typeof part === 'string' && /^(?:\+?0*(\d+-\d\d-\d\d)[ T])?(\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|\+00)?$/.exec(part)
    return time ? `${time[1] ?? ''} ${time[2]}.${(time[3] ?? '').padEnd(9, '0')}${time[4] ? 'Z' : ''}` : part
  })
}

/** lakeseek has no geometry type, and gives the stored bytes. */
function spelledValue(value: unknown) {
  return value instanceof DuckDBGeometryValue ? Buffer.from(value.bytes).toString('base64') : spelled(value)
}

/** Indexes a file or folder of the corpus, leaving the corpus as it is. */
export async function indexed(path: string, options = {}) {
  const [data, indexDir] = [join(CORPUS, path), tempFolder()]
  const build = (flags) => buildIndex(data, { indexDir, threads: 1, strict: true, stats: true, ...options, ...flags })
  const open = () => openLake(data, { indexDir, cache: false })
  await build({})
  return { build, open }
}

/** All rows of a file or folder of the corpus, in their JSON spelling; the two decoders must agree. */
export async function rowsOf(path: string, options = {}) {
  const lake = await (await indexed(path, options)).open()
  const read = async (decoder) => (await lake.query('SELECT * FROM lake', [], { decoder })).toJSON().rows
  const rows = await read('pages')
  expect(await read('bulk')).toEqual(rows)
  return rows
}

/** Both decoders give the values of DuckDB's query, column by column, and each kind of index finds them. */
export async function expectSameAs(db, oracle: string, path: string, options = {}) {
  const answer = await db.runAndReadAll(oracle)
  const names = answer.columnNames()
  const wanted = answer.getColumns().map((values) => values.map((value) => canonical(spelledValue(value))))
  const { build, open } = await indexed(path, options)
  const lake = await open()
  const result = await lake.query('SELECT * FROM lake', [], { decoder: 'pages' })
  // Text files have one decoder.
  const hasBulk = oracle.includes('read_parquet')
  const bulk = hasBulk ? { bulk: await lake.query('SELECT * FROM lake', [], { decoder: 'bulk' }) } : {}
  for (const [decoder, decoded] of Object.entries({ pages: result, ...bulk })) {
    const { rows, columns } = decoded.toJSON()
    expect(columns.map(({ name }) => name).sort()).toEqual(names.toSorted())
    expect(rows.length).toBe(answer.currentRowCount)
    names.forEach((name, i) => {
      const row = rows.findIndex((found, at) => canonical(found[name]) !== wanted[i][at])
      if (row >= 0) expect(canonical(rows[row][name]), `${decoder}: row ${row} of ${name}`).toBe(wanted[i][row])
    })
  }

  const flat = result.columns.filter(({ type }) => !/\[\]$|^(STRUCT|MAP|NULL|JSON)/.test(type))
  const step = Math.ceil(flat.length / INDEXED_COLUMNS)
  const chosen = flat.filter((_, i) => i % step === 0)
  if (chosen.length === 0 || result.rows.length === 0) return
  // Which kind a column gets turns with the path, so that over the corpus each type meets each kind.
  const of = (kind) => chosen.filter((_, i) => KINDS[(i + path.length) % 3] === kind).map(({ name }) => quoted(name))
  await build(Object.fromEntries(KINDS.map((kind) => [kind, of(kind)])))
  const probed = await open()
  for (const { name } of chosen) {
    const values = wanted[names.indexOf(name)]
    const present = values.flatMap((value, row) => (value === 'null' ? [] : row))
    for (const row of new Set([present[present.length >> 1], present.at(-1)])) {
      if (row === undefined) continue
      const found = await probed.query(`SELECT ${quoted(name)} FROM lake WHERE ${quoted(name)} = ?`, [
        result.rows[row][name],
      ])
      const matches = found.toJSON().rows.map((match) => canonical(match[name]))
      expect(matches, `lookup in ${name}`).toEqual(values.filter((value) => value === values[row]))
    }
  }
}

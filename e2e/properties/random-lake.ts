import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { EnabledStatistics, readParquet, WriterPropertiesBuilder, writeParquet } from 'parquet-wasm/node'
import { buildIndex } from '../../indexer/index.ts'
import { openLake } from '../../indexer/open.ts'
import { openDuckDB, sqlText } from '../support/duckdb.ts'
import type { Random } from '../support/random.ts'
import { tempFolder } from '../support/temp.ts'

const LONG = 'long '.repeat(60)
const texts = (...values: string[]) => values.map(sqlText)

/** Values at the edges of each type, as SQL. */
export const POOLS = {
  TINYINT: ['-128', '-1', '0', '1', '5', '127'],
  INTEGER: ['-2147483648', '-256', '-1', '0', '1', '2', '3', '5', '255', '256', '2147483647'],
  BIGINT: ['-9223372036854775807', '-1', '0', '5', '4294967296', '9007199254740992', '9007199254740993'],
  UBIGINT: ['0', '5', '9223372036854775807', '9223372036854775808', '18446744073709551615'],
  DOUBLE: texts('-inf', '-1.5', '-0.0', '0', '0.25', '3', '5', '1024', 'inf', 'nan'),
  FLOAT: texts('-2.5', '0', '0.5', '3', 'nan'),
  'DECIMAL(9,2)': ['-9999999.99', '-0.01', '0.00', '1.50', '5.00', '5.01'],
  'DECIMAL(30,4)': ['-12345678901234567890.1234', '0.0001', '5.0000', '12345678901234567890.1234'],
  VARCHAR: texts(' ', 'a', 'A', 'ab', 'abc', 'b', 'b%', 'é', '＄', '😀', "it's", 'a,"b"\nc', `${LONG}x`, `${LONG}y`),
  BOOLEAN: ['true', 'false'],
  DATE: texts('1000-01-01', '1969-12-31', '1970-01-01', '2024-02-29', '2024-03-01', '9999-12-31'),
  TIMESTAMP: texts(
    '1969-12-31 23:59:59.999999',
    '2024-02-29 00:00:00',
    '2024-02-29 20:04:53.080758',
    '2024-03-01 00:00:00',
    '2025-06-01 12:00:00',
  ),
}

export const FLAT = {
  tiny: 'TINYINT',
  n: 'INTEGER',
  big: 'BIGINT',
  u: 'UBIGINT',
  x: 'DOUBLE',
  f: 'FLOAT',
  price: 'DECIMAL(9,2)',
  wide: 'DECIMAL(30,4)',
  s: 'VARCHAR',
  ok: 'BOOLEAN',
  day: 'DATE',
  ts: 'TIMESTAMP',
}

const NESTED = {
  tags: 'VARCHAR[]',
  items: 'STRUCT(sku VARCHAR, qty INTEGER)[]',
  usr: 'STRUCT(id BIGINT, name VARCHAR)',
  attrs: 'MAP(VARCHAR, VARCHAR)',
}

/** What can be indexed and tested, with its type. */
export const SUBJECTS = {
  ...FLAT,
  rid: 'INTEGER',
  year: 'BIGINT',
  region: 'VARCHAR',
  'usr.id': 'BIGINT',
  'usr.name': 'VARCHAR',
  "attrs['os']": 'VARCHAR',
  "attrs['v']": 'VARCHAR',
  'lower(s)': 'VARCHAR',
  'tiny % 3': 'INTEGER',
}
export const EXPLODED = { 'tags[]': 'VARCHAR', 'items[].sku': 'VARCHAR', 'items[].qty': 'INTEGER' }

/** Values drawn from part of a pool, in runs of some length, so that zones and files differ in what they hold. */
function draw(random: Random, type: string, salt = '0') {
  const all = [...POOLS[type], 'NULL']
  const from = random.int(0, all.length - 1)
  const pool = random.chance(0.4) ? all : all.slice(from, from + random.int(1, 4))
  const run = random.pick([1, 1, 700, 2100, 10_000])
  return `[${pool.map((value) => `(${value})::${type}`)}][1 + (hash(i // ${run}, ${salt}, ${random.int(0, 1e6)}) % ${pool.length})::INT]`
}

function rowsSql(random: Random, first: number, rows: number, nested: boolean) {
  const sometimes = (value: string) =>
    `CASE WHEN hash(i, ${random.int(0, 1e6)}) % ${random.pick([2, 9, 1e9])} > 0 THEN ${value} END`
  const list = (item: string) =>
    sometimes(
      `list_transform(range((${random.int(0, 1)} + hash(i, ${random.int(0, 1e6)}) % 3)::INT), lambda k: ${item})`,
    )
  const text = (salt?: string) => draw(random, 'VARCHAR', salt)
  const deep = {
    tags: list(text('k')),
    items: list(`{ sku: ${text('k')}, qty: ${draw(random, 'INTEGER', 'k')} }`),
    usr: sometimes(`{ id: ${draw(random, 'BIGINT')}, name: ${text()} }`),
    attrs: sometimes(
      `CASE WHEN i % 3 = 0 THEN MAP { 'v': ${text()} } ELSE MAP { 'os': ${text()}, 'v': ${text()} } END`,
    ),
  }
  const columns = [
    `(${first} + i)::INTEGER AS rid`,
    ...Object.entries(FLAT).map(([name, type]) => `${draw(random, type)} AS ${name}`),
    ...Object.entries(NESTED).map(([name, type]) => `(${nested ? deep[name] : 'NULL'})::${type} AS ${name}`),
  ]
  return `SELECT ${columns.join(', ')} FROM range(${rows}) AS r(i)`
}

async function writeParquetFile(db, random: Random, select: string, path: string) {
  const codec = random.pick(['snappy', 'snappy', 'zstd', 'gzip', 'uncompressed', 'lz4_raw'])
  const options = `COMPRESSION ${codec}, ROW_GROUP_SIZE ${random.pick([2048, 100_000])}, PARQUET_VERSION ${random.pick(['V1', 'V2'])}`
  await db.run(`COPY (${select}) TO ${sqlText(path)} (FORMAT parquet, ${options})`)
  if (random.chance(0.6)) return
  const properties = new WriterPropertiesBuilder()
    .setDataPageSizeLimit(random.pick([200, 5000]))
    .setWriteBatchSize(random.pick([77, 1000]))
    .setMaxRowGroupSize(random.pick([900, 100_000]))
    .setDictionaryEnabled(random.chance(0.5))
    .setStatisticsEnabled(EnabledStatistics.None)
  writeFileSync(path, writeParquet(readParquet(readFileSync(path)), properties.build()))
}

function indexFlags(random: Random) {
  const flags = { key: [], bloom: [], values: [], text: [] }
  const share = random.pick([0.15, 0.6, 1])
  for (const expression of [...Object.keys(SUBJECTS), ...Object.keys(EXPLODED), 'attrs']) {
    if (random.chance(share)) flags[random.pick(['key', 'bloom', 'values', 'values'])].push(expression)
  }
  if (random.chance(0.5)) flags.text.push('s:ngram')
  flags.key.push('rid')
  return { ...flags, store: random.chance(0.5) ? ['s', 'price', 'tags'] : [] }
}

/**
 * A synthetic lake of several writers and formats, indexed in several commits that add and remove files, and the same
 * rows in DuckDB's table `lake`. There, `ORDER BY filename, rid` is lake order.
 */
export async function randomLake(random: Random) {
  const folder = tempFolder()
  const db = await openDuckDB()
  // DuckDB's rewriter drops a TRY_CAST that is compared with a constant, and so finds rows whose cast is NULL.
  await db.run("SET disabled_optimizers = 'expression_rewriter'")
  const paths: string[] = []
  const textFormats = random.chance(0.5)
  let nextRow = 0

  async function addFile(first: boolean) {
    const rows = first ? 4500 : random.pick([0, 1, 7, 300, 300, 2100, 4500])
    const format = first || rows === 0 || !textFormats ? 'parquet' : random.pick(['parquet', 'csv', 'ndjson', 'json'])
    const [year, region] = [random.pick([2023, 2024, 2025]), random.pick(['a', 'b', 'A', null])]
    const path = `year=${year}/region=${region ?? '__HIVE_DEFAULT_PARTITION__'}/${random.int(10, 99)}-${nextRow}-${paths.length}.${format}`
    const lacking = [
      ...(format === 'csv' ? Object.keys(NESTED) : []),
      ...(first || random.chance(0.6) ? [] : [random.pick(['n', 's', 'ts', 'price'])]),
    ]
    await db.run(`CREATE OR REPLACE TABLE part AS ${rowsSql(random, nextRow, rows, format !== 'csv')}`)
    nextRow += rows
    const select = `SELECT * ${lacking.length > 0 ? `EXCLUDE (${lacking})` : ''} FROM part`
    const target = join(folder, path)
    mkdirSync(dirname(target), { recursive: true })
    if (format === 'parquet') await writeParquetFile(db, random, select, target)
    else if (format === 'csv') await db.run(`COPY (${select}) TO ${sqlText(target)} (FORMAT csv)`)
    else {
      // DuckDB writes floats that JSON has no word for, and rounds wide decimals.
      const plain = `SELECT * REPLACE (x::VARCHAR AS x, f::VARCHAR AS f, wide::VARCHAR AS wide) FROM (${select})`
      await db.run(`COPY (${plain}) TO ${sqlText(target)} (FORMAT json, ARRAY ${format === 'json'})`)
    }
    const placed = `SELECT *, ${year}::BIGINT AS year, ${region ? sqlText(region) : 'NULL'}::VARCHAR AS region, ${sqlText(path)} AS filename FROM (${select})`
    await db.run(first ? `CREATE TABLE lake AS ${placed}` : `INSERT INTO lake BY NAME ${placed}`)
    paths.push(path)
  }

  const flags = indexFlags(random)
  const latest = { key: random.pick(['n', 's', 'usr.id', 'rid']), time: random.pick(['ts', 'x', 'day']) }
  const schema = textFormats ? { rid: 'INTEGER', ...FLAT, ...NESTED } : undefined
  for (let commit = 0, commits = random.int(1, 3); commit < commits; commit++) {
    for (let files = commit === 0 ? 4 : 2; files > 0; files--) await addFile(paths.length === 0)
    if (commit > 0 && random.chance(0.7)) {
      const [path] = paths.splice(random.int(1, paths.length - 1), 1)
      rmSync(join(folder, path))
      await db.run(`DELETE FROM lake WHERE filename = ${sqlText(path)}`)
    }
    await buildIndex(folder, { ...flags, latest: `${latest.key}:${latest.time}`, schema, strict: true, threads: 1 })
  }
  return { db, lake: await openLake(folder), latest, rows: nextRow, flags }
}

import { decoders } from '../../indexer/runtime/decoders.ts'
import { itemType } from '../../reader/columns/types.ts'
import { valuesOf } from '../../reader/columns/vector.ts'
import { parquetFormat } from '../../reader/files/parquet/format.ts'
import { parquetIndexer } from '../../reader/files/parquet/indexer.ts'
import { checksum } from '../../reader/format/hash.ts'
import { sqlText } from './duckdb.ts'

export const nodePlatform = { name: 'node', decoders }
/** With the codecs in JavaScript, as a Worker has them. */
export const portablePlatform = { name: 'worker', decoders: { ...decoders, fast: undefined } }

export function dataFile(bytes: Uint8Array, path = 'test.parquet') {
  return { path, size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) }
}

/** Surveys and walks one file. `columns` holds what the walk decoded, an array of values a column. */
export async function walkParquet(bytes: Uint8Array, indexer = parquetIndexer) {
  const source = dataFile(bytes)
  const survey = await indexer.survey(source, {})
  const file = { path: source.path, size: bytes.length, hash: '', format: 'parquet', shape: survey.shape }
  const groups = new Map()
  const columns = survey.fields.map(() => [])
  for await (const stretch of indexer.walk(source, survey, survey.fields, nodePlatform)) {
    const zones = groups.get(stretch.group.firstRow) ?? []
    const group = zones[0]?.group ?? { ...stretch.group, file }
    groups.set(group.firstRow, [...zones, ...stretch.zones.map((zone) => ({ ...zone, group }))])
    for (const [i, vector] of stretch.vectors.entries()) columns[i] = columns[i].concat(valuesOf(vector))
  }
  return { survey, fields: survey.fields, groups: [...groups.values()], columns }
}

/** Decodes zones from copies of only the pieces that they ask for, having checked each. */
export async function readParquetZones(bytes: Uint8Array, zones, columns, options = {}) {
  const { bulk = false, rows, platform = portablePlatform } = options
  const read = { zones, columns, bulk, platform }
  const pieces = parquetFormat.pieces(read)
  const fetched = new Map()
  for (const piece of pieces) {
    const copy = new Uint8Array(bytes.subarray(piece.offset, piece.offset + piece.length))
    if (checksum(copy) !== piece.checksum) throw new Error(`wrong checksum at ${piece.offset}`)
    fetched.set(`${piece.offset}+${piece.length}`, copy)
  }
  const bytesOf = ({ offset, length }) => {
    if (!fetched.has(`${offset}+${length}`)) throw new Error(`${offset}+${length} was not asked for`)
    return fetched.get(`${offset}+${length}`)
  }
  const vectors = await parquetFormat.decode(read, bytesOf, rows)
  return { vectors, columns: vectors.map(valuesOf), pieces, bytes: pieces.reduce((sum, p) => sum + p.length, 0) }
}

/** A file's columns as DuckDB reads them: its own type names, and values in the form of `Value` for `fields`. */
export async function duckdbColumns(db, path: string, fields) {
  const result = await db.runAndReadAll(`SELECT * FROM read_parquet(${sqlText(path)}, hive_partitioning = false)`)
  const columns = result.currentRowCount > 0 ? result.getColumns() : fields.map(() => [])
  return {
    names: result.columnNames(),
    types: result.columnTypes().map((type) => type.alias ?? type.toString()),
    columns: columns.map((values, i) => values.map((value) => fromDuckDB(value, fields[i].type))),
  }
}

function fromDuckDB(value, type) {
  if (value === null) return null
  switch (type.kind) {
    case 'decimal':
      return value.value
    case 'date':
      return value.days
    case 'time':
    case 'timestamp':
      return value.nanos ?? value.micros
    case 'interval':
      return { months: value.months, days: value.days, micros: value.micros }
    case 'blob':
      return new Uint8Array(value.bytes)
    case 'uuid':
      return new Uint8Array(Buffer.from(value.toString().replaceAll('-', ''), 'hex'))
    case 'list':
      return value.items.map((item) => fromDuckDB(item, itemType(type)))
    case 'map':
      return value.entries.map((entry) => [fromDuckDB(entry.key, type.key), fromDuckDB(entry.value, type.value)])
    case 'struct':
      return type.fields.map((field) => fromDuckDB(value.entries[field.name], field.type))
    default:
      return value
  }
}

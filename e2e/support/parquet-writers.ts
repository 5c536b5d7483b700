import { randomUUID } from 'node:crypto'
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { brotliCompressSync, constants, gzipSync } from 'node:zlib'
import { parquetWriteBuffer } from 'hyparquet-writer'
import { sqlText } from './duckdb.ts'
import type { Random } from './random.ts'

// One table of `{ fields, columns }` (see random-table.ts), written as Parquet by three unrelated writers.

export const WRITERS = ['duckdb-v1', 'duckdb-v2', 'hyparquet', 'arrow-v1', 'arrow-v2']

const CODECS = {
  duckdb: ['SNAPPY', 'UNCOMPRESSED', 'ZSTD', 'GZIP', 'BROTLI', 'LZ4_RAW'],
  hyparquet: ['SNAPPY', 'UNCOMPRESSED', 'GZIP', 'BROTLI'],
  arrow: ['SNAPPY', 'UNCOMPRESSED', 'ZSTD', 'GZIP', 'BROTLI', 'LZ4_RAW'],
}

/** A writer and its settings. Half the time the codec is snappy, where pages can be entered. */
export function randomWriter(random: Random, writer = random.pick(WRITERS)) {
  return {
    writer,
    codec: random.chance(0.5) ? 'SNAPPY' : random.pick(CODECS[writer.split('-')[0]]),
    pageBytes: random.pick([300, 5000, 40_000, 1 << 20, 1 << 20]),
    groupRows: random.pick([2048, 7000, 100_000, 100_000]),
    dictionaryBytes: random.pick([0, 20_000, 1 << 20, 1 << 20]),
    /** hyparquet-writer only: delta and byte-stream-split encodings. */
    fancy: random.chance(0.3),
  }
}

/** Writes the table at `path` and gives the file's bytes. `db` is from `openDuckDB`. */
export async function writeParquet(db, path: string, table, options = {}): Promise<Uint8Array> {
  const settings = { writer: 'duckdb-v1', codec: 'SNAPPY', pageBytes: 1 << 20, groupRows: 100_000, ...options }
  const [family, version] = settings.writer.split('-')
  if (family === 'hyparquet') writeFileSync(path, withHyparquet(table, settings))
  else if (family === 'arrow' && table.columns[0].length === 0) {
    // parquet-wasm cannot read the empty file that it would be given to rewrite.
    writeFileSync(path, withHyparquet(table, {}))
  } else {
    // The other two rewrite a plain file, which spares turning each type into SQL and into Arrow.
    const plain = withHyparquet(table, { codec: 'UNCOMPRESSED', dictionaryBytes: 0, groupRows: 2 ** 30 })
    if (family === 'arrow') writeFileSync(path, withArrow(plain, version, settings))
    else await withDuckDB(db, plain, path, version, settings)
  }
  return new Uint8Array(readFileSync(path))
}

async function withDuckDB(db, plain, path, version, { codec, groupRows, dictionaryBytes }) {
  // DuckDB caches what it has read of a path.
  const source = `${path}.${randomUUID()}`
  writeFileSync(source, plain)
  const dictionary = dictionaryBytes === undefined ? '' : `, DICTIONARY_SIZE_LIMIT ${dictionaryBytes >> 4}`
  await db.run(`COPY (FROM read_parquet(${sqlText(source)}, hive_partitioning = false)) TO ${sqlText(path)}
    (FORMAT parquet, PARQUET_VERSION ${version}, COMPRESSION '${codec}', ROW_GROUP_SIZE ${groupRows}${dictionary})`)
  rmSync(source)
}

function withArrow(plain, version, { codec, pageBytes, groupRows, dictionaryBytes = 1 << 20 }) {
  // The Node build is an instance of its own, apart from the one that the reader starts.
  const wasm = createRequire(import.meta.url)('parquet-wasm/node')
  const properties = new wasm.WriterPropertiesBuilder()
    .setWriterVersion(wasm.WriterVersion[version.toUpperCase()])
    .setCompression(wasm.Compression[codec])
    .setDataPageSizeLimit(pageBytes)
    .setWriteBatchSize(pageBytes < 1000 ? 97 : 1024)
    .setMaxRowGroupSize(groupRows)
    .setDictionaryEnabled(dictionaryBytes > 0)
    .setDictionaryPageSizeLimit(dictionaryBytes || 1)
  return wasm.writeParquet(wasm.readParquet(plain), properties.build())
}

const compressors = {
  GZIP: (bytes) => gzipSync(bytes),
  BROTLI: (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } }),
}

const FANCY = {
  INT32: ['DELTA_BINARY_PACKED'],
  INT64: ['DELTA_BINARY_PACKED'],
  FLOAT: ['BYTE_STREAM_SPLIT'],
  DOUBLE: ['BYTE_STREAM_SPLIT'],
  BYTE_ARRAY: ['DELTA_BYTE_ARRAY', 'DELTA_LENGTH_BYTE_ARRAY'],
}

function withHyparquet({ fields, columns }, { codec, pageBytes, groupRows, dictionaryBytes, fancy }) {
  const columnData = fields.map(({ name, type }, i) => {
    const choices = (fancy && FANCY[schemaOf(name, type)[0].type]) || []
    const encoding = choices[i % choices.length] ?? (dictionaryBytes === 0 ? 'PLAIN' : undefined)
    return { name, data: columns[i].map((value) => plainValue(value, type)), encoding }
  })
  const schema = [{ name: 'root', num_children: fields.length }, ...fields.flatMap((f) => schemaOf(f.name, f.type))]
  const sizes = { pageSize: pageBytes, rowGroupSize: groupRows, dictionarySize: dictionaryBytes || undefined }
  return new Uint8Array(parquetWriteBuffer({ columnData, schema, codec, compressors, statistics: false, ...sizes }))
}

function plainValue(value, type) {
  if (value === null) return null
  if (type.kind === 'list') return value.map((item) => plainValue(item, type.item))
  if (type.kind === 'map') return value.map(([k, v]) => ({ key: k, value: plainValue(v, type.value) }))
  if (type.kind !== 'struct') return value
  return Object.fromEntries(type.fields.map((field, i) => [field.name, plainValue(value[i], field.type)]))
}

function schemaOf(name: string, type, repetition = 'OPTIONAL') {
  const common = { name, repetition_type: repetition }
  const around = (kind: string, inner: string, children) => [
    { ...common, num_children: 1, converted_type: kind },
    { name: inner, repetition_type: 'REPEATED', num_children: children.length },
    ...children.flat(),
  ]
  if (type.kind === 'list') return around('LIST', 'list', [schemaOf('element', type.item)])
  if (type.kind === 'map') {
    return around('MAP', 'key_value', [schemaOf('key', type.key, 'REQUIRED'), schemaOf('value', type.value)])
  }
  if (type.kind !== 'struct') return [{ ...common, ...storageOf(type) }]
  return [{ ...common, num_children: type.fields.length }, ...type.fields.flatMap((f) => schemaOf(f.name, f.type))]
}

function storageOf(type) {
  const fixed = (length: number) => ({ type: 'FIXED_LEN_BYTE_ARRAY', type_length: length })
  switch (type.kind) {
    case 'boolean':
      return { type: 'BOOLEAN' }
    case 'int':
      return { type: type.bits > 32 ? 'INT64' : 'INT32', converted_type: `${type.signed ? '' : 'U'}INT_${type.bits}` }
    case 'float':
      return { type: type.bits === 32 ? 'FLOAT' : 'DOUBLE' }
    case 'decimal': {
      const { precision, scale } = type
      const storage = precision > 18 ? fixed(16) : { type: precision > 9 ? 'INT64' : 'INT32' }
      return { ...storage, converted_type: 'DECIMAL', precision, scale }
    }
    case 'date':
      return { type: 'INT32', converted_type: 'DATE' }
    case 'time':
    case 'timestamp': {
      const unit = type.unit === 'ns' ? 'NANOS' : 'MICROS'
      return { type: 'INT64', logical_type: { type: type.kind.toUpperCase(), unit, isAdjustedToUTC: type.zoned } }
    }
    case 'uuid':
      return { ...fixed(16), logical_type: { type: 'UUID' } }
    case 'blob':
      return { type: 'BYTE_ARRAY' }
    case 'text':
      return { type: 'BYTE_ARRAY', converted_type: 'UTF8' }
    default:
      throw new Error(`no Parquet type for ${type.kind}`)
  }
}

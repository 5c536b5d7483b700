import { tableFromIPC } from 'apache-arrow'
import { castVector } from '../../columns/cast.ts'
import { byteSize, concat } from '../../columns/rearrange.ts'
import { type DataType, type Field, INTEGER, sameType, TEXT, typeName } from '../../columns/types.ts'
import { type Vector, valuesOf, vectorOf } from '../../columns/vector.ts'
import { parseType } from '../../sql/parse-type.ts'
import { toArrowBytes } from '../arrow/export.ts'
import { fromArrow } from '../arrow/import.ts'
import type { FullSqlEngine } from './engine.ts'
import { quoted } from './statement.ts'

/** Each trip to DuckDB's thread has a fixed cost, so small batches are joined up to this size. */
const BYTES_A_TRIP = 4 << 20
const ROWS_A_PAGE = 65_536
/** DuckDB needs this much to run anything, and cannot address more than the second. */
const MEMORY_BOUNDS = [32 << 20, 3 * 2 ** 30]

function mapLeaves(type: DataType, leaf: (type: DataType) => DataType): DataType {
  if (type.kind === 'list') return { ...type, item: mapLeaves(type.item, leaf) }
  if (type.kind === 'map') return { ...type, key: mapLeaves(type.key, leaf), value: mapLeaves(type.value, leaf) }
  if (type.kind === 'struct')
    return { ...type, fields: type.fields.map((field) => ({ ...field, type: mapLeaves(field.type, leaf) })) }
  return leaf(type)
}

/** The type in which values cross: text for those that DuckDB's Arrow would change. */
function carrier(type: DataType): DataType {
  return mapLeaves(type, (leaf) => {
    const changed =
      /uuid|json/.test(leaf.kind) ||
      (leaf.kind === 'int' && leaf.bits === 128) ||
      (leaf.kind === 'time' && (leaf.zoned || leaf.unit === 'ns'))
    return changed ? TEXT : leaf.kind === 'null' ? INTEGER : leaf
  })
}

function withZone(type: DataType, zoned: boolean): DataType {
  return mapLeaves(type, (leaf) => (leaf.kind === 'timestamp' && leaf.unit === 'us' ? { ...leaf, zoned } : leaf))
}

/** As `typeName`, with every field's name in quotes. */
function spell(type: DataType): string {
  if (type.kind === 'list') return `${spell(type.item)}[]`
  if (type.kind === 'map') return `MAP(${spell(type.key)}, ${spell(type.value)})`
  if (type.kind === 'struct')
    return `STRUCT(${type.fields.map((field) => `${quoted(field.name)} ${spell(field.type)}`)})`
  // This build has no JSON type, and no build has zoned nanoseconds.
  if (type.kind === 'json' || type.kind === 'null') return typeName(carrier(type))
  return typeName('unit' in type && type.unit === 'ns' ? { ...type, zoned: false } : type)
}

/** An empty database that can reach nothing outside itself. */
export async function openSession(engine: FullSqlEngine, maxMemory: number) {
  await engine.ask('OPEN', {})
  const connection = await engine.ask('CONNECT', null)
  const run = (sql: string) => engine.ask('RUN_QUERY', [connection, sql])
  const read = async (sql: string) => fromArrow(tableFromIPC(await run(sql)))
  const now = new Date().toISOString().slice(0, -1)
  await run(`
    SET autoinstall_known_extensions = false; SET autoload_known_extensions = false; SET enable_external_access = false;
    SET memory_limit = '${Math.floor(Math.min(Math.max(maxMemory, MEMORY_BOUNDS[0]), MEMORY_BOUNDS[1]))}B';
    SET lock_configuration = true;
    CREATE MACRO today() AS DATE '${now}'; CREATE MACRO "current_date"() AS today()`)
  const tables = new Map<string, readonly Field[]>()
  let zonesDropped = false

  const insert = (name: string, fields: readonly Field[], batches: Vector[][], create: boolean) => {
    const carried = fields.map(({ type }, i) => ({ name: `c${i}`, type: carrier(type) }))
    const vectors = carried.map(({ type }, i) =>
      castVector(
        concat(
          fields[i].type,
          batches.map((batch) => batch[i]),
        ),
        type,
      ),
    )
    return engine.ask('INSERT_ARROW_FROM_IPC_STREAM', [
      connection,
      toArrowBytes(carried, [vectors]),
      { name: `#rows of ${name}`, create },
    ])
  }
  const createView = (name: string, fields: readonly Field[]) => {
    const columns = fields.map(
      ({ name, type }, i) => `CAST(c${i} AS ${spell(zonesDropped ? withZone(type, false) : type)}) AS ${quoted(name)}`,
    )
    return run(`CREATE OR REPLACE VIEW ${quoted(name)} AS SELECT ${columns} FROM ${quoted(`#rows of ${name}`)}`)
  }

  return {
    run,

    async create(name: string, fields: readonly Field[]): Promise<void> {
      tables.set(name, fields)
      await insert(name, fields, [fields.map(({ type }) => vectorOf(type, []))], true)
      await createView(name, fields)
    },

    async load(name: string, batches: AsyncIterable<Vector[]> | Iterable<Vector[]>): Promise<void> {
      const fields = tables.get(name) ?? []
      let held: Vector[][] = []
      let size = 0
      for await (const vectors of batches) {
        held.push(vectors)
        size += vectors.reduce((sum, vector) => sum + byteSize(vector), 0)
        if (size < BYTES_A_TRIP) continue
        await insert(name, fields, held, false)
        ;[held, size] = [[], 0]
      }
      if (held.length > 0) await insert(name, fields, held, false)
    },

    /**
     * DuckDB-Wasm cannot compute with zoned timestamps. In UTC plain ones give the same values, so this swaps them.
     * It tells whether that was still to do.
     */
    async dropZones(): Promise<boolean> {
      if (zonesDropped) return false
      zonesDropped = true
      await run(`CREATE MACRO now() AS TIMESTAMP '${now}'; CREATE MACRO get_current_timestamp() AS TIMESTAMP '${now}'`)
      for (const [name, fields] of tables) await createView(name, fields)
      return true
    },

    /** A table's rows with their exact types. `check` is told the bytes held so far. */
    async fetch(table: string, check: (bytes: number) => void): Promise<{ fields: Field[]; batches: Vector[][] }> {
      const [names, spellings] = (await read(`DESCRIBE ${table}`)).vectors.map(valuesOf) as string[][]
      const types = spellings.map(typeOf)
      const columns = types.map((type, i) =>
        type ? `CAST(${quoted(names[i])} AS ${spell(carrier(type))})` : quoted(names[i]),
      )
      // Timestamps that can only have come from zoned ones get their zone back.
      const inputs = [...tables.values()].flat()
      const rezone = zonesDropped && inputs.every(({ type }) => sameType(type, withZone(type, true)))
      const batches: Vector[][] = []
      for (let [first, bytes] = [0, 0]; ; first += ROWS_A_PAGE) {
        const page = await read(`SELECT ${columns} FROM ${table} LIMIT ${ROWS_A_PAGE} OFFSET ${first}`)
        const vectors = page.vectors.map((vector, i) =>
          castVector(vector, rezone ? withZone(types[i] ?? vector.type, true) : (types[i] ?? vector.type)),
        )
        if (vectors[0].length > 0) batches.push(vectors)
        bytes += vectors.reduce((sum, vector) => sum + byteSize(vector), 0)
        check(bytes)
        if (vectors[0].length < ROWS_A_PAGE)
          return { fields: vectors.map(({ type }, i) => ({ name: names[i], type })), batches }
      }
    },
  }
}

/** Undefined for a type that we lack but that Arrow brings as one of ours, such as TIMESTAMP_MS or INTEGER[3]. */
function typeOf(spelling: string): DataType | undefined {
  try {
    return parseType(spelling)
  } catch {
    return /\b(UNION\(|BIT\b|BIGNUM|VARINT|VARIANT)/.test(spelling) ? TEXT : undefined
  }
}

import { entryPrefix, keysOf } from '../../../reader/columns/keys.ts'
import { slice } from '../../../reader/columns/rearrange.ts'
import { BLOB, type Field } from '../../../reader/columns/types.ts'
import type { Batch, BytesVector, ListVector, StructVector, Vector } from '../../../reader/columns/vector.ts'
import { LakeseekError } from '../../../reader/errors.ts'
import { isPathColumn, type LakeSchema, pathColumn } from '../../../reader/execute/read-zones.ts'
import { ByteWriter } from '../../../reader/format/bytes.ts'
import { scopeOf } from '../../../reader/format/scope.ts'
import { bindExpression } from '../../../reader/sql/bind.ts'
import { compileExploded } from '../../../reader/sql/evaluate.ts'
import type { Input, ZoneValues } from '../index-builder.ts'
import { columnUnder, pathsIn, statsPaths } from '../schema/column-paths.ts'

/** Turns a file's columns into what indexes are built from. */
export interface InputReader {
  /** What to decode. Columns that come from a file's path are not among them. */
  columns: Field[]
  /** Each input's values, given a vector for each of `columns`. */
  evaluate(path: string, rows: number, vectors: readonly Vector[]): ZoneValues[]
}

export async function inputReader(inputs: readonly Input[], schema: LakeSchema): Promise<InputReader> {
  const paths = statsPaths(schema.columns)
  const scope = scopeOf({ columns: schema.columns, indexes: [] })
  const used = new Map<string, Field>()
  // Several sections often take the same values, which are then worked out once.
  const steps = new Map<string, (batch: Batch) => ZoneValues>()
  const names = inputs.map(({ expression, type }) => `${type.kind} ${expression}`)
  for (const [i, { expression, type }] of inputs.entries()) {
    if (steps.has(names[i])) continue
    const expr = paths.get(expression) ?? (await bindExpression(expression, scope))
    for (const column of pathsIn(expr).map(columnUnder)) used.set(column.name, column)
    const compute = await compileExploded(expr)
    const asEntries = expr.type.kind === 'map' && type.kind === 'blob'
    steps.set(names[i], asEntries ? (batch) => entriesOf(compute(batch)) : compute)
  }
  const fromPath = [...used.values()].filter(({ name }) => isPathColumn(name, schema))
  const columns = schema.columns.filter(({ name }) => used.has(name) && !isPathColumn(name, schema))
  return {
    columns,
    evaluate(path, rows, vectors) {
      const named = new Map(columns.map(({ name }, i) => [name, vectors[i]]))
      for (const field of fromPath) named.set(field.name, pathColumn(path, field, schema, rows))
      const computed = new Map<string, ZoneValues>()
      return names.map((name, i) => {
        try {
          const values = computed.get(name) ?? (steps.get(name)?.({ length: rows, columns: named }) as ZoneValues)
          computed.set(name, values)
          return values
        } catch (cause) {
          if (!(cause instanceof LakeseekError)) throw cause
          const message = `${inputs[i].expression} cannot be worked out for ${path}: ${cause.message} Index an expression that gives NULL there, such as one with TRY_CAST.`
          throw new LakeseekError(cause.code, message, { file: path, cause })
        }
      })
    },
  }
}

/** Rows `start` up to `end`, with offsets that begin at 0. */
export function sliceValues({ values, offsets }: ZoneValues, start: number, end: number): ZoneValues {
  if (!offsets) return { values: slice(values, start, end) }
  const first = offsets[start]
  const own = offsets.slice(start, end + 1)
  for (let i = 0; i < own.length; i++) own[i] -= first
  return { values: slice(values, first, offsets[end]), offsets: own }
}

/** The key of each entry of each map. A row that has several maps has the entries of them all. */
function entriesOf({ values, offsets: outer }: ZoneValues): ZoneValues {
  const maps = values as ListVector
  const first = maps.offsets[0]
  const entries = slice(maps.items, first, maps.offsets[maps.length]) as StructVector
  const [keys, held] = entries.fields.map(keysOf)
  const spanOf = (vector: BytesVector, i: number): Uint8Array => vector.data.subarray(vector.starts[i], vector.ends[i])
  const { length } = entries
  const bytes = new ByteWriter()
  const ends = new Uint32Array(length + 1)
  for (let i = 0; i < length; i++) {
    const isNull = held.valid?.[i] === 0
    const key = spanOf(keys, i)
    // The common case of `entryPrefix`, without its allocations.
    if (isNull || key.includes(0)) bytes.raw(entryPrefix(key, isNull))
    else bytes.raw(key).byte(0).byte(0)
    if (!isNull) bytes.raw(spanOf(held, i))
    ends[i + 1] = bytes.length
  }
  return {
    values: {
      form: 'bytes',
      type: BLOB,
      length,
      data: bytes.finish(),
      starts: ends.subarray(0, -1),
      ends: ends.subarray(1),
    },
    offsets: outer ? outer.map((map) => maps.offsets[map] - first) : maps.offsets.map((offset) => offset - first),
  }
}

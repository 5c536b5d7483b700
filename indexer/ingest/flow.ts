import { repeat } from '../../reader/columns/rearrange.ts'
import { type Field, findField } from '../../reader/columns/types.ts'
import { hasCode, LakeseekError } from '../../reader/errors.ts'
import { conform } from '../../reader/files/conform.ts'
import { type FileSchema, type LakeSchema, lakeSchema } from '../build/schema/schema.ts'
import { type Rejects, sift } from './bad-records.ts'
import { type Columns, lengthOf, sliceRows } from './batches.ts'
import type { Source } from './sources/source.ts'
import { storableFields, toStorable } from './storable.ts'
import { bindTransform, type Transform } from './transform.ts'

export interface FlowSetting {
  transform?: string
  maxRows?: number
  /** The columns of the lake that the rows will join. */
  lake?: Field[]
  rejects: Rejects
}

/** A source's rows as they will be stored. */
export interface Flow {
  /** The lake's columns and then the new ones, in types that hold both the lake's values and the source's. */
  fields: Field[]
  warnings: string[]
  /** Counts as the rows go by. */
  rowsRead: number
  /** `check` may throw `conversion` for rows that are then bad records. */
  rows(check?: (columns: Columns) => void): AsyncIterable<Columns>
}

/** Settles every type before a row is read. Throws `schema_conflict` if the source cannot join the lake. */
export async function planFlow(source: Source, { transform: sql, maxRows, lake = [], rejects }: FlowSetting) {
  const { schema, transform } = await readingFor(source, sql, lake)
  const outputs: FileSchema = { path: sql === undefined ? 'the source' : 'the --transform', fields: transform.fields }
  const united = meeting(() => lakeSchema([{ path: 'the lake', fields: lake }, outputs], {})).columns
  const { fields, warnings } = storableFields(united)
  const places = united.map(({ name }) => findField(transform.fields, name))

  const flow: Flow = {
    fields,
    warnings,
    rowsRead: 0,
    async *rows(check) {
      for await (const whole of source.read(schema)) {
        const count = Math.min(lengthOf(whole.columns), (maxRows ?? Number.POSITIVE_INFINITY) - flow.rowsRead)
        const piece = { ...whole, columns: sliceRows(whole.columns, 0, count) }
        flow.rowsRead += count
        const step = async (columns: Columns): Promise<Columns> => {
          const made = transform.apply((await piece.convert?.(columns)) ?? columns, piece.file)
          const stored = []
          for (const [i, { name, type }] of united.entries()) {
            const vector = made[places[i]] ?? repeat(type, null, lengthOf(made))
            stored.push(toStorable(await conform(vector, type, `Column "${name}"`), fields[i].type, name))
          }
          check?.(stored)
          return stored
        }
        if (count > 0) yield* sift(piece, step, rejects.add)
        if (flow.rowsRead === maxRows) return
      }
    },
  }
  return flow
}

/** A type that was guessed from text gives way to the lake's, so that `01001` and `12345` stay one text column. */
async function readingFor(
  source: Source,
  sql: string | undefined,
  lake: Field[],
): Promise<{ schema: LakeSchema; transform: Transform }> {
  const own = lakeSchema(source.schemas, source.options)
  const first = await bindTransform(sql, own.columns)
  const declared = Object.keys(source.options.schema ?? {}).map((name) => ({ name }))
  const held = own.columns.flatMap(({ name }): Field[] => {
    const type = lake[findField(lake, name)]?.type
    return type && first.passed.has(name) && findField(declared, name) < 0 ? [{ name, type }] : []
  })
  if (held.length === 0) return { schema: own, transform: first }
  const inFiles = held.filter(({ name }) => !own.partitions.includes(name))
  const met = meeting(() => lakeSchema([{ path: 'the lake', fields: inFiles }, ...source.schemas], source.options))
  const columns = own.columns.map(({ name, type }): Field => {
    if (!own.partitions.includes(name)) return { name, type: met.columns[findField(met.columns, name)].type }
    // A folder's name is text, which the lake's type is to read if it can.
    const wanted = held[findField(held, name)]?.type
    return { name, type: wanted && (wanted.kind === 'text' || type.kind === 'text') ? wanted : type }
  })
  return { schema: { ...own, columns }, transform: await bindTransform(sql, columns) }
}

/** The indexer's advice is about files that lie in a lake. */
function meeting(unite: () => LakeSchema): LakeSchema {
  try {
    return unite()
  } catch (error) {
    if (!hasCode(error, 'schema_conflict')) throw error
    const advice = 'Give the source its type with --schema or a --transform, or use --mode overwrite.'
    const message = error.message.replace(/(?<=no type holds both\. ).*$/s, `Nothing was written. ${advice}`)
    throw new LakeseekError('schema_conflict', message, { file: error.file })
  }
}

import type { Column, QueryOptions, Report, Result, Row, RowStream } from '../api.ts'
import { toCell, toJson } from '../columns/spelling.ts'
import { type DataType, type Field, typeName, type Value } from '../columns/types.ts'
import { type Vector, valueAt } from '../columns/vector.ts'
import type { Json } from '../format/root.ts'

/** A result as it is being made. */
export interface Running {
  fields(): Promise<Field[]>
  /** A vector for each field. */
  batches(): AsyncIterable<Vector[]>
  report(): Report & { truncated: boolean }
}

export function columnsOf(fields: readonly Field[]): Column[] {
  return fields.map(({ name, type }) => ({ name, type: typeName(type) }))
}

function objectsOf<T>(
  fields: readonly Field[],
  vectors: readonly Vector[],
  spell: (value: Value, type: DataType) => T,
): Record<string, T>[] {
  // Spreading makes own properties, so that assigning to a column named `__proto__` sets no prototype.
  const blank = Object.fromEntries(fields.map(({ name }) => [name, null]))
  return Array.from({ length: vectors[0].length }, (_, row) => {
    const object = { ...blank } as Record<string, T>
    for (let i = 0; i < fields.length; i++) object[fields[i].name] = spell(valueAt(vectors[i], row), fields[i].type)
    return object
  })
}

const libraryRows = (fields: readonly Field[], vectors: readonly Vector[], { integers }: QueryOptions): Row[] =>
  objectsOf(fields, vectors, (value, type) => toCell(value, type, integers))

const jsonRows = (fields: readonly Field[], vectors: readonly Vector[]): Record<string, Json>[] =>
  objectsOf(fields, vectors, toJson)

export function resultOf(
  fields: Field[],
  batches: Vector[][],
  report: Report & { truncated: boolean },
  options: QueryOptions,
): Result {
  const columns = columnsOf(fields)
  const result = { rows: batches.flatMap((vectors) => libraryRows(fields, vectors, options)), columns, ...report }
  // Not enumerable, so that a result can be posted to another thread.
  return Object.defineProperties(result, {
    toJSON: { value: () => ({ rows: batches.flatMap((vectors) => jsonRows(fields, vectors)), columns, ...report }) },
    toArrow: { value: async () => (await import('./arrow/export.ts')).toArrowTable(fields, batches) },
  }) as Result
}

export function streamOf(running: Running, options: QueryOptions): RowStream {
  async function* spelled<T>(
    spell: (fields: Field[], vectors: Vector[], options: QueryOptions) => T,
  ): AsyncIterable<T> {
    for await (const vectors of running.batches()) yield spell(await running.fields(), vectors, options)
  }
  return {
    columns: async () => columnsOf(await running.fields()),
    async *[Symbol.asyncIterator]() {
      for await (const rows of spelled(libraryRows)) yield* rows
    },
    batches: () => spelled(libraryRows),
    jsonBatches: () => spelled(jsonRows),
    async *arrow() {
      yield* (await import('./arrow/export.ts')).arrowStream(await running.fields(), running.batches())
    },
    report: running.report,
  }
}

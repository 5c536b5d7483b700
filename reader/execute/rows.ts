import { concat, takeBatch } from '../columns/rearrange.ts'
import type { Field } from '../columns/types.ts'
import type { Batch, Vector } from '../columns/vector.ts'
import type { ScanPlan } from '../plan/plan.ts'
import { compile, compileFilter } from '../sql/evaluate.ts'
import type { Expr } from '../sql/expr.ts'

/** A planned stream of rows. Making one may read the index; only `batches` reads data. */
export interface Rows {
  /** What is done to the scanned rows, in words, for `explain`. */
  steps: string[]
  /** The scan ends once the answer is known, so it may fetch far less than it describes. */
  stopsEarly?: boolean
  describe(): Promise<ScanPlan[]>
  batches(): AsyncIterable<Batch>
}

/** A planned result: rows whose columns are `fields`. */
export interface Prepared extends Rows {
  fields: Field[]
}

export async function* vectorBatches(prepared: Prepared): AsyncIterable<Vector[]> {
  for await (const batch of prepared.batches()) yield prepared.fields.map(({ name }) => columnIn(batch, name))
}

/** Adds a step after `rows`. */
export function andThen(
  rows: Rows,
  step: string | undefined,
  run: (input: AsyncIterable<Batch>) => AsyncIterable<Batch>,
): Rows {
  return {
    ...rows,
    steps: step ? [...rows.steps, step] : rows.steps,
    batches: () => run(rows.batches()),
  }
}

export async function* filtered(
  input: AsyncIterable<Batch> | Iterable<Batch>,
  test: Expr | undefined,
): AsyncIterable<Batch> {
  const passing = test && (await compileFilter(test))
  for await (const batch of input) yield passing ? takeBatch(batch, passing(batch)) : batch
}

export async function compileAll(exprs: readonly Expr[]): Promise<(batch: Batch) => Vector[]> {
  const compiled = await Promise.all(exprs.map((expr) => compile(expr)))
  return (batch) => compiled.map((evaluate) => evaluate(batch))
}

export function batchOf(named: readonly { name: string }[], vectors: readonly Vector[], length: number): Batch {
  return { length, columns: new Map(named.map(({ name }, i) => [name, vectors[i]])) }
}

export function columnIn(batch: Batch, name: string): Vector {
  return batch.columns.get(name) as Vector
}

/** The numbers from `start` up to `end`. */
export function rowRange(start: number, end: number): Uint32Array {
  return new Uint32Array(end - start).map((_, i) => start + i)
}

/** One batch that owns its memory, out of one or more with the same columns. */
export function concatBatches(batches: readonly Batch[]): Batch {
  const columns = Array.from(
    batches[0].columns,
    ([name, { type }]) =>
      [
        name,
        concat(
          type,
          batches.map((batch) => columnIn(batch, name)),
        ),
      ] as const,
  )
  return { length: batches.reduce((sum, batch) => sum + batch.length, 0), columns: new Map(columns) }
}

import { NO_ROW, take, takeBatch } from '../columns/rearrange.ts'
import type { Batch, Vector } from '../columns/vector.ts'
import { brief } from '../plan/prune.ts'
import { compileExploded } from '../sql/evaluate.ts'
import type { Expr, Output } from '../sql/expr.ts'
import { Grouper, numbersOf } from './grouper.ts'
import { andThen, type Rows } from './rows.ts'

/** A row for each element. */
export interface Spread {
  /** The row of the batch that each came from. */
  parents: Uint32Array
  /** A vector for each expression. */
  values: Vector[]
}

/**
 * Exploded expressions run side by side, the shorter padded with NULL; a plain one is repeated. A row with no
 * elements is dropped, or with `keepEmpty` kept once.
 */
export async function compileSpread(exprs: readonly Expr[], keepEmpty = false): Promise<(batch: Batch) => Spread> {
  const compiled = await Promise.all(exprs.map((expr) => compileExploded(expr)))
  return (batch) => {
    const results = compiled.map((evaluate) => evaluate(batch))
    const lists = results.flatMap(({ offsets }) => (offsets ? [offsets] : []))
    const widths = new Uint32Array(batch.length).fill(keepEmpty || lists.length === 0 ? 1 : 0)
    let length = 0
    for (let row = 0; row < batch.length; row++) {
      for (const offsets of lists) widths[row] = Math.max(widths[row], offsets[row + 1] - offsets[row])
      length += widths[row]
    }
    const spread = (pick: (row: number, i: number) => number): Uint32Array => {
      const picked = new Uint32Array(length)
      for (let row = 0, at = 0; row < batch.length; row++)
        for (let i = 0; i < widths[row]; i++) picked[at++] = pick(row, i)
      return picked
    }
    const parents = spread((row) => row)
    const values = results.map(({ values, offsets }) => {
      if (offsets)
        return take(
          values,
          spread((row, i) => (offsets[row] + i < offsets[row + 1] ? offsets[row] + i : NO_ROW)),
        )
      return lists.length > 0 ? take(values, parents) : values
    })
    return { parents, values }
  }
}

/** With `once`, an element that a row has several times counts once. */
export function unnested(rows: Rows, unnest: readonly Output[], once = false): Rows {
  return andThen(
    rows,
    `give a row to each of ${unnest.map(({ expr }) => brief(expr)).join(', ')}`,
    async function* (input) {
      const spread = await compileSpread(unnest.map(({ expr }) => expr))
      for await (const batch of input) {
        const { parents, values } = once ? withoutRepeats(spread(batch)) : spread(batch)
        const elements = unnest.map(({ name }, i) => [name, values[i]] as const)
        if (parents.length > 0)
          yield { length: parents.length, columns: new Map([...takeBatch(batch, parents).columns, ...elements]) }
      }
    },
  )
}

function withoutRepeats({ parents, values }: Spread): Spread {
  const { firsts } = new Grouper().add([numbersOf(parents), ...values], parents.length)
  return { parents: firsts.map((i) => parents[i]), values: values.map((vector) => take(vector, firsts)) }
}

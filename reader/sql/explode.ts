import { slice, take } from '../columns/rearrange.ts'
import type { Batch, ListVector, Vector } from '../columns/vector.ts'
import { LakeseekError } from '../errors.ts'
import type { Expr } from './expr.ts'
import { parentsOf } from './kernels.ts'
import { MAX_MADE_LENGTH } from './limits.ts'
import { printExpr } from './print.ts'
import { elementsOf, gathersElements, substitute, walk } from './walk.ts'

/** An expression's value for the given rows of a batch, in their order; for all rows if none are given. */
export type Evaluator = (batch: Batch, rows?: Uint32Array) => Vector

/** Row i's values are those from `offsets[i]` up to `offsets[i + 1]`. Without offsets there is one a row. */
export interface Exploded {
  values: Vector
  offsets?: Uint32Array
}

/**
 * Evaluates an expression once for each element. Each list in turn makes a longer batch, with its items as one more
 * column; so paths into one list see the same item, a list in a list is flattened, and two lists give every pair.
 */
export async function explode(
  expr: Expr,
  build: (expr: Expr) => Promise<Evaluator>,
): Promise<(batch: Batch, rows?: Uint32Array) => Exploded> {
  const [source] = elementsOf(expr)
  if (!source) {
    const evaluate = await build(expr)
    return (batch, rows) => ({ values: evaluate(batch, rows) })
  }
  const text = printExpr(source)
  const name = `\0${text}`
  const rest = substitute(expr, (node) => {
    if (gathersElements(node)) return node
    return node.kind === 'elements' && printExpr(node) === text
      ? { kind: 'column', name, type: node.type, args: [] }
      : undefined
  })
  const outer = new Set(
    [...walk(rest)].flatMap((node) => (node.kind === 'column' && node.name !== name ? node.name : [])),
  )
  const evaluateList = await build(source.args[0])
  const evaluateRest = await explode(rest, build)
  return (batch, rows) => {
    const list = evaluateList(batch, rows) as ListVector
    const first = list.offsets[0]
    const items = slice(list.items, first, list.offsets[list.length])
    const columns = new Map([[name, items]])
    if (outer.size > 0) {
      const parents = rows ? parentsOf(list).map((parent) => rows[parent]) : parentsOf(list)
      for (const other of outer) columns.set(other, repeatRows(columnOf(batch, other), parents))
    }
    const { values, offsets } = evaluateRest({ length: items.length, columns })
    if (!offsets && first === 0) return { values, offsets: list.offsets }
    return { values, offsets: list.offsets.map((offset) => (offsets ? offsets[offset - first] : offset - first)) }
  }
}

function repeatRows(vector: Vector, rows: Uint32Array): Vector {
  let items = 0
  if (vector.form === 'list') for (const row of rows) items += vector.offsets[row + 1] - vector.offsets[row]
  if (items <= MAX_MADE_LENGTH) return take(vector, rows)
  throw new LakeseekError(
    'limit_exceeded',
    `An expression over two lists may look at ${MAX_MADE_LENGTH} pairs of elements at once, and this one needs ${items}. Use list_has_any, or test each list on its own.`,
  )
}

export function columnOf(batch: Batch, name: string): Vector {
  const vector = batch.columns.get(name)
  if (!vector) throw new LakeseekError('internal', `The column "${name}" was not read, though the query needs it.`)
  return vector
}

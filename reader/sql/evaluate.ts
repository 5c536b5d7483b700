import { castVector, type Parsers } from '../columns/cast.ts'
import { concat, repeat, take } from '../columns/rearrange.ts'
import { findField, isNested } from '../columns/types.ts'
import {
  type Batch,
  type ListVector,
  type NumberVector,
  type StructVector,
  type Vector,
  vectorOf,
} from '../columns/vector.ts'
import { columnOf, type Evaluator, type Exploded, explode } from './explode.ts'
import type { Expr, ExprOf } from './expr.ts'
import { bothValid, compareVectors, findItems, memberTest, rowsWhere, truths } from './kernels.ts'
import { printExpr } from './print.ts'
import { invalid } from './sql-error.ts'

/** A function that gives the expression's value for each row of a batch. */
export async function compile(expr: Expr): Promise<(batch: Batch) => Vector> {
  const evaluate = await build(expr)
  return (batch) => evaluate(batch)
}

/** A function that gives the rows for which the condition is true, in order. */
export async function compileFilter(expr: Expr): Promise<(batch: Batch) => Uint32Array> {
  const tests = await Promise.all((expr.kind === 'and' ? expr.args : [expr]).map(build))
  return (batch) => {
    let rows = rowsWhere(tests[0](batch), true)
    for (let i = 1; i < tests.length && rows.length > 0; i++)
      rows = rowsWhere(tests[i](batch, unlessAll(rows, batch)), true, rows)
    return rows
  }
}

/** As `compile`, for an expression that may be exploded. The offsets start at 0. */
export async function compileExploded(expr: Expr): Promise<(batch: Batch) => Exploded> {
  const evaluate = await explode(expr, build)
  return (batch) => evaluate(batch)
}

function unlessAll(rows: Uint32Array, batch: Batch): Uint32Array | undefined {
  return rows.length === batch.length ? undefined : rows
}

function everyRow(length: number): Uint32Array {
  const rows = new Uint32Array(length)
  for (let row = 0; row < length; row++) rows[row] = row
  return rows
}

/** As `build`, but a constant stays one value long. */
async function buildOperand(expr: Expr): Promise<Evaluator> {
  if (expr.kind !== 'literal') return build(expr)
  const vector = vectorOf(expr.type, [expr.value])
  return () => vector
}

function isPath(expr: Expr): boolean {
  return expr.kind === 'column' || (expr.kind === 'field' && isPath(expr.args[0]))
}

async function build(expr: Expr): Promise<Evaluator> {
  const { args, type } = expr
  const unary = async (apply: (vector: Vector) => Vector): Promise<Evaluator> => {
    const operand = await build(args[0])
    return (batch, rows) => apply(operand(batch, rows))
  }
  const binary = async (apply: (a: Vector, b: Vector) => Vector): Promise<Evaluator> => {
    const [left, right] = [await build(args[0]), await buildOperand(args[1])]
    return (batch, rows) => apply(left(batch, rows), right(batch, rows))
  }
  switch (expr.kind) {
    case 'literal':
      return (batch, rows) => repeat(type, expr.value, (rows ?? batch).length)
    case 'column':
      return (batch, rows) => (rows ? take(columnOf(batch, expr.name), rows) : columnOf(batch, expr.name))
    case 'field': {
      // The scan leaves out fields that are not needed, so a field's place comes from the vector, not the expression.
      const evaluate = await unary((struct) => {
        const at = struct.type.kind === 'struct' ? findField(struct.type.fields, expr.name) : -1
        return at < 0 ? repeat(type, null, struct.length) : (struct as StructVector).fields[at]
      })
      return isPath(expr) ? (batch, rows) => (rows ? take(evaluate(batch), rows) : evaluate(batch)) : evaluate
    }
    case 'entry':
      return binary((map, key) => {
        const [keys, values] = ((map as ListVector).items as StructVector).fields
        return take(values, findItems(map as ListVector, keys, key))
      })
    case 'some':
      return buildSome(args[0])
    case 'cast': {
      const parsers = await parsersFor(expr)
      return unary((vector) => castVector(vector, type, expr.orNull, parsers))
    }
    case 'compare': {
      const evaluate = await binary((a, b) => truths(compareVectors(a, b, expr.op), bothValid(a, b)))
      if (!isPath(args[0]) || args[1].kind !== 'literal' || isNested(args[0].type)) return evaluate
      // This cannot fail, and testing a row costs less than copying it out.
      return (batch, rows) =>
        rows && rows.length * 2 > batch.length ? take(evaluate(batch), rows) : evaluate(batch, rows)
    }
    case 'distinct':
      return binary((a, b) => {
        const out = compareVectors(a, b, '<>')
        for (let row = 0; row < out.length; row++) {
          const nulls = Number(a.valid?.[row] === 0) + Number(b.valid?.[b.length === 1 ? 0 : row] === 0)
          if (nulls > 0) out[row] = nulls & 1
        }
        return truths(out)
      })
    case 'in': {
      const values = expr.values.filter((value) => value !== null)
      const test = memberTest(values, args[0].type)
      return unary((vector) => {
        const found = test(vector)
        // Beside a NULL in the list, a value that is not found is unknown.
        return truths(
          found,
          values.length < expr.values.length ? bothValid(vector, truths(found, found)) : vector.valid,
        )
      })
    }
    case 'like': {
      const { likePattern, matchPattern, matchPatterns } = await import('./like.ts')
      if (args[1].kind !== 'literal' || args[1].value === null) {
        const [left, right] = await Promise.all(args.map(build))
        return (batch, rows) => {
          const [text, patterns] = [left(batch, rows), right(batch, rows)]
          return truths(matchPatterns(text, patterns, expr.fold, expr.escape), bothValid(text, patterns))
        }
      }
      const pattern = likePattern(args[1].value as string, expr.fold, expr.escape)
      return unary((text) => truths(matchPattern(text, pattern, expr.fold), text.valid))
    }
    case 'and':
    case 'or':
      return junction(await Promise.all(args.map(build)), expr.kind === 'or')
    case 'not':
      return unary((vector) => truths(negate((vector as NumberVector).values), vector.valid))
    case 'isNull':
      return unary((vector) => truths(vector.valid ? negate(vector.valid) : new Uint8Array(vector.length)))
    case 'case':
      return buildChoice(expr)
    case 'call': {
      if (expr.name === 'coalesce') return buildChoice(expr)
      const call = await (await import('./functions/resolve.ts')).compileCall(expr)
      const operands = await Promise.all(args.map(buildOperand))
      return (batch, rows) =>
        call(
          operands.map((operand) => operand(batch, rows)),
          (rows ?? batch).length,
        )
    }
    case 'search': {
      const search = (await import('./search/evaluate.ts')).compileSearch(expr.query)
      const operands = await Promise.all(args.map((arg) => explode(arg, build)))
      return (batch, rows) =>
        search(
          operands.map((operand) => operand(batch, rows)),
          (rows ?? batch).length,
        )
    }
    default:
      throw invalid(`${printExpr(expr)} does not have one value a row here. Use it in the SELECT list of a query.`)
  }
}

async function parsersFor({ args, type }: ExprOf<'cast'>): Promise<Parsers | undefined> {
  const from = args[0].type
  const needed = from.kind === 'json' || type.kind === 'json' || isNested(type)
  return needed ? (await import('./functions/parse-nested.ts')).parsers : undefined
}

function negate(values: NumberVector['values']): Uint8Array {
  const out = new Uint8Array(values.length)
  for (let row = 0; row < out.length; row++) out[row] = values[row] === 0 ? 1 : 0
  return out
}

async function buildSome(test: Expr): Promise<Evaluator> {
  const evaluate = await explode(test, build)
  return (batch, rows) => {
    const exploded = evaluate(batch, rows)
    const { values, valid } = exploded.values as NumberVector
    const out = new Uint8Array((rows ?? batch).length)
    const offsets = exploded.offsets ?? everyRow(out.length + 1)
    for (let row = 0; row < out.length; row++) {
      for (let at = offsets[row]; at < offsets[row + 1]; at++) if (values[at] !== 0 && valid?.[at] !== 0) out[row] = 1
    }
    return truths(out)
  }
}

/** AND, or OR where `decisive` is true. An operand sees only the rows that those before it left undecided. */
function junction(operands: Evaluator[], decisive: boolean): Evaluator {
  return (batch, rows) => {
    const { length } = rows ?? batch
    const out = new Uint8Array(length).fill(decisive ? 0 : 1)
    let known: Uint8Array | undefined
    let open = everyRow(length)
    for (let i = 0; i < operands.length && open.length > 0; i++) {
      const { values, valid } = operands[i](batch, narrow(rows, open, length)) as NumberVector
      let left = 0
      for (let at = 0; at < open.length; at++) {
        const row = open[at]
        if (valid?.[at] === 0) {
          known ??= new Uint8Array(length).fill(1)
          known[row] = 0
        } else if ((values[at] !== 0) === decisive) {
          out[row] = decisive ? 1 : 0
          if (known) known[row] = 1
          continue
        }
        open[left++] = row
      }
      open = open.subarray(0, left)
    }
    return truths(out, known)
  }
}

/** The rows of the batch at the given places among `rows`. */
function narrow(rows: Uint32Array | undefined, places: Uint32Array, length: number): Uint32Array | undefined {
  return places.length === length ? rows : rows ? places.map((place) => rows[place]) : places
}

/** CASE and COALESCE. A branch is evaluated only for the rows that reach it, so it may fail for the others. */
async function buildChoice(expr: Expr): Promise<Evaluator> {
  const operands = await Promise.all(expr.args.map(build))
  return (batch, rows) => {
    const { length } = rows ?? batch
    const parts: Vector[] = []
    const order = new Uint32Array(length)
    let filled = 0
    let open = everyRow(length)
    for (let i = 0; open.length > 0; i++) {
      let part = operands[i](batch, narrow(rows, open, length))
      let chosen = open
      const last = i === operands.length - 1
      const test = last ? undefined : expr.kind === 'case' ? part : part.valid && truths(part.valid)
      if (test) {
        chosen = rowsWhere(test, true, open)
        part =
          expr.kind === 'case' ? operands[++i](batch, narrow(rows, chosen, length)) : take(part, rowsWhere(test, true))
      }
      open = test ? rowsWhere(test, false, open) : open.subarray(0, 0)
      for (let at = 0; at < chosen.length; at++) order[chosen[at]] = filled++
      if (chosen.length > 0) parts.push(part)
    }
    return parts.length === 1 ? parts[0] : take(concat(expr.type, parts), order)
  }
}

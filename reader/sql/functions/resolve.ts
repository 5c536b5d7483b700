import { fromDoubles, toDoubles } from '../../columns/doubles.ts'
import { repeat } from '../../columns/rearrange.ts'
import type { DataType, Value } from '../../columns/types.ts'
import { fromUtf8 } from '../../columns/utf8.ts'
import { formOf, type Vector, valueAt, vectorOf } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import type { Expr, ExprOf } from '../expr.ts'
import { bothValid } from '../kernels.ts'
import { arithmetic } from './arithmetic.ts'
import { choices } from './choices.ts'
import { dateArithmetic } from './date-arithmetic.ts'
import { dates } from './dates.ts'
import { lists } from './lists.ts'
import { maps } from './maps.ts'
import { maths } from './maths.ts'
import { checkLength, type Family, type Overload, type Signature } from './signature.ts'
import { texts } from './texts.ts'

const COMMON = [texts, arithmetic, maths, dateArithmetic, dates, lists, maps, choices]

/** The families that are large or bring a library, by the names that may be theirs. */
const RARE: [RegExp, () => Promise<Family>][] = [
  [/json/, async () => (await import('./json.ts')).json],
  [/^regexp_/, async () => (await import('./regexps.ts')).regexps],
  [/^(md5|sha)/, async () => (await import('./digests.ts')).digests],
  [/str[fp]time|^timezone$/, async () => (await import('./date-formats.ts')).dateFormats],
]

export async function overloadsOf(name: string): Promise<Overload[]> {
  const rare = await RARE.find(([names]) => names.test(name))?.[1]()
  return (rare ? [rare] : COMMON).flatMap((family) => (Object.hasOwn(family, name) ? family[name] : []))
}

export function resolve(overloads: readonly Overload[], args: Expr[]): Signature | undefined {
  for (const overload of overloads) {
    const signature = overload(args)
    if (signature) return signature
  }
  return undefined
}

/** The call as a function of its arguments' vectors, in which a constant is one value long. */
export async function compileCall(call: ExprOf<'call'>): Promise<(vectors: Vector[], length: number) => Vector> {
  const signature = resolve(await overloadsOf(call.name), call.args)
  if (!signature) throw new LakeseekError('internal', `The bound call of ${call.name} matches none of its overloads.`)
  const { kernel, quick, takesNull } = signature
  if (kernel) {
    return ([first, ...rest], length) =>
      kernel([first.length === length ? first : repeat(first.type, valueAt(first, 0), length), ...rest])
  }
  const run = signature.run as (...values: Value[]) => Value
  return (vectors, length) => {
    const fast =
      quick &&
      vectors.some((vector) => vector.form !== 'bytes' && vector.length === length) &&
      throughDoubles(quick, vectors, length, call.type)
    if (fast) return fast
    const values = vectors.map((vector) => (vector.length === 1 ? valueAt(vector, 0) : null))
    const readers = vectors.map(readerOf)
    const results: Value[] = []
    let made = 0
    for (let row = 0; row < length; row++) {
      for (let i = 0; i < vectors.length; i++) if (vectors[i].length > 1) values[i] = readers[i](row)
      const result = takesNull || !values.includes(null) ? run(...values) : null
      if (typeof result === 'string' || Array.isArray(result)) made += result.length
      // The stated limit is for one value; a batch of them gets a few times as much.
      checkLength(made / 8)
      results.push(result)
    }
    return vectorOf(call.type, results)
  }
}

/** A constant text, such as the unit of date_trunc, is not an operand. */
function throughDoubles(
  quick: (a: number, b: number) => number,
  vectors: Vector[],
  length: number,
  type: DataType,
): Vector | undefined {
  const [first, second] = vectors.filter((vector) => vector.form !== 'bytes')
  const a = toDoubles(first)
  const b = second ? toDoubles(second) : a
  if (!a || !b || formOf(type) === 'boxed') return undefined
  // The operands are copies, so one of them can take the results.
  const results = a.length === length ? a : b
  applyAll(quick, a, b, results)
  const [whole, other = whole] = first.length === length ? [first, second] : [second, first]
  return fromDoubles(results, type, bothValid(whole, other))
}

/** The loop stands alone, so that the engine compiles it once for whole calls and not midway through each. */
function applyAll(quick: (a: number, b: number) => number, a: Float64Array, b: Float64Array, out: Float64Array): void {
  const stepA = a.length > 1 ? 1 : 0
  const stepB = b.length > 1 ? 1 : 0
  for (let row = 0; row < out.length; row++) out[row] = quick(a[row * stepA], b[row * stepB])
}

/** Decoding has a high cost for each call, so ASCII text that lies close together is decoded once and then cut. */
function readerOf(vector: Vector): (row: number) => Value {
  if (vector.form === 'bytes' && vector.length > 16 && (vector.type.kind === 'text' || vector.type.kind === 'json')) {
    const { data, starts, ends, valid, length } = vector
    let [first, last] = [data.length, 0]
    for (let row = 0; row < length; row++) {
      if (valid?.[row] === 0) continue
      first = Math.min(first, starts[row])
      last = Math.max(last, ends[row])
    }
    const all = last - first <= length * 500 ? fromUtf8(data.subarray(first, last)) : ''
    // Where every byte gave one unit, places in the bytes are places in the string.
    if (all.length === last - first)
      return (row) => (valid?.[row] === 0 ? null : all.slice(starts[row] - first, ends[row] - first))
  }
  return (row) => valueAt(vector, row)
}

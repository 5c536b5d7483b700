import { repeat } from '../../columns/rearrange.ts'
import type { Value } from '../../columns/types.ts'
import { type Vector, valueAt, vectorOf } from '../../columns/vector.ts'
import { LakeseekError } from '../../errors.ts'
import type { Expr, ExprOf } from '../expr.ts'
import { arithmetic } from './arithmetic.ts'
import { dateArithmetic } from './date-arithmetic.ts'
import { dates } from './dates.ts'
import { lists } from './lists.ts'
import { maps } from './maps.ts'
import { maths } from './maths.ts'
import { checkLength, type Family, type Overload, type Signature } from './signature.ts'
import { texts } from './texts.ts'

const COMMON = [texts, arithmetic, maths, dateArithmetic, dates, lists, maps]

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
  const { kernel, takesNull } = signature
  if (kernel) {
    return ([first, ...rest], length) =>
      kernel([first.length === length ? first : repeat(first.type, valueAt(first, 0), length), ...rest])
  }
  const run = signature.run as (...values: Value[]) => Value
  return (vectors, length) => {
    const values = vectors.map((vector) => (vector.length === 1 ? valueAt(vector, 0) : null))
    const results: Value[] = []
    let made = 0
    for (let row = 0; row < length; row++) {
      for (let i = 0; i < vectors.length; i++) if (vectors[i].length > 1) values[i] = valueAt(vectors[i], row)
      const result = takesNull || !values.includes(null) ? run(...values) : null
      if (typeof result === 'string' || Array.isArray(result)) made += result.length
      // The stated limit is for one value; a batch of them gets a few times as much.
      checkLength(made / 8)
      results.push(result)
    }
    return vectorOf(call.type, results)
  }
}
